"""A receipt is never undone by what is recorded after it, and says so if something before it voids it."""

from datetime import date, datetime, timedelta
from random import Random

import pytest

from contrib.store import quotes
from tests.contrib.audit.test_export import assert_replays
from tests.contrib.audit.test_verify import differences
from tests.contrib.world import CURVE, PANEL, curve, set_wall_clock

WHY = {"reason": "Urgent."}
KEY = "[defaults.key_tenors]\n" + "\n".join(f"{t} = {{threshold_bp = 3, notional = 1}}" for t in (*CURVE, "15Y"))


async def publish(world, text, **when):
    """The first day on which it applies to UKRPI."""
    await world.approve(await world.post("specification", {"text": text, **(when or {"urgent": True}), **WHY}))
    version = (await world.get("specification"))["versions"][-1]
    return version["index_starts"].get("UKRPI", version["start"])


async def test_an_urgent_change_waits_for_the_next_close_if_it_would_undo_a_receipt_or_give_no_warning(world):
    assert await publish(world, '[index.UKRPI]\ntenors = ["2Y", "5Y", "10Y", "15Y", "20Y", "30Y"]') == "2016-02-01"
    await world.quote()
    assert await publish(world, KEY) == "2016-02-02"
    assert await publish(world, f"[index.UKRPI]\ntenors = {list(CURVE)}\n{KEY.rpartition('15Y')[0]}") == "2016-02-02"
    await world.at("2016-02-01T16:28:00Z")
    assert await publish(world, '[index.UKRPI]\nclose = "16:29"') == "2016-02-02"
    assert await publish(world, "[defaults]\ntrim = 0") == "2016-02-01"
    await world.at("2016-02-01T16:30:00Z")
    assert (await world.get("closes/UKRPI/2016-02-01"))["notices"] == []


@pytest.mark.parametrize("when", [{"urgent": True}, {"start": "2016-02-02"}])
async def test_a_move_from_london_to_tokyo_skips_no_close_and_counts_no_quote_twice(world, tmp_path, when):
    assert await publish(world, '[index.UKRPI]\ntime_zone = "Asia/Tokyo"', **when) == "2016-02-02"
    await world.at("2016-02-01T16:00:00Z")  # already Tuesday in Tokyo
    await world.quote()
    assert (await world.post("quotes", curve(), "ALDER"))["curves"][0]["counts_for"] == "2016-02-01"
    await world.at("2016-02-01T17:00:00Z")
    await world.quote(CEDAR=None)
    await world.at("2016-02-02T07:30:00Z")
    closes = await assert_replays(world, tmp_path / "export")
    assert [[each["group"] for each in close["notices"]] for close in closes] == [[], ["CEDAR"]]
    assert await differences(world) == ""


async def test_a_close_cannot_be_put_before_that_of_the_day_before(world):
    text = '[index.USCPI]\ntime_zone = "Pacific/Auckland"\nclose = "08:00"\nintraday_snaps = []'
    assert "two steps" in await world.refused(
        422, "POST", "specification", {"text": text, "start": "2016-02-03", **WHY}
    )


async def test_today_becomes_a_holiday_only_before_its_first_receipt_and_stops_being_one_only_in_time(world):
    today = {"calendar": "GBLO", "date": "2016-02-01", **WHY}
    await world.post("holidays", today | {"calendar": "EUTA"})
    await world.post("quotes", curve(), "ALDER")
    assert "already hold receipts" in await world.refused(409, "POST", "holidays", today)
    await world.at("2016-02-01T16:29:00Z")
    assert "too near" in await world.refused(409, "POST", "holidays", today | {"calendar": "EUTA", "holiday": False})


async def test_a_receipt_says_when_a_declaration_dated_ahead_voids_it(world):
    await world.declare({"kind": "corrupted", "group": "ALDER", "start": "2016-02-01T12:00:00Z", "value": "house"})
    receipt = await world.post("quotes", curve(), "ALDER")
    assert (receipt["curves"][0]["missing"], receipt["curves"][0]["void_until"]) == (
        list(CURVE),
        "2016-02-01T12:00:00+00:00",
    )
    assert "VOID" in receipt["skipped"][0]
    await world.at("2016-02-01T12:00:01Z")
    assert (await world.post("quotes", curve(), "ALDER"))["curves"][0]["missing"] == []


@pytest.fixture
async def live(start, new_database):
    """On the real clock, at 09:00 on a Monday."""
    url = await new_database()
    await set_wall_clock(url, "2016-02-01T09:00:00Z")
    world = await start(url, sandbox=None)
    await world.enrol()
    return world


async def test_a_bank_whose_clock_runs_fast_does_not_void_what_it_sends_next(live):
    ahead = datetime.fromisoformat((await live.get("status"))["now"]) + timedelta(seconds=55)
    assert (await live.declare({"kind": "corrupted", "start": ahead.isoformat(), "value": "group"}, who="ALDER"))[
        "stored"
    ]
    assert (await live.post("quotes", curve(), "ALDER"))["curves"][0]["missing"] == []


@pytest.mark.parametrize("declared_at", ["2016-02-01T10:00:00Z", "2016-02-01T17:00:00Z"])
async def test_an_automatic_outage_only_adds_to_the_operators(live, declared_at):
    await set_wall_clock(live.url, declared_at)
    await live.declare({"kind": "outage", "index": "UKRPI", "start": "2016-02-01", "end": "2016-02-05"})
    await set_wall_clock(live.url, "2016-02-01T17:30:00Z")  # nothing has kept the heartbeat, so the service was down
    await live.service.scheduler.catch_up()
    assert len(await live.told("operator", "outage")) == 1
    assert (await live.get("previews/UKRPI"))["outage"]


async def test_a_contract_cannot_have_cleared_in_the_future(live, world):
    row = {"contract_id": "C", "member": "ALDER-LDN", "index": "UKRPI", "account": "H"}
    for house, day in ((live, "2016-02-04"), (world, "2062-02-01")):
        assert "row 1: contract 'C': cleared_on" in await house.refused(
            422, "POST", "contracts", [row | {"cleared_on": day}]
        )
    await world.post("contracts", [row | {"cleared_on": "2016-06-01"}])  # a sandbox takes a replay folder ahead of time


async def test_the_board_counts_a_notice_until_its_rescission_starts_and_not_into_the_next_month(world):
    async def to_go():
        [group] = (await world.get("today", "CEDAR"))["indices"][0]["groups"]
        return group["notices"][1]["until_crossing"]

    await world.declare({"kind": "outage", "start": "2016-02-02", "end": "2016-02-26"})
    await world.day("2016-02-01", CEDAR=None)
    filed = await world.declare({"kind": "rescind", "group": "CEDAR", "start": "2016-02-01", "value": "2016-02-03"})
    await world.approve(filed["requests"][0])
    assert await to_go() == 1
    await world.at("2016-02-02T17:00:00Z")
    assert await to_go() == 2
    await world.day("2016-02-29", CEDAR=None)
    assert await to_go() == 2


async def test_a_close_reads_no_more_rows_however_many_updates_come_in_whatever_order(world):
    random, last = Random(1), {}
    for step in range(120):
        sent = dict(random.sample(list(curve(step / 100)["quotes"].items()), random.randint(3, 5)))
        await world.post("quotes", {"index": "UKRPI", "quotes": sent}, "ALDER")
        last |= sent
    facts, day = world.service.cache.facts, date(2016, 2, 1)
    spec = facts.rulebook.spec_for("UKRPI", day)
    assert len(await quotes.day_submissions(world.service.pools.work, spec, day, facts.roster)) <= 2 * len(CURVE)
    await world.at("2016-02-01T16:30:00Z")
    report = await world.get("reports/UKRPI/2016-02-01", "ALDER")
    assert {line["tenor"]: float(line["quote"]) for line in report["lines"] if line["quote"]} == {
        t: float(r) for t, r in last.items()
    }


async def test_a_groups_daily_limit_never_refuses_the_curve_that_it_needs_to_deliver(start):
    world = await start(daily_curves=3)
    await world.enrol()
    part, key = {"index": "UKRPI", "quotes": {"2Y": "2.9"}}, {"Idempotency-Key": "k"}
    first = await world.post("quotes", part, "ALDER", headers=key)
    for _ in range(2):
        await world.post("quotes", part, "ALDER")
    assert "3 curves on UKRPI in a day" in await world.refused(429, "POST", "quotes", part, "ALDER")
    assert (await world.post("quotes", part, "ALDER", headers=key))["id"] == first["id"]
    await world.post("quotes", curve(), "ALDER")
    await world.refused(429, "POST", "quotes", curve(), "ALDER")
    await world.post("quotes", curve(index="USCPI"), "ALDER")
    await world.post("quotes", part, PANEL[1])
    await world.declare({"kind": "corrupted", "value": "group", "index": "UKRPI"}, who="ALDER")
    await world.at("2016-02-01T10:00:00Z")
    assert (await world.post("quotes", curve(), "ALDER"))["curves"][0]["missing"] == []
    await world.at("2016-02-02T09:00:00Z")
    await world.post("quotes", part, "ALDER")


async def test_groups_are_told_that_quotes_sent_on_a_holiday_count_once_it_is_a_business_day(world):
    today = {"calendar": "GBLO", "date": "2016-02-01", "reason": "A slip."}
    await world.post("holidays", today)
    assert (await world.post("quotes", curve(), "ALDER"))["curves"][0]["counts_for"] is None
    await world.post("holidays", today | {"holiday": False})
    assert "already sent that day now count" in (await world.told("ALDER", "holiday"))[-1]["text"]
    assert "ALDER" not in [each["group"] for each in (await world.day("2016-02-01", ALDER=None))["notices"]]
