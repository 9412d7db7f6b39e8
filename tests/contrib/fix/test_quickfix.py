"""A real engine, which checks all that it is sent against the dictionary, through a kill of the service."""

import asyncio
import re
from pathlib import Path

import pytest

from tests.contrib.fix.initiator import receipt_of
from tests.contrib.processes import run, spare_port
from tests.contrib.world import CURVE, MONDAY

WHOLE_CURVE = " ".join(f"UKRPI-{tenor} {rate}" for tenor, rate in CURVE.items())


def manuals_settings(changes):
    settings = (Path(__file__).parents[3] / "docs/fix.md").read_text().split("```ini\n")[1].partition("```")[0]
    for name, value in changes.items():
        settings = re.sub(f"(?m)^{name}=.*", f"{name}={value}", settings)
    return settings


async def test_quickfix_quotes_through_a_kill_and_each_quote_is_stored_once(serve, world, shared, tmp_path):
    if not Path("/usr/include/quickfix").is_dir():
        pytest.skip("needs libquickfix-dev")
    source, port = Path(__file__).with_name("engine.cpp"), spare_port()
    build = ("-std=c++14", "-w", source, "-o", tmp_path / "engine", "-lquickfix", "-pthread")
    server, _ = await asyncio.gather(
        serve("--sandbox", MONDAY, database_url=world.url, fix_port=port), asyncio.to_thread(run, "g++", *build)
    )
    assert f"Accepting FIX on 127.0.0.1:{port}" in server.printed
    ours = {
        "SocketConnectHost": "127.0.0.1",
        "SocketConnectPort": port,
        "DataDictionary": shared / "data/fix/FIX44.xml",
    }
    (tmp_path / "engine.ini").write_text(manuals_settings(ours))
    pipe = asyncio.subprocess.PIPE
    engine = await asyncio.create_subprocess_exec(
        tmp_path / "engine", "engine.ini", world.tokens["ALDER"], stdin=pipe, stdout=pipe, cwd=tmp_path
    )
    answers = {}

    def send(*lines):
        engine.stdin.write("".join(f"{line}\n" for line in lines).encode())

    async def hear():
        line = (await asyncio.wait_for(engine.stdout.readline(), 60)).decode().rstrip("\x01\n")
        assert line == "logged on" or line.startswith("8=FIX"), line
        if line != "logged on":
            answer = {int(tag): value for tag, _, value in (each.partition("=") for each in line.split("\x01"))}
            assert answers.setdefault(answer[117], answer)[58] == answer[58]

    async def hear_of(*ids):
        while not answers.keys() >= set(ids):
            await hear()

    try:
        await hear()
        send("S one UKRPI-10Y 3.05", "S bad UKRPI-10Y 305", "i worse NOPE-10Y 3", f"i curve {WHOLE_CURVE}")
        await hear_of("one", "bad", "worse", "curve")
        assert [(each[35], each[297]) for each in answers.values()] == [
            ("AI", "0"),
            ("AI", "5"),
            ("b", "5"),
            ("b", "0"),
        ]
        rush = [f"rush-{number}" for number in range(300)]
        send(*(f"i {id} {WHOLE_CURVE}" for id in rush[:290]))
        await hear_of(rush[100])
        await server.kill()
        send(*(f"i {id} {WHOLE_CURVE}" for id in rush[290:]))
        await server.start()
        await hear_of(*rush)
    finally:
        engine.kill()
        await engine.wait()
    stored = await world.sql("select submission::text from quotes order by seq")
    assert [id for (id,) in stored] == [receipt_of(answers[id])["id"] for id in ("one", "curve", *rush)]
