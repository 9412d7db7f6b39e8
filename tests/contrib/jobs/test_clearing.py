"""Statements and invoices, as the service issues them."""

import asyncio
import csv
import json
import threading
from decimal import Decimal

import pytest

from contrib.audit.verify import verify
from contrib.jobs import clearing
from tests.contrib.books import assert_reproduced, levels, load_a_book, load_interest, prices, swap

WHY = {"reason": "A mistake."}
AMOUNTS = ("npv", "variation_margin", "settlement", "price_alignment", "worst_case_loss")


async def reverse(world, entry, **choice):
    await world.approve(await world.post(f"entries/{entry}/reversal", WHY | choice))


async def by_day(world, member="ALDER-LDN"):
    return {each["date"][5:]: each for each in await world.items("statements", member=member)}


def figures(statement):
    ladder = {(index, tenor): each for index, own in statement["ie01"].items() for tenor, each in own.items()}
    return {name: Decimal(each) for name, each in ({name: statement[name] for name in AMOUNTS} | ladder).items()}


async def test_the_swaps_example_gives_its_statements_over_http(start, shared, tmp_path, capsys):
    folder, world = shared / "examples/clearing/swaps", await start(sandbox="2024-03-22T09:00:00Z")
    for name in ("members", "contracts", "prices", "discount", "overnight"):
        await world.post(name.replace("prices", "history"), (folder / f"{name}.csv").read_bytes())
    rows = list(csv.DictReader((folder / "levels.csv").open()))
    for index in {row["index"] for row in rows}:
        own = [{key: row[key] for key in row if key != "index"} for row in rows if row["index"] == index]
        await world.post(f"levels/{index}", [row for row in own if row["month"] < "2024-03"])
    await world.at("2024-04-02T23:00:00Z")

    def keyed(statements):
        return {
            tuple(each[key] for key in ("date", "currency", "member", "account", "client")): each for each in statements
        }

    expected, issued = json.loads((folder / "expected.json").read_text())["statements"], await world.items("statements")
    assert (keyed(issued).keys(), len(issued)) == (keyed(expected).keys(), len(expected))
    for key, statement in keyed(issued).items():
        ours, theirs = figures(statement), figures(keyed(expected)[key])
        assert all(abs(ours.get(name, 0) - theirs.get(name, 0)) <= Decimal("0.02") for name in ours | theirs), key
        assert statement["scenarios"] == keyed(expected)[key]["scenarios"]
    await assert_reproduced(world, tmp_path / "export", capsys, "2024-03-22", "2024-04-02")


async def test_the_fees_example_gives_its_fees_for_months_before_and_after_the_service_began(start, shared):
    folder, world = shared / "examples/clearing/fees", await start(sandbox="2017-12-28T09:00:00Z")
    for name in ("members", "contracts"):
        await world.post(name, (folder / f"{name}.csv").read_bytes())
    await world.at("2018-01-01T00:00:00Z")
    expected, lines = json.loads((folder / "expected.json").read_text())["fees"], await world.items("fees", year=2017)
    assert sorted(json.dumps([each[key] for key in expected[0]]) for each in lines) == sorted(
        json.dumps(list(each.values())) for each in expected
    )
    assert {each["month"] for each in lines if each["invoiced"]} == {"2017-12"}
    assert len(await world.told("operator", "statements_missing")) == 6  # prices and curves, once for each currency


async def test_statements_follow_the_last_close_or_the_load_that_they_waited_for(world, tmp_path, capsys):
    await world.post("contracts", [swap("A1"), swap("B1", "BIRCH-NY", "receive")])
    await world.post("levels/UKRPI", [each for each in levels() if each["month"] != "2014-11"])
    await world.day("2016-02-01")
    await world.day("2016-02-02", **dict.fromkeys(("ALDER", "BIRCH", "CEDAR", "HAZEL", "LARCH", "ROWAN"), 2))
    waiting = await world.get("statements")
    assert (waiting["items"], {each["kind"] for each in waiting["missing"]}) == ([], {"discount", "level"})
    for asked, days in (({"from": "2016-02-02"}, {"02"}), ({"to": "2016-02-01"}, {"01"}), ({"year": 2015}, set())):
        assert {each["date"][8:] for each in (await world.get("statements", **asked))["missing"]} == days
    assert (await world.get("statements", currency="usd"))["missing"] == []
    assert (await world.get("statements", currency="gbp"))["missing"] == waiting["missing"]
    await load_interest(world, "2016-02-01")
    assert not await by_day(world)
    await world.post("levels/UKRPI", levels())
    first, second = (await by_day(world)).values()
    assert (first["variation_margin"], (await world.get("statements"))["missing"]) == (first["npv"], [])
    assert Decimal(second["variation_margin"]) == Decimal(second["npv"]) - Decimal(first["npv"]) > 0
    assert Decimal(second["price_alignment"]) == round(-Decimal(first["npv"]) * Decimal("0.02") / 365, 2)

    await world.at("2016-02-03T16:29:59Z")
    assert len(await by_day(world)) == 2
    await world.at("2016-02-10T17:00:00Z")  # the curve of the 1st serves until the 8th
    await load_interest(world, "2016-02-08")
    await world.at("2016-02-17T17:00:00Z")
    await load_interest(world, "2016-02-17")
    assert list(await by_day(world))[-5:] == ["02-10", "02-11", "02-12", "02-15", "02-17"]
    await world.post("discount", "date,currency,tenor,rate\n2016-02-16,GBP,10Y,2")
    assert "02-16" not in await by_day(world)
    await world.post("contracts", [swap("A2", terminated_on="2016-02-17"), swap("A3", maturity="2016-02-16")])
    leaving = await world.post("members/ALDER-LDN/resignation", WHY, dry_run="true")
    assert "ALDER-LDN still has open swaps (1, such as A1), and resigning does not end them" in leaving["changes"]
    [totals] = (await world.get("margin"))["currencies"]
    assert (totals["nets_to_nothing"], totals["npv"], len(totals["largest"])) == (True, "0.00", 2)
    await assert_reproduced(world, tmp_path / "export", capsys, "2016-02-01", "2016-02-17")


async def test_what_was_issued_stays_and_each_kind_of_correction_flows_into_the_next(world, tmp_path, capsys):
    await load_a_book(world)
    short = {"effective": "2015-02-02", "cleared_on": "2015-02-02", "maturity": "2016-02-02", "fixed_rate": "1"}
    paying = await world.post("contracts", [swap("C1", "CEDAR-LDN", **short)])
    for day in range(1, 5):
        await world.day(f"2016-02-0{day}")
    before = await world.items("statements")
    payoff = round(10_000_000 * (Decimal("267.5") / Decimal("261.5") - Decimal("1.01")), 2)
    assert Decimal((await by_day(world, "CEDAR-LDN"))["02-02"]["settlement"]) == payoff

    await reverse(world, paying["entry"])
    await world.post("contracts", [swap("H1", "HAZEL-LDN", "receive", **short)])
    await world.post("contracts/terminations", {"contract_id": "FUND", "date": "2016-02-03"} | WHY)
    await world.approve(await world.post("prices/UKRPI/2016-02-01/restatement", {"prices": {"10Y": "3.25"}} | WHY))
    await world.post("levels/UKRPI/rebasings", {"month": "2016-01", "factor": "100/267.5"} | WHY)
    await world.day("2016-02-05")
    await load_interest(world, "2016-02-08")
    await world.day("2016-02-08")

    assert (await world.items("statements"))[: len(before)] == before
    for member in ("CEDAR-LDN", "HAZEL-LDN"):
        *_, last = (await by_day(world, member)).values()
        assert (last["date"], last["settlement_adjustment"]) == ("2016-02-05", last["settlement"])
        assert Decimal(last["settlement"]) == pytest.approx(-payoff, abs=2)
    fund, alder = await by_day(world, "LARCH-LDN"), await by_day(world)
    assert (max(fund), Decimal(fund["02-05"]["variation_margin"])) == ("02-05", -Decimal(fund["02-04"]["npv"]))
    assert (alder["02-04"]["worst_case_loss"], alder["02-08"]["worst_scenario"]) == ("0.00", "2016-02-08")
    then = await world.get(f"statements/{fund['02-04']['id']}")
    assert [(each["contract_id"], each["npv"]) for each in then["working"]] == [("FUND", then["npv"])]
    now = await world.get(f"statements/{alder['02-08']['id']}")
    assert min(Decimal(each["change"]) for each in now["scenario_results"]) == -Decimal(now["worst_case_loss"])
    assert not (await world.get("margin"))["currencies"][0]["nets_to_nothing"]
    await assert_reproduced(world, tmp_path / "export", capsys, "2016-02-01", "2016-02-08")

    await world.sql("alter table statements disable trigger append_only")
    await world.sql("update statements set npv = npv + 1 where day = '2016-02-08'")
    async with world.service.pools.requests.snapshot() as snapshot:
        found = "\n".join((await verify(snapshot)).differences)
    assert "statements: rows were changed" in found
    assert "GBP statements of 2016-02-08, ALDER-LDN H: recomputing gives another npv" in found


async def test_a_member_is_sent_and_shown_only_its_own(start, mail):
    world = await start(sandbox="2016-02-29T09:00:00Z", smtp_url=mail.url)
    await world.enrol()
    await world.issue("new york", "member_compliance", "BIRCH-NY")
    await load_a_book(world)
    await world.post("levels/UKRPI", levels("2016-01"))
    await load_interest(world, "2016-02-29")
    await world.post(
        "contracts",
        [
            swap("NY1", "BIRCH-NY", cleared_on="2016-01-04"),
            swap("NY2", "BIRCH-NY", account="C", cleared_on="2016-02-01"),
        ],
    )
    await world.day("2016-02-29")
    [own, _], [letter] = await world.items("statements", "new york"), await world.told("new york", "statement")
    assert f"NPV: {Decimal(own['npv']):,}" in letter["text"]
    assert "missing" not in await world.get("statements", "new york")
    assert await world.items("statements", "BIRCH compliance") == []
    await world.refused(404, "GET", f"statements/{own['id']}", who="BIRCH compliance")
    await world.refused(404, "GET", "statements", who="BIRCH compliance", member="BIRCH-NY")
    for who in ("BIRCH compliance", "BIRCH", "ALDER", "operator"):
        assert await world.told(who, "statement") == []
    await world.deliver()
    assert (
        len([each for each in await world.items("deliveries", status="delivered") if each["kind"] == "statement"]) == 3
    )

    await world.at("2016-03-01T00:00:00Z")
    lines = await world.items("fees", "BIRCH compliance", working="true", **{"from": "2016-02-01"})
    assert [(each["kind"], each["amount"], each["contract_count"], each["contracts"]) for each in lines] == [
        ("annual", "30000.00", 1, []),
        ("maintenance", "12.00", 1, []),
    ]
    theirs = await world.items("fees", "new york", working="true", **{"from": "2016-02-01"})
    assert [each["contracts"] for each in theirs] == [["NY1"], ["NY1"], ["NY2"]]
    assert "GBP 30,012.00" in (await world.told("BIRCH compliance", "invoice"))[0]["text"]
    await world.post("members/ALDER-LDN/move", {"group": "BIRCH"} | WHY)
    assert await world.items("fees", "ALDER compliance", year=2016) == []
    assert len(await world.items("statements", "ALDER compliance")) == 1


async def test_an_invoice_stays_and_the_next_puts_it_right_on_the_plan_of_its_time(start, tmp_path, capsys):
    world = await start(sandbox="2016-02-24T09:00:00Z")
    await world.enrol()
    late = {"account": "C", "client": "FUND", "cleared_on": "2016-02-24"}
    wrong = await world.post("contracts", [swap("W1", "CEDAR-LDN", cleared_on="2014-12-05"), swap("F1", **late)])
    await world.post("levels/UKRPI", levels("2016-01"))
    await world.post("history", [row | {"rate": "3.5"} for row in prices("2016-02-17")])
    await load_interest(world, "2016-02-24", "2016-03-01")
    await world.day("2016-02-24")
    await world.at("2016-03-01T09:00:00Z")
    february = await world.items("fees", **{"from": "2016-02-01"})
    assert [(each["group"], each["amount"]) for each in february] == [("ALDER", "108.00"), ("CEDAR", "12.00")]

    await reverse(world, wrong["entry"], ids=["W1"])
    await world.post("contracts", [swap("F2", **late)])
    await world.post("plans", "member,client,plan\nALDER-LDN,fund,high_turnover")
    await world.at("2016-04-01T00:00:00Z")
    assert await world.items("fees", **{"from": "2016-02-01", "to": "2016-02-29"}) == february
    march = await world.get("fees", working="true", **{"from": "2016-03-01"})
    booking, margin, refund = march["items"]
    assert (booking["corrections"], refund["corrections"]) == ({"2016-02": "108.00"}, {"2016-02": "-12.00"})
    assert max(margin["initial_margins"]) == "2016-03-15"
    assert Decimal(margin["amount"]) == round(sum(map(Decimal, margin["initial_margins"].values())) / 365_000, 2) > 0
    assert [(each["first"], each["last"]) for each in march["unbilled"]] == [("2016-03-16", "2016-03-31")]
    assert len(await world.told("operator", "fees_unbilled")) == 1
    await assert_reproduced(world, tmp_path / "export", capsys, "2016-02-24", "2016-03-31")


async def test_a_close_waits_for_no_statement_and_two_replicas_or_a_crash_double_none(world, start, monkeypatch):
    await load_a_book(world)
    await world.quote()
    other, started, go_on, make = await start(world.url), threading.Event(), threading.Event(), clearing.make_issue

    def slowly(*arguments):
        if not started.is_set():
            started.set()
            go_on.wait(30)
        return make(*arguments)

    async def crash(*arguments):
        raise RuntimeError

    with monkeypatch.context() as patch:
        patch.setattr(clearing, "add_postscript", crash)
        assert "GBP statements failed" in await world.refused(
            503, "POST", "sandbox/clock", {"now": "2016-02-01T17:00:00Z"}
        )
    assert (await world.items("statements"), len(await world.told("operator", "job_failed"))) == ([], 1)

    monkeypatch.setattr(clearing, "make_issue", slowly)
    stuck = asyncio.create_task(world.service.clearing.catch_up())
    await asyncio.to_thread(started.wait, 30)
    await world.sql("update installation set sandbox_now = '2016-02-02T17:00:00Z'")
    assert await world.service.scheduler.catch_up() == []
    assert len((await world.get("closes/UKRPI/2016-02-02"))["notices"]) == 6
    assert await other.service.clearing.catch_up() == []
    go_on.set()
    assert await stuck == []
    assert len(await world.items("statements")) == 4
    assert len(await world.told("ALDER compliance", "statement")) == 2
