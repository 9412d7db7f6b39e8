"""Any input can be reversed, and an old price restated. Past closes stay as they were."""

import re

import pytest

from tests.contrib.audit.test_export import assert_replays
from tests.contrib.audit.test_verify import differences
from tests.contrib.processes import crossing
from tests.contrib.world import CURVE, PANEL, curve

WHY = {"reason": "The wrong file."}
LOADS = {
    "members": "member,group,name,kind\nNEW-LDN,NEW,New Bank,SCM",
    "contracts": "contract_id,member,index,account,cleared_on\nC1,ALDER-LDN,UKRPI,H,2015-06-01",
    "alternative": "date,index,tenor,rate\n2016-02-01,UKRPI,10Y,3",
    "declarations": "kind,group,start\ndisregard,ALDER,2016-02-01",
    "levels/UKRPI": "month,level\n2015-10,259.5",
}


async def reverse(world, entry, **choice):
    """What the approver was shown."""
    proposal = await world.post(f"entries/{entry}/reversal", WHY | choice)
    await world.approve(proposal)
    return proposal["detail"]["changes"]


async def last_entry(world):
    return (await world.get("entries", order="newest", limit=1))["items"][0]["number"]


def contracts(count, **more):
    row = {"member": "WILLOW-LDN", "index": "UKRPI", "account": "H", "cleared_on": "2015-12-01"}
    return [row | {"contract_id": f"C{number:02}"} | more for number in range(count)]


async def test_every_load_can_be_tried_reversed_by_a_second_person_and_made_again(world):
    for route, rows in LOADS.items():
        before = await last_entry(world)
        tried = await world.post(route, rows, dry_run="true")
        assert (tried["stored"], tried["dry_run"], await last_entry(world)) == (1, True, before), route
        loaded = await world.post(route, rows)
        assert loaded["changes"] == tried["changes"] != []
        path = f"entries/{loaded['entry']}/reversal"
        preview = await world.post(f"{path}/preview", {}, "compliance")
        assert await last_entry(world) == loaded["entry"]
        proposal = await world.post(path, WHY)
        assert proposal["detail"]["changes"] == preview["changes"]
        assert re.fullmatch(rf"reverse the [\w' ]+ in entry {loaded['entry']}", proposal["summary"])
        assert "already waiting" in await world.refused(409, "POST", path, WHY)
        await world.refused(403, "POST", f"requests/{proposal['id']}/acceptance", WHY)
        assert (await world.post(route, rows))["stored"] == 0
        await world.approve(proposal)
        [row] = (await world.get(f"entries/{loaded['entry']}"))["items"]
        assert row["reversed_in"] == await last_entry(world)
        assert "already been reversed" in await world.refused(409, "POST", path, WHY)
        assert (await world.post(route, rows))["stored"] == 1, route


async def test_reversed_contracts_leave_the_next_panel_and_not_the_closes_that_ran(world, tmp_path):
    loaded = await world.post("contracts", contracts(30))
    assert loaded["changes"][0] == "The UKRPI panel from 2016-01-01 gains WILLOW"
    assert [each["group"] for each in (await world.day("2016-02-01"))["notices"]] == ["WILLOW"]
    await reverse(world, loaded["entry"], rows=[1], ids=["C01"])
    [proposed] = await world.items("requests")
    assert proposed["summary"] == f"reverse 2 of 30 rows of the contracts in entry {loaded['entry']}"
    listed = await world.items("contracts", "WILLOW compliance", limit=7)
    assert [each["contract_id"] for each in listed] == [f"C{number:02}" for number in range(2, 30)]
    assert await world.items("contracts", "ALDER compliance") == []
    await world.refused(404, "GET", "contracts", who="ALDER compliance", member="WILLOW-LDN")

    changes = await reverse(world, loaded["entry"])
    assert "The UKRPI panel from 2016-01-01 loses WILLOW, but only if it is determined anew" in changes
    await world.post("contracts", contracts(1, account="C"))
    await world.post("panels/UKRPI/2016-01-01/determination", WHY)
    assert (await world.day("2016-02-02"))["notices"] == []
    assert await differences(world) == ""
    await assert_replays(world, tmp_path / "export")


async def test_a_reversed_row_uncovers_the_one_that_it_replaced_and_a_correction_follows(world, tmp_path):
    period = {"kind": "force_majeure", "group": "CEDAR", "start": "2016-02-01"}
    await world.declare(period)
    ended = await world.declare(period | {"end": "2016-02-01"})
    rate = {"date": "2016-02-02", "index": "UKRPI", "tenor": "1Y"}
    await world.post("alternative", [rate | {"rate": "2.8"}])
    slip = await world.post("alternative", [rate | {"rate": "2.2"}])
    await world.day("2016-02-01")
    close = await world.day("2016-02-02", CEDAR=None)
    assert (close["prices"]["1Y"]["rate"], len(close["notices"])) == ("2.2000", 1)
    for loaded in (ended, slip):
        await reverse(world, loaded["entry"])
    assert await world.get("closes/UKRPI/2016-02-02") == close
    assert len(await world.told("CEDAR", "reversal")) == 1
    await world.approve(await world.post("closes/UKRPI/2016-02-02/correction", WHY))
    close = await world.get("closes/UKRPI/2016-02-02")
    assert (close["prices"]["1Y"]["rate"], close["notices"]) == ("2.8000", [])
    assert await differences(world) == ""
    await assert_replays(world, tmp_path / "export")


async def test_a_reversed_move_gives_the_member_its_past_back_and_undoes_no_receipt(world, tmp_path):
    await world.day("2016-02-01")
    await world.at("2016-02-02T09:00:00Z")
    moved = await world.post("members/BIRCH-LDN/move", {"group": "CEDAR", **WHY})
    new = await world.post("members", [{"member": "HAZEL-AMS", "group": "HAZEL", "name": "Hazel", "kind": "SCM"}])
    await world.issue("newcomer", "contributor", "HAZEL-AMS")
    for who in ("BIRCH", "newcomer"):
        await world.post("quotes", curve(), who)
    assert "BIRCH-LDN moves from CEDAR to BIRCH" in await reverse(world, moved["entry"])
    await reverse(world, new["entry"])
    await world.refused(401, "POST", "quotes", curve(), "newcomer")
    await world.get("reports/UKRPI/2016-02-01", "BIRCH")
    close = await world.day("2016-02-02", CEDAR=None, HAZEL=None)
    assert (close["good_groups"], close["notices"]) == (6, [])
    assert await differences(world) == ""
    await assert_replays(world, tmp_path / "export")


async def test_a_reversed_level_was_never_final(world):
    slip = await world.post("levels/UKRPI", "month,level\n2015-10,259.5\n2015-11,258.9")
    await world.post("levels/UKRPI", "month,level\n2015-11,259.8")
    await reverse(world, slip["entry"], ids=["2015-11"])
    await world.post("levels/UKRPI/rebasings", {"month": "2015-12", "factor": "0.5", **WHY})
    await reverse(world, await last_entry(world))
    held = await world.get("levels/UKRPI")
    assert ([each["level"] for each in held["levels"]], held["revisions"], held["rebasings"]) == (
        ["259.5", "259.8"],
        [],
        [],
    )


async def test_a_reversed_rescission_makes_its_notice_count_again(world):
    await world.day("2016-02-01", CEDAR=None)
    [notice] = await world.items("notices")
    await world.approve(await world.post(f"notices/{notice['id']}/rescission", WHY))
    await reverse(world, await last_entry(world))
    assert (await world.get(f"notices/{notice['id']}"))["status"] == "served"
    assert (await world.day("2016-02-02", CEDAR=None))["notices"][0]["count"] == 2


async def test_a_specification_or_a_holiday_can_be_reversed_until_it_starts(world, tmp_path):
    text = "[index.SEK]\n" + "\n".join(
        f"{key} = {value!r}".replace("False", "false")
        for key, value in {
            "fpml": "SEK-CPI",
            "currency": "SEK",
            "calendar": "EUTA",
            "time_zone": "UTC",
            "close": "15:00",
            "aliases": [],
            "longest_days": 9000,
            "spot_days": 2,
            "lag_months": 3,
            "interpolated": False,
        }.items()
    )
    launch = {"text": text, "start": "2016-02-03", "estimates": {"SEK": {"ALDER": 300}}, **WHY}
    await world.approve(await world.post("specification", launch))
    launched = await last_entry(world)
    await world.approve(await world.post("specification", {"text": "[defaults]\ntrim = 0", "urgent": True, **WHY}))
    assert "has started" in await world.refused(409, "POST", f"entries/{await last_entry(world)}/reversal", WHY)
    await world.post("holidays", {"calendar": "GBLO", "date": "2016-02-03", **WHY})
    await reverse(world, await last_entry(world))
    await world.day("2016-02-01")
    await reverse(world, launched)
    await world.at("2016-02-03T17:00:00Z")
    assert (await world.get("closes/UKRPI/2016-02-03"))["specification_version"] == 3
    await world.refused(404, "GET", "closes/SEK/2016-02-03")
    assert "SEK" not in {each["index"] for each in await world.items("declarations")}
    assert await differences(world) == ""
    await assert_replays(world, tmp_path / "export")


async def test_reversing_a_members_load_and_its_move_gives_it_none_of_a_groups_past(world):
    await world.day("2016-02-01", CEDAR=None)
    entries = []
    for group, name in (("ALDER", "New"), ("CEDAR", "New"), ("CEDAR", "Renamed")):
        row = {"member": "NEW", "group": group, "name": name, "kind": "SCM"}
        entries.append((await world.post("members", [row]))["entry"])
    await world.issue("NEW", "contributor", "NEW")
    for entry in entries[:2]:
        await reverse(world, entry)
    assert (await world.get("status", "NEW"))["group"] == "CEDAR"
    assert await world.items("notices", "NEW") == []


async def test_a_day_changed_more_than_once_is_left_as_its_other_changes_have_it(world):
    async def is_holiday():
        return (await world.get("holidays"))["items"][-1]["holiday"]

    entries = []
    for holiday in (True, False, True):
        await world.post("holidays", {"calendar": "GBLO", "date": "2016-02-03", "holiday": holiday, **WHY})
        entries.append(await last_entry(world))
    for entry, expected in zip((0, 2, 1), (True, False, False), strict=True):
        await reverse(world, entries[entry])
        assert await is_holiday() == expected
    put_back = (await world.items("entries", action="reversal.accept"))[1]["number"]
    assert "loaded again" in await world.refused(409, "POST", f"entries/{put_back}/reversal", WHY)


async def test_what_cannot_be_reversed_is_refused_with_the_way_to_undo_it(world):
    [token, *_] = await world.items("entries", action="token.create")
    package = (await world.post("contracts", contracts(2, package="P")))["entry"]
    for status, entry, choice, cause in (
        (409, 1, {}, "no input"),
        (409, token["number"], {}, "is revoked"),
        (404, 999, {}, "no entry"),
        (422, package, {"rows": [3]}, "has no row 3"),
        (422, package, {"ids": ["C9"]}, "no row for 'C9'"),
        (422, package, {"rows": [1]}, "stands or falls whole"),
    ):
        assert cause in await world.refused(status, "POST", f"entries/{entry}/reversal", WHY | choice)


async def test_an_old_price_is_restated_beside_the_first_and_serves_nothing(world):
    first = await world.day("2016-02-01", CEDAR=5)
    path, new = "prices/UKRPI/2016-02-01", {"prices": {"10Y": "3.09", "2Y": CURVE["2Y"]}, **WHY}
    assert "still be corrected" in await world.refused(409, "POST", f"{path}/restatement", new)
    await world.day("2016-02-02")
    await world.post("members/BIRCH-LDN/move", {"group": "WILLOW", **WHY})
    assert "in percent" in await world.refused(422, "POST", f"{path}/restatement", new | {"prices": {"10Y": 0.0309}})
    assert "change no price" in await world.refused(409, "POST", f"{path}/restatement", WHY)
    proposal = await world.post(f"{path}/restatement", new)
    await world.refused(403, "POST", f"requests/{proposal['id']}/acceptance", WHY)
    await world.approve(proposal)
    entry, shown = await last_entry(world), await world.get(path, "subscriber")
    assert (shown["prices"], shown["restatements"][0]["prices"]) == (first["prices"], {"10Y": "3.0900"})
    assert "2016-02-01,UKRPI,10Y,3.0500,panel,3.0900" in await world.get(path, "subscriber", format="csv")
    assert await world.get("closes/UKRPI/2016-02-01") == first
    for group in PANEL:
        assert "10Y: 3.0500% becomes 3.0900%" in (await world.told(group, "restatement"))[0]["text"]
    assert await world.told("WILLOW", "restatement") == []

    await reverse(world, entry)
    await world.post("alternative", [{"date": "2016-02-01", "index": "UKRPI", "tenor": "1Y", "rate": "2.8"}])
    await world.approve(await world.post(f"{path}/restatement", WHY))
    assert [each["prices"] for each in (await world.get(path))["restatements"]] == [{"1Y": "2.8000"}]


@pytest.fixture
def run(world):
    async def run(*arguments, who="operator", status=0):
        return await crossing(*arguments, status=status, url=world.address, token=world.tokens[who])

    return run


async def test_the_commands_try_move_and_reverse(world, run):
    tried = await run("members", "move", "BIRCH-LDN", "CEDAR", "--reason", "Sold.", "--dry-run")
    assert tried.out.startswith("Would store 1 rows; 0 were already there.\n  BIRCH-LDN moves from BIRCH to CEDAR")
    entry = (await world.post("contracts", contracts(2)))["entry"]
    assert "contract C01 of WILLOW-LDN" in (await run("entry", entry)).out
    assert (await run("reverse", entry, "--id", "C01")).out.startswith("Takes back: contract C01")
    await run("reverse", entry, "--row", 2, "--reason", "A slip.")
    await world.approve((await world.items("requests", open="true"))[0])
    assert [each["contract_id"] for each in await world.items("contracts")] == ["C00"]


async def test_a_reversal_puts_back_what_later_rows_only_repeated(world):
    async def birch():
        [found] = [each for each in await world.items("members") if each["member"] == "BIRCH-NY"]
        return found["group"], found["email"]

    await world.issue("mover", "contributor", "BIRCH-NY")
    await world.day("2016-02-01")
    moved = await world.post("members/BIRCH-NY/move", {"group": "CEDAR", **WHY})
    mailed = await world.post("members", "member,group,name,kind,email\nBIRCH-NY,CEDAR,Birch NY,SCM,new@example.com")
    await reverse(world, moved["entry"])
    assert await birch() == ("BIRCH", "new@example.com")
    await world.get("reports/UKRPI/2016-02-01", "mover")
    await world.post("members/BIRCH-NY/move", {"group": "HAZEL", **WHY})
    await reverse(world, mailed["entry"])
    assert await birch() == ("HAZEL", "birch-ny@example.com")


async def test_a_member_that_is_removed_and_loaded_in_another_group_gains_no_history(world):
    await world.day("2016-02-01")
    [loaded] = await world.items("entries", action="members.load")
    await world.refused(422, "POST", f"entries/{loaded['number']}/reversal", {"ids": [], **WHY})
    await reverse(world, loaded["number"], ids=["WILLOW-LDN"])
    await world.post("members", "member,group,name,kind\nWILLOW-LDN,CEDAR,Willow,SCM")
    await world.refused(401, "GET", "status", who="WILLOW")
    await world.issue("again", "contributor", "WILLOW-LDN")
    assert await world.items("submissions", "again", index="UKRPI") == await world.items("reports/UKRPI", "again") == []
