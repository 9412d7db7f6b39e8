"""What `crossing submit` warns of and exits with, and keeping and checking proofs."""

import asyncio
import json
from pathlib import Path

import pytest

from contrib.cli import app
from contrib.errors import Failure
from tests.contrib.world import CURVE


@pytest.fixture
def run(world, monkeypatch, capfd, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CROSSING_URL", world.address)
    Path("part.csv").write_text("index,tenor,rate\nUKRPI,2Y,2.9\nUKRPI,5Y,3\nUKRPI,10Y,3.59\n")
    Path("whole.csv").write_text("index,tenor,rate\n" + "".join(f"UKRPI,{t},{rate}\n" for t, rate in CURVE.items()))

    async def run(line, who="ALDER", status=0):
        monkeypatch.setenv("CROSSING_TOKEN", world.tokens.get(who, who))
        capfd.readouterr()
        assert (await asyncio.to_thread(app, line.split(), standalone_mode=False) or 0) == status
        return capfd.readouterr()

    return run


async def test_submit_warns_until_the_group_has_delivered_and_strict_exits_3(run, world):
    await world.day("2016-02-01")
    await world.at("2016-02-02T09:00:00Z")
    assert (await run("submit part.csv")).err.splitlines() == [
        "Warning: UKRPI 10Y is out of line: it has moved +54 bp since the last close, and the rest of your curve "
        "about 0 bp.",
        "Warning: your group has not delivered UKRPI today: it still lacks 20Y, 30Y.",
    ]
    strict = await run("submit part.csv --strict --json --proof kept.jws", status=3)
    assert json.loads(strict.out)["sent_by"] == "ALDER" and "has not delivered" in strict.err
    assert Path("kept.jws").exists()
    assert (await run("submit whole.csv --strict")).err == ""
    await world.at("2016-02-02T16:30:00Z")
    assert "Your group delivered earlier" in (await run("submit whole.csv --strict")).err
    assert "count for no close" in (await run("submit whole.csv --strict", "BIRCH", status=3)).err


async def test_proofs_are_kept_and_checked_with_no_service_across_a_rotation(run, monkeypatch):
    assert (await run("keys save keys.json", who="")).out.startswith("Added: ")
    id = json.loads((await run("submit whole.csv --json --proof kept.jws")).out)["id"]
    new = (await run("keys rotate --reason Yearly", "operator")).out.split()[-1]
    Path("kept.jws").write_text(Path("kept.jws").read_text().strip())
    await run(f"submission {id[:8]} --proof kept.jws")
    with pytest.raises(Failure, match=rf"^kept.jws, line 2: NOT PROVEN: it names the key '{new}'"):
        await run("check-proof kept.jws --keys keys.json")
    for file in ("absent/kept.jws", "whole.csv"):
        with pytest.raises(Failure, match="The quotes are stored, but their proof is not saved"):
            await run(f"submit whole.csv --proof {file}")
    assert "eyJ" not in Path("whole.csv").read_text()

    lost = {"kty": "OKP", "crv": "Ed25519", "x": "A" * 43}
    foreign = {"kty": "RSA", "n": "AQAB", "e": "AQAB"}
    Path("keys.json").write_text(json.dumps({"keys": [lost, foreign]}))
    assert "does not publish" in (await run("keys save keys.json")).err
    assert json.loads(Path("keys.json").read_text())["keys"][:2] == [lost, foreign]
    assert new in (await run("keys list")).out

    monkeypatch.setenv("CROSSING_URL", "none")
    proofs = Path("kept.jws").read_text()
    Path("powershell.jws").write_text(proofs, "utf-16", newline="\r\n")
    Path("curl.json").write_text(json.dumps({"jws": proofs.split()[0]}))
    for file, count in (("kept.jws", 2), ("powershell.jws", 2), ("curl.json", 1)):
        said = json.loads((await run(f"check-proof {file} --keys keys.json --json", who="")).out)
        assert [(each["id"], each["curves"][0]["quotes"]) for each in said] == [(id, CURVE)] * count
    Path("empty").touch()
    Path("odd.json").write_text(json.dumps({"keys": [lost | {"x": 5}]}))
    for line, words in (
        ("empty --keys keys.json", "empty: is empty"),
        ("kept.jws --keys curl.json", "not a file of"),
        ("kept.jws --keys odd.json", "not a file of"),
    ):
        with pytest.raises(Failure, match=words):
            await run(f"check-proof {line}")
