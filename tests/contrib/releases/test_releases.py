"""Every release's stored database must open in this one."""

import json
from importlib.metadata import version

import pytest

from contrib.audit.verify import verify
from contrib.store import backup
from contrib.store.database import Database
from contrib.store.migrate import migrate, migrations, schema_version
from tests.contrib.releases.make import HERE, NEXT_DAY
from tests.contrib.store.copies import restore
from tests.contrib.world import PANEL

RELEASES = sorted(path.stem for path in HERE.glob("*.backup"))


def cut_to(expected, found):
    """`found` without the fields that `expected` lacks: a later release may add some."""
    if isinstance(expected, dict) and isinstance(found, dict):
        return {key: cut_to(value, found[key]) for key, value in expected.items() if key in found}
    if isinstance(expected, list) and isinstance(found, list) and len(expected) == len(found):
        return list(map(cut_to, expected, found))
    return found


async def audit(house):
    async with house.service.pools.work.snapshot() as snapshot:
        found = await verify(snapshot)
    assert found.differences == []
    return found.closes


def test_this_release_has_a_stored_database():
    assert version("inflation-crossing") in RELEASES, "run `python -m tests.contrib.releases.make`"


async def stop_at_its_own_schema(connection, up_to=None):
    if up_to:
        await migrate(connection, up_to)


@pytest.mark.parametrize(
    ("release", "in_place"), [*((each, False) for each in RELEASES), *((each, True) for each in RELEASES[:-1])]
)
async def test_a_stored_release_opens_verifies_answers_as_it_did_and_carries_on(
    release, in_place, start, new_database, monkeypatch
):
    """In place, the service finds the database as that release left it. Otherwise a restore has migrated it."""
    stored, url = json.loads((HERE / f"{release}.json").read_text()), await new_database("template0")
    if in_place:
        monkeypatch.setattr(backup, "migrate", stop_at_its_own_schema)
    assert await restore(url, HERE / f"{release}.backup") == []
    async with Database.open(url) as db:
        assert (await schema_version(db) < max(migrations())) == in_place
    house = await start(url)
    await house.issue("subscriber", "subscriber")
    for group in PANEL:
        await house.issue(group, "contributor", f"{group}-LDN")
    closes = await audit(house)
    for who, answers in stored.items():
        for path, expected in answers.items():
            assert cut_to(expected, await house.get(path, who)) == expected, path

    close = await house.day(NEXT_DAY, CEDAR=5)
    assert [(each["group"], each["count"]) for each in close["notices"]] == [("CEDAR", 6)]
    assert close["crossings"] == [], "it was crossed already this month"
    assert await audit(house) == closes + 1
