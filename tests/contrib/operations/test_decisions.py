"""Appeals, waivers, corrections and changes to the rules, and the second person that they need."""

import pytest

from tests.contrib.world import PANEL, curve

WHY = {"reason": "Because."}
CORRECTION = "closes/UKRPI/2016-02-02/correction"


@pytest.fixture
async def crossed(world):
    """CEDAR has missed two days, and is crossed with ALDER on Tuesday 2016-02-02."""
    await world.day("2016-02-01", CEDAR=None)
    await world.day("2016-02-02", CEDAR=None, HAZEL=5)
    world.notice, *_ = await world.items("notices")
    [world.crossing] = await world.items("crossings")
    return world


async def test_nobody_approves_their_own_proposal_even_with_another_token(crossed):
    await crossed.declare({"kind": "disregard", "group": "ALDER", "start": "2016-02-02"})
    await crossed.issue("BOOTSTRAP", "compliance")
    proposals = [
        await crossed.post(f"notices/{crossed.notice['id']}/rescission", WHY),
        await crossed.post(f"crossings/{crossed.crossing['id']}/waiver", WHY),
        await crossed.post(CORRECTION, WHY),
        await crossed.post("specification", {"text": "[defaults]\ntrim = 0.1", "urgent": True, **WHY}),
    ]
    before = [await crossed.get(path) for path in ("notices", "crossings", "closes/UKRPI/2016-02-02", "specification")]
    for proposal in proposals:
        for who in ("operator", "BOOTSTRAP"):
            assert "second person" in await crossed.refused(
                403, "POST", f"requests/{proposal['id']}/acceptance", WHY, who
            )
    assert [
        await crossed.get(path) for path in ("notices", "crossings", "closes/UKRPI/2016-02-02", "specification")
    ] == before
    for proposal in proposals:
        assert (await crossed.approve(proposal))["decided_by"] == "second"
        await crossed.refused(409, "POST", f"requests/{proposal['id']}/refusal", WHY)


async def test_an_upheld_appeal_counts_only_once_a_second_person_agrees(crossed):
    path = f"notices/{crossed.notice['id']}"
    await crossed.approve(await crossed.post(f"{path}/appeal", WHY, "CEDAR compliance"), "compliance")
    await crossed.refused(409, "POST", f"{path}/appeal", WHY, "CEDAR compliance")
    [rescission] = await crossed.items("requests", open="true")
    await crossed.refused(403, "POST", f"requests/{rescission['id']}/acceptance", WHY, "compliance")
    assert (await crossed.get(path))["status"] == "appealed"
    await crossed.post(f"requests/{rescission['id']}/refusal", WHY)
    assert (await crossed.get(path))["status"] == "served"
    assert [each["data"]["outcome"][:6] for each in await crossed.told("CEDAR", "decision")] == ["upheld", "refuse"]


async def test_rescinding_lowers_the_count_and_undoes_no_crossing(crossed):
    await crossed.approve(await crossed.post(f"notices/{crossed.notice['id']}/rescission", WHY))
    assert (await crossed.get(f"crossings/{crossed.crossing['id']}"))["status"] == "due"
    close = await crossed.day("2016-02-03", CEDAR=None)
    assert (close["notices"][0]["count"], close["crossings"]) == (2, [])


async def test_a_crossing_is_due_until_the_next_close_and_confirmed_only_by_both_sides(crossed):
    path, trade = f"crossings/{crossed.crossing['id']}", {"reference": "T1"}
    for _ in range(2):
        half = await crossed.post(f"{path}/confirmation", trade, "CEDAR compliance")
    assert (half["status"], half["confirmed_by"], len(half["steps"])) == ("due", ["CEDAR"], 1)
    await crossed.at("2016-02-03T16:29:59Z")
    assert (await crossed.get(path))["status"] == "due"
    await crossed.at("2016-02-03T16:30:00Z")
    assert (await crossed.get(path))["status"] == "overdue"
    done = await crossed.post(f"{path}/evidence", b"\x00scan", "ALDER compliance", name='a"\u00e9.pdf')
    assert done["status"] == "confirmed"
    await crossed.refused(409, "POST", f"{path}/waiver", WHY)

    evidence = f"evidence/{done['steps'][0]['detail']['evidence']}"
    document = await crossed.request("GET", evidence, who="compliance")
    assert (document.content, document.headers["Content-Disposition"]) == (
        b"\x00scan",
        "attachment; filename*=UTF-8''a%22%C3%A9.pdf",
    )
    await crossed.refused(404, "GET", evidence, who="CEDAR compliance")


async def test_a_new_holiday_moves_a_crossings_deadline(crossed):
    await crossed.post("holidays", {"calendar": "GBLO", "date": "2016-02-03", **WHY})
    assert (await crossed.get(f"crossings/{crossed.crossing['id']}"))["deadline"] == "2016-02-04T16:30:00+00:00"


async def test_a_correction_withdraws_what_no_longer_holds_and_keeps_the_rest(crossed):
    hazels = (await crossed.items("notices", "HAZEL"))[0]
    await crossed.post(f"notices/{hazels['id']}/acknowledgement", who="HAZEL compliance")
    await crossed.refused(409, "POST", CORRECTION, WHY)
    await crossed.declare({"kind": "force_majeure", "group": "CEDAR", "start": "2016-02-02", "end": "2016-02-02"})
    preview = await crossed.get(CORRECTION)
    assert (len(preview["lines"]), (await crossed.get("closes/UKRPI/2016-02-02"))["version"]) == (2, 1)
    await crossed.approve(await crossed.post(CORRECTION, WHY))

    assert [(each["id"], each["status"]) for each in await crossed.items("notices", **{"from": "2016-02-02"})] == [
        (hazels["id"], "acknowledged")
    ]
    assert not await crossed.items("crossings")
    assert (await crossed.get(f"crossings/{crossed.crossing['id']}", "ALDER"))["status"] == "withdrawn"
    await crossed.refused(409, "GET", f"crossings/{crossed.crossing['id']}/fpml")
    told = {group: [each["data"]["changes"] for each in await crossed.told(group, "correction")] for group in PANEL}
    assert {group: len(changes[0]) for group, changes in told.items() if changes} == {"CEDAR": 2, "ALDER": 1}
    assert len((await crossed.day("2016-02-03", CEDAR=None))["crossings"]) == 1


async def test_a_correction_applies_what_was_proposed_and_only_until_the_next_close(crossed):
    await crossed.declare({"kind": "restriction", "group": "ALDER", "start": "2016-02-02"})
    first, stale = await crossed.post(CORRECTION, WHY), await crossed.post(CORRECTION, WHY)
    await crossed.declare({"kind": "outage", "start": "2016-02-02"})
    await crossed.approve(first)
    assert [each["counterparty"] for each in await crossed.items("crossings")] == ["BIRCH"]
    assert "corrected since" in await crossed.refused(409, "POST", f"requests/{stale['id']}/acceptance", WHY, "second")
    late = await crossed.post(CORRECTION, WHY)
    await crossed.at("2016-02-03T16:30:00Z")
    assert "latest close" in await crossed.refused(409, "POST", f"requests/{late['id']}/acceptance", WHY, "second")


@pytest.mark.parametrize(
    ("proposal", "cause"),
    [
        ({"start": "2016-02-01"}, "not a future day"),
        ({}, "either a start"),
        ({"start": "2016-02-02", "text": "[defaults]\ntrimm = 0.1"}, "unknown key 'trimm'"),
        ({"start": "2016-02-02", "text": "[index.NEW]\ncurrency = 'SEK'"}, "a new index must also give"),
        ({"start": "2016-02-02", "estimates": {"UKRPI": {"NOBODY": 1}}}, "unknown group"),
    ],
)
async def test_a_specification_is_checked_when_it_is_proposed(world, proposal, cause):
    assert cause in await world.refused(422, "POST", "specification", {"text": "[defaults]", **WHY} | proposal)


async def test_an_urgent_specification_spares_closes_that_have_run_and_receipts_already_given(world):
    await world.day("2016-02-01")
    await world.post("quotes", curve(index="USCPI"), "ALDER")
    text = '[defaults]\ntrim = 0.1\n[index.UKRPI]\nclose = "18:00"'
    await world.approve(await world.post("specification", {"text": text, "urgent": True, **WHY}))
    await world.approve(
        await world.post("specification", {"text": '[index.USCPI]\nopens = "12:00"', "urgent": True, **WHY})
    )
    *_, first, second = (await world.get("specification", "ALDER"))["versions"]
    assert (first["index_starts"]["UKRPI"], first["index_starts"]["USCPI"]) == ("2016-02-02", "2016-02-01")
    assert second["index_starts"]["USCPI"] == "2016-02-02"
    assert (await world.post("quotes", curve(), "ALDER"))["curves"][0]["counts_for"] is None
    await world.at("2016-02-02T18:00:00Z")
    versions = [
        (await world.get(f"closes/UKRPI/{day}"))["specification_version"] for day in ("2016-02-01", "2016-02-02")
    ]
    assert versions == [1, 3]


async def test_a_holiday_can_be_removed_but_no_past_day_changed(start):
    world = await start(sandbox="2022-09-16T17:00:00Z")
    await world.enrol(quarter="2022-07-01")
    await world.refused(409, "POST", "holidays", {"calendar": "GBLO", "date": "2022-09-16", **WHY})
    await world.post("holidays", {"calendar": "GBLO", "date": "2022-09-19", "holiday": False, **WHY})
    await world.at("2022-09-20T00:00:00Z")
    assert "days changed: 1" in (await world.get("closes/UKRPI/2022-09-19"))["calendar_version"]


async def test_what_a_group_owes_can_still_be_settled_once_its_members_have_left(crossed):
    await crossed.post("members", [{"member": "CEDAR-LDN", "group": "HAZEL", "name": "Cedar", "kind": "SCM"}])
    await crossed.day("2016-02-03")
    await crossed.approve(await crossed.post(f"notices/{crossed.notice['id']}/rescission", WHY))
    await crossed.approve(await crossed.post(f"crossings/{crossed.crossing['id']}/waiver", WHY))
    assert [each["status"] for each in await crossed.items("crossings")] == ["waived"]


async def test_a_correction_after_a_new_holiday_moves_a_crossings_deadline_and_does_not_impose_it_again(world):
    for day in ("2016-02-01", "2016-02-02"):
        await world.day(day, CEDAR=None)
    [crossing] = await world.items("crossings")
    await world.approve(await world.post(f"crossings/{crossing['id']}/waiver", {"reason": "Excused."}))
    await world.post("holidays", {"calendar": "GBLO", "date": "2016-02-03", "reason": "A state funeral."})
    await world.post("alternative", [{"date": "2016-02-02", "index": "UKRPI", "tenor": "1Y", "rate": "2.8"}])
    await world.approve(await world.post("closes/UKRPI/2016-02-02/correction", {"reason": "Late data."}))

    [after] = await world.items("crossings")
    assert (after["id"], after["status"], after["due"]) == (crossing["id"], "waived", "2016-02-04")
    assert len(await world.told("CEDAR", "crossing")) == 1
    [message] = await world.told("CEDAR", "correction")
    assert [line.partition(":")[0] for line in message["data"]["changes"]] == ["1Y", "Deadline moved"]


async def test_one_side_cannot_settle_a_crossing_alone_or_see_the_others_deliveries(start, hooks):
    world = await start()
    await world.enrol()
    for group in ("CEDAR", "ALDER"):
        await world.ok("PUT", f"members/{group}-LDN/webhook", {"url": hooks.url(group)})
    for day in ("2016-02-01", "2016-02-02"):
        await world.day(day, CEDAR=None)
    [crossing] = await world.items("crossings")
    path = f"crossings/{crossing['id']}"
    for reference in ("T1", "T2"):
        await world.post(f"{path}/confirmation", {"reference": reference}, "CEDAR compliance")
    assert (await world.post(f"{path}/evidence", b"scan", "CEDAR compliance"))["status"] == "due"
    for who, members in (("ALDER", ["ALDER-LDN"]), ("operator", ["CEDAR-LDN", "ALDER-LDN"])):
        assert [each["member"] for each in (await world.get(path, who))["deliveries"]] == members
