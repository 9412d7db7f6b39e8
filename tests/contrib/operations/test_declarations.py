import pytest

from tests.contrib.world import set_wall_clock

NOW = "2016-02-01T09:00:00Z"
RESTRICTION = {"group": "CEDAR", "start": "2016-02-02", "reason": "Breach.", "discussion": "A call."}


@pytest.mark.parametrize(
    ("row", "takes_effect"),
    [
        ({"kind": "deferral", "start": "2016-01-01"}, True),
        ({"kind": "deferral", "start": "2015-10-01"}, False),
        ({"kind": "designate", "start": "2016-04-01", "value": "BIRCH-NY"}, True),
        ({"kind": "nominate", "start": "2016-04-01", "value": "BIRCH-NY"}, True),
        ({"kind": "designate", "start": "2016-01-01", "value": "BIRCH-NY"}, False),
        ({"kind": "nominate", "start": "2016-03-01", "value": "BIRCH-NY"}, False),
        ({"kind": "corrupted", "start": NOW, "value": "group"}, True),
        ({"kind": "corrupted", "start": NOW, "value": "house"}, False),
        ({"kind": "corrupted", "start": "2016-02-01T08:59:59Z", "value": "group"}, False),
        ({"kind": "estimate", "start": "2016-01-01", "value": 0}, False),
        ({"kind": "exemption", "start": "2016-02-01"}, False),
        ({"kind": "force_majeure", "start": "2016-02-01"}, False),
        ({"kind": "rescind", "start": "2016-01-29", "value": "2016-02-01"}, False),
        ({"kind": "outage", "start": "2016-02-01"}, False),
    ],
)
async def test_nobody_can_excuse_themselves(world, row, takes_effect):
    filed = await world.declare(row, who="BIRCH compliance")
    assert (filed["stored"], len(filed["requests"])) == (takes_effect, not takes_effect)
    assert len(await world.items("declarations")) == 6 + takes_effect
    await world.declare(row, who="BIRCH")
    assert len(await world.items("requests")) == (not takes_effect)


async def test_after_the_close_a_deferral_or_a_corruption_is_only_a_request(world):
    await world.day("2016-02-01")
    rows = {"kind": "deferral", "start": "2016-01-01"}, {"kind": "corrupted", "value": "group"}
    filed = await world.declare(*(row | {"index": "UKRPI"} for row in rows), who="BIRCH")
    assert (filed["stored"], len(filed["requests"])) == (0, 2)


async def test_a_member_files_for_its_own_group_alone(world):
    def deferral(group):
        return [{"kind": "deferral", "group": group, "start": "2016-04-01"}]

    real = await world.refused(403, "POST", "declarations", deferral("ALDER"), "BIRCH")
    assert real == await world.refused(403, "POST", "declarations", deferral("NOBODY"), "BIRCH")


async def test_an_exported_column_does_not_let_a_member_appoint_a_stranger(world):
    def appointing(member):
        return f"kind,start,value,recorded\ndesignate,2016-04-01,{member},1\n"

    real = await world.refused(422, "POST", "declarations", appointing("alder-ldn"), "BIRCH")
    assert real == (await world.refused(422, "POST", "declarations", appointing("nobody"), "BIRCH")).replace(
        "nobody", "alder-ldn"
    )


async def test_a_later_row_ends_an_open_period(world):
    excuse = {"kind": "force_majeure", "group": "CEDAR", "start": "2016-02-01"}
    await world.declare(excuse)
    assert (await world.day("2016-02-01", CEDAR=None))["notices"] == []
    await world.declare(excuse | {"end": "2016-02-01"})
    assert len((await world.day("2016-02-02", CEDAR=None))["notices"]) == 1


async def test_a_loaded_rescission_still_needs_a_second_person(world):
    await world.day("2016-02-01", CEDAR=5)
    row = {"kind": "rescind", "group": "CEDAR", "index": "UKRPI", "start": "2016-02-01", "value": "2016-02-03"}
    [request] = (await world.declare(row))["requests"]
    await world.approve(request)
    counts = [(await world.day(day, CEDAR=5))["notices"][0]["count"] for day in ("2016-02-02", "2016-02-03")]
    assert counts == [2, 2]


async def test_a_rescission_with_no_index_covers_each_index_and_loading_it_again_changes_nothing(start):
    world = await start()
    await world.enrol(("UKRPI", "HICPXT"))
    await world.quote("HICPXT", CEDAR=5)
    await world.day("2016-02-01", CEDAR=5)
    row = {"kind": "rescind", "group": "CEDAR", "start": "2016-02-01", "value": "2016-02-02"}
    filed = await world.declare(row)
    assert (filed["stored"], filed["unchanged"], len(filed["requests"])) == (0, 0, 2)
    assert await world.declare(row) == filed
    for request in filed["requests"]:
        await world.approve(request)
    assert [notice["status"] for notice in await world.items("notices")] == ["rescinded", "rescinded"]
    assert await world.declare(row) == {"stored": 0, "unchanged": 1, "skipped": [], "requests": []}


async def test_on_the_real_clock_a_file_cannot_rescind_or_restrict_ahead_of_any_notice(start, new_database):
    url = await new_database()
    await set_wall_clock(url, NOW)
    world = await start(url, sandbox=None)
    await world.enrol()
    row = {"group": "CEDAR", "index": "UKRPI", "start": "2016-02-01"}
    assert "no such notice" in await world.refused(
        422, "POST", "declarations", [row | {"kind": "rescind", "value": "2016-02-02"}]
    )
    assert "discussion" in await world.refused(422, "POST", "declarations", [row | {"kind": "restriction"}])
    await world.refused(409, "POST", "sandbox/clock", {"now": "2016-03-01T00:00:00Z"})


async def test_a_restriction_needs_a_discussion_and_failures_outside_force_majeure(world):
    assert "no failure" in await world.refused(422, "POST", "restrictions", RESTRICTION)
    await world.day("2016-02-01", CEDAR=None)
    await world.declare({"kind": "force_majeure", "group": "CEDAR", "start": "2016-02-01", "end": "2016-02-01"})
    assert "force majeure" in await world.refused(422, "POST", "restrictions", RESTRICTION)
    await world.day("2016-02-02", CEDAR=None)
    excused, standing = (notice["id"] for notice in await world.items("notices"))
    assert excused in await world.refused(422, "POST", "restrictions", RESTRICTION | {"notices": [excused, standing]})
    assert "discussion" in await world.refused(422, "POST", "restrictions", RESTRICTION | {"discussion": " "})
    await world.post("restrictions", RESTRICTION | {"notices": [standing]})
    [entry] = await world.items("entries", action="group.restrict")
    assert (entry["by"], entry["reason"], entry["detail"]["discussion"]) == ("bootstrap", "Breach.", "A call.")


async def test_a_group_can_file_only_so_many_in_a_day(world):
    def deferrals(first, count):
        return [{"kind": "deferral", "start": f"{year}-01-01"} for year in range(first, first + count)]

    await world.refused(413, "POST", "declarations", deferrals(2020, 51), "BIRCH")
    for index in ("UKRPI", "USCPI", "HICPXT", "FRCPIXT"):
        await world.declare(*(row | {"index": index} for row in deferrals(2020, 50)), who="BIRCH")
    await world.refused(429, "POST", "declarations", deferrals(2019, 1), "BIRCH")
    await world.declare(*deferrals(2019, 1), who="ALDER")
    await world.at("2016-02-02T09:00:00Z")
    await world.declare(*deferrals(2019, 1), who="BIRCH")
