"""What release 0.1.0 stored while its faults showed must still open whole. `make.py` tells the story."""

import json
from datetime import date
from pathlib import Path

from contrib.cli import replaying
from contrib.formats.folders.reading import read_folder
from contrib.formats.json_text import from_json, to_json
from crossing import calendars
from tests.contrib.audit.test_export import assert_replays
from tests.contrib.releases.moves.make import DAYS, REASONS, TABBED
from tests.contrib.releases.test_releases import audit, cut_to
from tests.contrib.store.copies import restore
from tests.contrib.world import set_wall_clock

HERE = Path(__file__).parent
CLOSES = json.loads((HERE / "closes.json").read_text())


async def restored(start, new_database):
    url = await new_database("template0")
    assert await restore(url, HERE / "0.1.0.backup") == []
    await set_wall_clock(url, f"{DAYS[-1]}T17:00:00Z")
    return await start(url, sandbox=None)


def test_the_export_that_it_could_not_read_itself_replays_to_its_closes():
    replayed = from_json(to_json(list(replaying.run(HERE / "export", None, None, None).closes.values())))
    stored_only = ("version", "outage", "specification_version", "calendar_version", "seal")
    expected = [{key: value for key, value in close.items() if key not in stored_only} for close in CLOSES]
    assert cut_to(expected, replayed) == expected
    reasons = [row.reason for row in read_folder(HERE / "export").facts.declarations.rows]
    assert reasons[6:17] == [*REASONS, f"{TABBED}\nPrior discussion: None."]


async def test_its_closes_verify_as_they_are_and_replay_from_a_new_export(start, new_database, tmp_path, monkeypatch):
    house = await restored(start, new_database)
    assert cut_to(CLOSES, [await house.get(f"closes/UKRPI/{day}") for day in DAYS]) == CLOSES
    assert await audit(house) == len(DAYS) + 1
    assert {each["status"] for each in await house.items("deliveries")} == {"delivered"}
    await assert_replays(house, tmp_path / "export")

    published = calendars._published_holidays
    for day in (*DAYS, "2016-02-08"):  # the last is the day that Friday's crossings were due
        more = {date.fromisoformat(day)}
        monkeypatch.setattr(calendars, "_published_holidays", lambda *key, more=more: published(*key) | more)
        assert await audit(house) == len(DAYS) + 1


async def test_a_member_that_it_moved_gains_no_past_and_keeps_what_it_sent_or_was_served(start, new_database):
    """BIRCH-LDN went from BIRCH to HAZEL at noon on Tuesday."""
    house = await restored(start, new_database)
    monday, tuesday, wednesday, *_ = DAYS
    for member in ("BIRCH-LDN", "BIRCH-NY"):
        await house.issue(member, "contributor", member)

    async def senders(who, day):
        return [
            (each["member"], each["group"]) for each in await house.items("submissions", who, index="UKRPI", date=day)
        ]

    for day in (monday, tuesday):
        assert await senders("BIRCH-LDN", day) == await senders("BIRCH-NY", day) == [("BIRCH-LDN", "BIRCH")]
    assert await senders("BIRCH-LDN", wednesday) == [("HAZEL-LDN", "HAZEL")]
    notices = [(each["date"], each["group"]) for each in await house.items("notices", "BIRCH-LDN")]
    assert notices == [(monday, "BIRCH"), (wednesday, "HAZEL")]
    assert await house.items("crossings", "BIRCH-LDN") == []
    await house.refused(404, "GET", f"reports/UKRPI/{monday}", None, "BIRCH-LDN")
    others = [each for each in await house.items("messages", "BIRCH-LDN") if each["member"] != "BIRCH-LDN"]
    assert [each for each in others if each["member"] != "HAZEL-LDN" or each["date"] == monday] == []
