from random import Random

import pytest

from contrib.audit.export import export
from contrib.cli import replaying
from contrib.formats.folders.reading import read_folder
from contrib.formats.json_text import from_json, to_json
from crossing.errors import Invalid
from tests.contrib.processes import crossing
from tests.contrib.world import OFF_PANEL, PANEL, curve, set_wall_clock


async def assert_replays(world, folder):
    async with world.service.pools.requests.snapshot() as snapshot:
        await export(snapshot, folder)
    replayed = from_json(to_json(list(replaying.run(folder, None, None, None).closes.values())))
    assert [close["date"] for close in replayed] == [day["date"] for day in await world.items("prices/UKRPI")]
    for close in replayed:
        stored = await world.get(f"closes/UKRPI/{close['date']}")
        assert close == {key: stored[key] for key in close}
    return replayed


async def test_a_close_replays_with_only_what_it_knew(start, tmp_path):
    (tmp_path / "own.toml").write_text("[defaults]\nascribed_bp = -8")
    world = await start(sandbox="2016-03-23T09:00:00Z", spec=tmp_path / "own.toml")
    await world.enrol()
    await world.post("members", [{"member": '=ODD, "ONE"', "group": "-ODD", "name": "@Odd", "kind": "SCM"}])
    await world.issue("odd", "contributor", '=ODD, "ONE"')
    await world.post("quotes", curve(-400), "odd")
    await world.day("2016-03-23", CEDAR=None)
    await world.day("2016-03-24", CEDAR=None)

    # All of this comes too late for the closes above, which are not corrected.
    await world.post("holidays", {"calendar": "GBLO", "date": "2016-03-29", "reason": "A funeral."})
    await world.declare({"kind": "force_majeure", "group": "CEDAR", "start": "2016-03-23", "reason": "=1\n'two"})
    await world.post("alternative", "date,index,tenor,rate\n2016-03-24,UKRPI,1Y,3\n2016-03-24,UKRPI,50Y,3")
    await world.post("members", [{"member": "BIRCH-LDN", "group": OFF_PANEL, "name": "Birch", "kind": "SCM"}])
    contract = {"member": f"{OFF_PANEL}-LDN", "index": "UKRPI", "account": "H", "cleared_on": "2015-12-01"}
    await world.post("contracts", [contract | {"contract_id": f"C{number}"} for number in range(30)])
    narrower = '[index.UKRPI]\nhighest_rate = 2\ntenors = ["2Y", "5Y", "10Y", "20Y", "30Y"]'
    await world.approve(await world.post("specification", {"text": narrower, "start": "2016-03-31", "reason": "New."}))
    await world.at("2016-04-04T17:00:00Z")

    replayed = await assert_replays(world, tmp_path / "export")
    assert [(each["fixed_rate"], each["due"]) for each in replayed[1]["crossings"]] == [("3.01", "2016-03-29")]
    assert [notice["group"] for notice in replayed[-1]["notices"]] == [OFF_PANEL]


async def test_an_outage_that_the_service_declared_itself_replays(start, new_database, tmp_path):
    url = await new_database()
    await set_wall_clock(url, "2016-02-01T09:00:00Z")
    world = await start(url, sandbox=None)
    await world.enrol()
    await world.quote(**{PANEL[0]: None})
    await set_wall_clock(url, "2016-02-02T17:00:00Z")
    await world.service.scheduler.catch_up()
    assert [close["notices"] for close in await assert_replays(world, tmp_path / "export")] == [[], []]


async def test_an_export_is_logged_and_never_overwrites(world, tmp_path):
    await crossing("export", tmp_path / "export", database_url=world.url)
    assert [entry["detail"] for entry in await world.items("entries", action="quotes.read")] == [{"what": "export"}]
    assert "is not empty" in (await crossing("export", tmp_path / "export", status=1, database_url=world.url)).err


async def test_the_service_and_replay_agree_on_days_of_many_partial_updates_and_corruptions(world, tmp_path):
    """The service reads only the updates that can matter, and replay reads them all."""
    random = Random(7)
    for day in ("2016-02-01", "2016-02-02", "2016-02-03"):
        for hour in range(10, 16):
            await world.at(f"{day}T{hour}:00:00Z")
            for group in random.choices(PANEL, k=12):
                quotes = list(curve(random.uniform(-4, 4) // 0.25 * 0.25)["quotes"].items())
                await world.post(
                    "quotes", {"index": "UKRPI", "quotes": dict(random.choice([quotes, quotes[:2], quotes[2:]]))}, group
                )
        for group in random.sample(PANEL, 3):
            instant = f"{day}T{random.choice(['09', '11', '14', '15'])}:00:00Z"
            await world.declare({"kind": "corrupted", "group": group, "start": instant, "value": "group"})
    await world.at("2016-02-03T17:00:00Z")
    closes = await assert_replays(world, tmp_path / "export")
    assert {notice["reason"] for close in closes for notice in close["notices"]} >= {"deviation", "corrupted"}


async def test_no_text_that_the_service_took_can_make_its_export_unreadable(world, tmp_path):
    reasons = ["a;b;c;d;e;f;g;h;i;j;=1"] * 10 + ["a\tb", "x" * 20_000, 'sep=;\r\n"', "'=1", "#N/A"]
    deferrals = [{"kind": "deferral", "start": f"{2017 + year}-01-01", "reason": r} for year, r in enumerate(reasons)]
    await world.declare(*deferrals, who="WILLOW")
    await world.day("2016-02-01", CEDAR=None)
    await world.post(
        "restrictions", {"group": "CEDAR", "start": "2016-03-01", "reason": "\x1b", "discussion": "y" * 20_000}
    )
    await assert_replays(world, tmp_path / "export")
    assert [row.reason for row in read_folder(tmp_path / "export").facts.declarations.rows][-16:-1] == reasons

    with (tmp_path / "export" / "members.csv").open("a") as file:
        file.write("A;A;A;SCM;;1;;\n")
    with pytest.raises(Invalid, match=r"members\.csv: row 10: there are 1 cells"):
        read_folder(tmp_path / "export")
