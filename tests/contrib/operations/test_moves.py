"""A member that moves takes no history with it, and gains none."""

import pytest

from tests.contrib.audit.test_export import assert_replays
from tests.contrib.audit.test_verify import differences
from tests.contrib.world import curve

WHY = {"reason": "Sold."}


def member(id, group, **more):
    return {"member": id, "group": group, "name": id, "kind": "SCM", **more}


async def correct(world, day):
    """A correction whose cause is a 50Y price, which nobody is judged on."""
    await world.post("alternative", [{"date": day, "index": "UKRPI", "tenor": "50Y", "rate": "3.2"}])
    proposal = await world.post(f"closes/UKRPI/{day}/correction", WHY)
    await world.approve(proposal)
    return proposal["detail"]["changes"]


def served(close):
    return [(each["group"], each["to"], each["reason"]) for each in close["notices"]]


async def test_quotes_stay_with_the_group_that_sent_them(world, tmp_path):
    await world.issue("colleague", "contributor", "BIRCH-NY")
    await world.quote(BIRCH=None)
    theirs = await world.post("quotes", curve(), "CEDAR")
    own = await world.post("quotes", curve(7.77), "BIRCH", headers={"Idempotency-Key": "k"})
    colleagues = await world.post("quotes", {"index": "UKRPI", "quotes": {"1Y": "2.8"}}, "colleague")
    await world.post("members", [member("BIRCH-LDN", "CEDAR")])
    later = await world.post("quotes", {"index": "UKRPI", "quotes": {"1Y": "2.7"}}, "CEDAR")

    async def listed(who, **query):
        return {each["id"] for each in await world.items("submissions", who, index="UKRPI", **query)}

    assert await listed("BIRCH") == {own["id"], later["id"]}
    assert await listed("colleague") == await listed("operator", group="BIRCH") == {own["id"], colleagues["id"]}
    assert own["id"] not in await listed("CEDAR") | await listed("operator", group="CEDAR")
    for who, hidden in (("BIRCH", theirs), ("BIRCH", colleagues), ("CEDAR", own)):
        await world.refused(404, "GET", f"submissions/{hidden['id']}", who=who)
    assert (await world.get(f"submissions/{own['id']}", "BIRCH"))["group"] == "BIRCH"
    retry = await world.refused(409, "POST", "quotes", curve(7.77), "BIRCH", headers={"Idempotency-Key": "k"})
    assert "before your member moved" in retry

    await world.at("2016-02-01T16:30:00Z")
    assert served(await world.get("closes/UKRPI/2016-02-01")) == [("BIRCH", "BIRCH-NY", "deviation")]
    await world.refused(404, "GET", "reports/UKRPI/2016-02-01", who="BIRCH")  # it holds CEDAR's earlier quotes
    assert "3.1277" not in await world.get("reports/UKRPI", "CEDAR", format="csv")
    assert await differences(world) == ""
    await assert_replays(world, tmp_path / "export")


async def test_a_partial_curve_adds_up_within_its_group_alone(world):
    await world.post("quotes", curve(), "BIRCH")
    await world.post("members/BIRCH-LDN/move", {"group": "WILLOW", **WHY})
    receipt = await world.post("quotes", {"index": "UKRPI", "quotes": {"2Y": "2.9"}}, "BIRCH")
    assert receipt["curves"][0]["missing"] == ["5Y", "10Y", "20Y", "30Y"]


async def test_a_mover_gains_no_past_and_keeps_only_what_it_was_served(world):
    await world.declare({"kind": "force_majeure", "group": "CEDAR", "start": "2016-03-01"})
    await world.day("2016-02-01", CEDAR=None, BIRCH=9)
    await world.day("2016-02-02", CEDAR=None)
    [own], [crossing] = await world.items("notices", "BIRCH"), await world.items("crossings")
    theirs, _ = await world.items("notices", "CEDAR")
    await world.post(f"notices/{theirs['id']}/appeal", WHY, "CEDAR compliance")
    proof = await world.post(f"crossings/{crossing['id']}/evidence", b"scan", "CEDAR compliance")
    await world.post("members/BIRCH-LDN/move", {"group": "CEDAR", **WHY})
    await world.at("2016-02-03T09:00:00Z")
    assert await correct(world, "2016-02-02") == ["50Y: no price becomes 3.2000% (alternative)"]

    who = "BIRCH compliance"
    assert [each["id"] for each in await world.items("notices", who)] == [own["id"]]
    for path in ("crossings", "requests", "declarations", "reports/UKRPI"):
        assert await world.items(path, who) == [], path
    evidence = proof["steps"][0]["detail"]["evidence"]
    for path in (f"notices/{theirs['id']}", f"crossings/{crossing['id']}", f"evidence/{evidence}"):
        await world.refused(404, "GET", path, who=who)
    await world.refused(404, "GET", "reports/UKRPI/2016-02-02", who=who)
    # It is now CEDAR's lowest member, and still the report and the correction of the day before go to another.
    assert {each["member"] for each in await world.items("messages", who)} <= {"BIRCH-LDN", "CEDAR-LDN"}
    for kind in ("report", "correction"):
        assert "2016-02-02" not in [each["date"] for each in await world.told(who, kind)]
        assert (await world.told("CEDAR", kind))[-1]["member"] == "CEDAR-LDN"
        assert (await world.items("messages", group="BIRCH", kind=kind))[-1]["member"] == "BIRCH-NY"
    assert (await world.post(f"notices/{own['id']}/appeal", WHY, who))["group"] == "BIRCH"

    await world.day("2016-02-03", BIRCH=None, CEDAR=5)
    assert [each["group"] for each in await world.items("notices", who)] == ["BIRCH", "CEDAR"]
    assert [each["date"] for each in await world.items("reports/UKRPI", who)] == ["2016-02-03"]


async def test_a_mover_still_trades_the_crossing_that_it_was_served(world):
    await world.day("2016-02-01", BIRCH=None)
    await world.day("2016-02-02", BIRCH=None)
    [crossing] = await world.items("crossings")
    await world.post("members/BIRCH-LDN/move", {"group": crossing["counterparty"], **WHY})
    path = f"crossings/{crossing['id']}/confirmation"
    half = await world.post(path, {"reference": "T"}, "BIRCH compliance")
    assert (half["status"], half["confirmed_by"]) == ("due", ["BIRCH"])
    await world.post(path, {"reference": "T"}, "ALDER compliance")
    told = await world.items("messages", group="BIRCH", kind="crossing_confirmed")
    assert [each["member"] for each in told] == ["BIRCH-LDN", "BIRCH-NY"]


async def test_a_correction_keeps_its_days_members_and_so_its_crossing_and_appeal(world, tmp_path):
    await world.day("2016-02-01", CEDAR=None)
    await world.day("2016-02-02", CEDAR=None)
    [crossing], (_, notice) = await world.items("crossings"), await world.items("notices")
    for group in ("CEDAR", "ALDER"):
        await world.post(f"crossings/{crossing['id']}/confirmation", {"reference": "T"}, f"{group} compliance")
    appeal = await world.post(f"notices/{notice['id']}/appeal", WHY, "CEDAR compliance")
    await world.post("members", [member("CEDAR-AMS", "CEDAR"), member("ALDER-AMS", "ALDER")])
    await world.declare({"kind": "designate", "group": "ALDER", "start": "2016-02-01", "value": "ALDER-AMS"})
    assert len(await correct(world, "2016-02-02")) == 1

    assert [(each["id"], each["status"]) for each in await world.items("crossings")] == [(crossing["id"], "confirmed")]
    assert (await world.get(f"notices/{notice['id']}"))["status"] == "appealed"
    await world.approve(appeal, "compliance")
    await world.approve((await world.items("requests", open="true"))[0])
    assert (await world.get(f"notices/{notice['id']}"))["status"] == "rescinded"
    assert await differences(world) == ""
    await assert_replays(world, tmp_path / "export")


async def test_an_appeal_lapses_when_a_correction_withdraws_its_notice(world):
    await world.day("2016-02-01", CEDAR=None)
    [notice] = await world.items("notices")
    appeal = await world.post(f"notices/{notice['id']}/appeal", WHY, "CEDAR compliance")
    await world.declare({"kind": "force_majeure", "group": "CEDAR", "start": "2016-02-01"})
    await correct(world, "2016-02-01")
    assert (await world.get(f"requests/{appeal['id']}", "CEDAR"))["status"] == "lapsed"
    assert [each["data"]["outcome"] for each in await world.told("CEDAR", "decision")] == ["lapsed"]
    assert "lapsed" in await world.refused(409, "POST", f"requests/{appeal['id']}/acceptance", WHY)


@pytest.mark.parametrize(
    ("route", "body", "notices"),
    [
        ("groups/ROWAN/merger", {"into": "alder"}, [("ROWAN", "ROWAN-LDN", "deviation")]),
        ("members/ROWAN-LDN/resignation", {}, []),
    ],
)
async def test_a_group_that_loses_its_last_member_is_priced_that_day_and_then_owes_nothing(world, route, body, notices):
    await world.day("2016-02-01")
    await world.at("2016-02-02T09:00:00Z")
    await world.quote(ROWAN=5)
    await world.post(route, body | WHY)
    await world.at("2016-02-02T16:30:00Z")
    close = await world.get("closes/UKRPI/2016-02-02")
    assert (close["good_groups"], served(close)) == (6, notices)
    assert len(await world.items("notices", group="ROWAN")) == len(notices)
    close = await world.day("2016-02-03", ROWAN=None)
    assert (close["good_groups"], close["notices"]) == (5, [])
    assert [each["date"] for each in await world.items("messages", group="ROWAN", kind="report")] == ["2016-02-01"]
    assert await differences(world) == ""


async def test_a_member_that_has_resigned_sends_nothing_and_stands_in_for_nobody(world):
    receipt = await world.post("quotes", curve(), "BIRCH", headers={"Idempotency-Key": "k"})
    await world.post("members/BIRCH-LDN/resignation", WHY)
    assert "resigned" in await world.refused(403, "POST", "quotes", curve(), "BIRCH")
    await world.refused(403, "POST", "declarations", [{"kind": "deferral", "start": "2016-04-01"}], "BIRCH")
    assert (await world.post("quotes", curve(), "BIRCH", headers={"Idempotency-Key": "k"}))["id"] == receipt["id"]
    assert "has resigned" in (await world.post("members", [member("BIRCH-LDN", "BIRCH")]))["skipped"][0]
    await world.at("2016-02-02T09:00:00Z")
    assert served(await world.day("2016-02-02", BIRCH=None)) == [("BIRCH", "BIRCH-NY", "missing")]
    assert await world.items("notices", "BIRCH") == []
    await world.post("members/BIRCH-LDN/move", {"group": "BIRCH", **WHY})
    await world.post("quotes", curve(), "BIRCH")


async def test_a_dated_move_is_previewed_announced_and_made_on_its_day(world, tmp_path):
    order, entries = {"group": "CEDAR", "on": "2016-02-03", **WHY}, await world.items("entries")
    assert (await world.post("members/BIRCH-LDN/move", order, **{"dry-run": ""}))["changes"] == [
        "From 00:00 UTC on 2016-02-03, as things stand today:",
        "BIRCH-LDN moves from BIRCH to CEDAR",
        "BIRCH had BIRCH-LDN, BIRCH-NY, and has BIRCH-NY",
        "CEDAR had CEDAR-LDN, and has BIRCH-LDN, CEDAR-LDN",
        "BIRCH-NY gets the notices of BIRCH in place of BIRCH-LDN",
        "BIRCH-NY trades for BIRCH in place of BIRCH-LDN",
        "BIRCH-LDN gets the notices of CEDAR in place of CEDAR-LDN",
        "BIRCH-LDN trades for CEDAR in place of CEDAR-LDN",
    ]
    assert await world.items("entries") == entries
    plan = await world.post("members/BIRCH-LDN/move", order)
    assert "Reverse entry" in await world.refused(409, "POST", "members/BIRCH-LDN/resignation", WHY)
    called_off = await world.post("members/ROWAN-LDN/resignation", {"on": "2016-02-03", **WHY})
    await world.approve(await world.post(f"entries/{called_off['entry']}/reversal", WHY))
    assert [each["member"] for each in await world.items("moves")] == ["BIRCH-LDN"]

    await world.at("2016-02-03T17:00:00Z")  # over two closes before the move, and one after it
    notices = [(each["date"], each["to"]) for each in await world.items("notices", group="BIRCH")]
    assert notices == [("2016-02-01", "BIRCH-LDN"), ("2016-02-02", "BIRCH-LDN"), ("2016-02-03", "BIRCH-NY")]
    for group, other in (("BIRCH", "CEDAR"), ("CEDAR", "from BIRCH")):
        told = await world.items("messages", group=group, kind="move")
        assert {each["subject"].rpartition(" from ")[2] for each in told} == {"00:00 UTC on 2016-02-03", "now"}
        assert not any(other in each["text"] for each in told)
    assert (await world.told("compliance", "move"))[-1]["subject"] == "BIRCH-LDN moves from BIRCH to CEDAR, from now"
    assert "already taken effect" in await world.refused(409, "POST", f"entries/{plan['entry']}/reversal", WHY)
    assert await differences(world) == ""
    await assert_replays(world, tmp_path / "export")


async def test_slips_in_a_move_are_refused(world):
    for status, route, body, cause in (
        (422, "members/BIRCH-LDN/move", {"group": "CEDRA"}, "unknown group"),
        (422, "members/BIRCH-LDN/move", {"group": "CEDAR", "on": "2016-01-29"}, "has passed"),
        (422, "members/BIRCH-LDN/move", {"group": "CEDAR", "on": "2061-02-03"}, "more than a year"),
        (409, "members/BIRCH-LDN/move", {"group": "BIRCH"}, "already in"),
        (404, "members/NOBODY/resignation", {}, "no member"),
        (409, "groups/BIRCH/merger", {"into": "BIRCH"}, "already in"),
    ):
        assert cause in await world.refused(status, "POST", route, body | WHY)


async def test_a_load_says_what_it_changed_and_keeps_the_addresses_that_it_does_not_give(world):
    loaded = await world.post("members", "member,group,name,kind\nALDER-LDN,ALDER,Alder plc,SCM\nOAK-LDN,OAK,Oak,FCM")
    assert loaded["changes"] == [
        "ALDER-LDN: its name changes from Alder LDN to Alder plc",
        "OAK-LDN is added to the new group OAK, as an FCM",
    ]
    assert (await world.items("members"))[0]["email"] == "alder-ldn@example.com"
    loaded = await world.post("members", "member,group,name,kind,email\nALDER-LDN,ALDER,Alder plc,SCM,")
    assert loaded["changes"] == ["ALDER-LDN: its email changes from alder-ldn@example.com to none"]


async def test_a_merger_leaves_nobody_behind_and_no_plan_leading_to_its_old_group(world):
    await world.post("members/ROWAN-LDN/move", {"group": "CEDAR", "on": "2016-02-08", **WHY})
    merger = {"into": "ALDER", "on": "2016-02-05", **WHY}
    assert "by then has no member" in await world.refused(409, "POST", "groups/CEDAR/merger", merger)
    await world.post("policy/two-person", WHY)
    [request] = (await world.post("groups/BIRCH/merger", merger, "second"))["requests"]
    assert request["summary"] == "merge BIRCH into ALDER, on 2016-02-05"
    await world.post("members", [member("BIRCH-ZUR", "BIRCH")])
    assert "have changed" in await world.refused(409, "POST", f"requests/{request['id']}/acceptance", WHY, "compliance")


async def test_a_dated_move_that_has_nothing_left_to_do_is_dropped_and_holds_nothing_up(world):
    await world.post("members/BIRCH-NY/move", {"group": "CEDAR", "on": "2016-02-02", **WHY})
    await world.post("members", [member("BIRCH-NY", "CEDAR")])
    await world.at("2016-02-02T09:00:00Z")
    assert (await world.get("moves"))["items"] == []
