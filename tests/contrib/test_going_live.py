"""From `crossing init` to a first real close, by the commands of the operator's guide."""

import asyncio
import io
import os
import re
import shlex
from contextlib import redirect_stdout
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

import pytest

from contrib.cli import app
from contrib.cli.settings_file import apply_settings_file
from contrib.cli.starter import usual_go_live, write_starter
from contrib.cli.starter.samples import GROUPS
from contrib.errors import Failure
from contrib.settings import Settings, load_settings
from contrib.store.embedded import Embedded
from crossing.rulebook import Rulebook
from scheduler.timetable import next_close
from tests.contrib.processes import crossing, eventually
from tests.contrib.world import set_wall_clock

GUIDE = Path(__file__).parents[2] / "docs/operator.md"


def steps():
    """The lines to type in each numbered step."""
    sections = re.findall(r"^### \d\..*?(?=^##)", GUIDE.read_text(), re.MULTILINE | re.DOTALL)
    return ["".join(re.findall(r"```sh\n(.*?)```", each, re.DOTALL)).splitlines() for each in sections]


async def typed(line, **words):
    """What a line prints, with `words` put in. It runs in this process, which saves a second."""

    def run():
        with redirect_stdout(io.StringIO()) as printed:
            app(arguments, standalone_mode=False)
        return printed.getvalue().strip()

    command, *arguments = (os.path.expanduser(words.get(each, each)) for each in shlex.split(line))  # noqa: PTH111
    if command == "export":
        name, _, value = arguments[0].partition("=")
        os.environ[name] = os.path.expanduser(words.get(value, value))  # noqa: PTH111
        return ""
    return await asyncio.to_thread(run)


@pytest.fixture
def home(tmp_path):
    with patch.dict(os.environ, HOME=str(tmp_path)):
        for name in [each for each in os.environ if re.match("CROSSING_(?!POSTGRES_BIN)", each)]:
            del os.environ[name]
        yield tmp_path


async def test_the_guide_leads_from_nothing_to_a_first_close_on_the_real_clock(home, serve, mail, monkeypatch):
    starter, (start,), tokens, (load, make_desk), data, checks, (submit, *after) = steps()
    for line in starter:
        await typed(line)
    file = Path(os.environ["CROSSING_SETTINGS"])
    file.write_text(file.read_text().replace("SMTP_URL=", f"SMTP_URL={mail.url}"))
    assert "run `crossing serve` once" in (await crossing("doctor", status=1, settings=file)).out

    house = await serve(*start.split()[2:], settings=file, bootstrap_token=None)
    os.environ["CROSSING_URL"] = house.address
    apply_settings_file(file)
    monkeypatch.chdir(file.with_name("samples"))
    words = {"BOOTSTRAP_TOKEN": re.search(r"once: (\S+)", house.printed)[1]}
    for line in tokens:
        printed = await typed(line, **words)
        if "Your name" in line:
            words["YOUR_TOKEN"] = house.tokens["operator"] = printed
        elif found := re.search(r"^(\S+) +bootstrap ", printed, re.MULTILINE):
            words["BOOTSTRAP_ID"] = found[1]
    await typed(load)
    desks = [await typed(make_desk, MEMBER=f"{group}-LDN") for group in GROUPS]
    for line in data:
        await typed(line)

    async def all_told():
        return len({each["To"] for each in mail.with_subject("Your standing on UKRPI")}) == len(GROUPS)

    await eventually(all_told)
    go_live = usual_go_live(datetime.now(UTC).date())
    assert f"The go-live date is {go_live}" in mail.received[0].get_content()
    report = [await typed(line) for line in checks][-1]
    assert "Two people hold tokens, and the two-person policy is on" in report
    assert re.search(r"warning +members +The mail addresses of ALDER-LDN.* are only examples", report)

    url, close = (
        Embedded(file.with_name("data")).url,
        next_close(Rulebook.of(), "UKRPI", datetime.now(UTC) + timedelta(hours=1)),
    )
    await set_wall_clock(url, (close.at - timedelta(minutes=10)).isoformat())
    for os.environ["CROSSING_TOKEN"] in desks[:-1]:
        await typed(submit)
    os.environ["CROSSING_TOKEN"] = words["YOUR_TOKEN"]
    await house.stop()  # a restart runs what is due at once
    with Embedded(file.with_name("data")):
        await set_wall_clock(url, close.at.isoformat())
        await house.start()
        await eventually(lambda: house.items("prices/UKRPI", **{"from": str(close.day)}))
        assert "The record is intact" in [await typed(line) for line in after][-1]
        stored = await house.get(f"closes/UKRPI/{close.day}")
        await house.stop()
    assert stored["notices"] == []
    assert (stored["prices"]["10Y"]["rate"], stored["good_groups"], stored["before_go_live"]) == (
        "3.2400",
        5,
        str(go_live),
    )


@pytest.mark.parametrize("today", [date(2016, 1, 1), date(2016, 7, 31)], ids=str)
async def test_the_samples_load_on_any_day(start, tmp_path, today):
    write_starter(tmp_path, today, today)
    world = await start(sandbox=f"{today}T09:00:00Z", spec=tmp_path / "spec.toml")
    for name in ("members", "contracts", "alternative", "levels"):
        loaded = await world.post(
            name.replace("levels", "levels/UKRPI"), (tmp_path / f"samples/{name}.csv").read_bytes()
        )
        assert loaded["skipped"] == []
    assert (await world.get(f"panels/UKRPI/{today.replace(day=1)}"))["providers"] == list(GROUPS)


def test_init_replaces_nothing_and_its_settings_survive_any_folder_name(home):
    folder, today = home / 'a "b" #$HOME\\é', date(2027, 1, 4)
    assert [usual_go_live(today), usual_go_live(date(2027, 1, 5))] == [date(2027, 2, 1), date(2027, 3, 1)]
    with pytest.raises(Failure, match="2027-01-03 has passed"):
        write_starter(folder, today, date(2027, 1, 3))
    write_starter(folder, today, today)
    with pytest.raises(Failure, match=r"already has crossing\.env"):
        write_starter(folder, today, today)
    apply_settings_file(folder / "crossing.env")
    settings = load_settings()
    assert (settings.data_dir, settings.spec, settings.two_person) == (folder / "data", folder / "spec.toml", True)
    assert (folder / "crossing.env").stat().st_mode & 0o777 == 0o600


def test_a_settings_file_is_read_exactly_or_refused_by_its_line(home):
    file = home / "settings"
    for text, words in (
        ("# Mail\n\nCROSSING_SMPT_URL=x", "line 3: there is no setting CROSSING_SMPT_URL. Is it CROSSING_SMTP_URL"),
        ("CROSSING_SPEC=a\nCROSSING_SPEC=b", "line 2: CROSSING_SPEC is set twice"),
        ("\nsmtp://me:secret@host", "line 2: is not like NAME=value$"),
        ('CROSSING_SPEC="a', "line 1: is not like"),
        ("CROSSING_SPEC=a\0", "line 1: has a character"),
    ):
        file.write_text(text)
        with pytest.raises(Failure, match=words):
            apply_settings_file(file)
    os.environ["CROSSING_RATE_LIMIT"] = "7"
    text = "CROSSING_RATE_LIMIT=1\r\nexport CROSSING_DATA_DIR = data # here\r\nCROSSING_DATABASE_URL=a${HOME}#b\r\n"
    file.write_text(text, encoding="utf-16")
    apply_settings_file(file)
    settings = Settings()
    assert (settings.rate_limit, settings.data_dir) == (7, home / "data")
    assert settings.database_url.get_secret_value() == "a${HOME}#b"
