"""Loading contracts' terms and market data, and crossings that become contracts."""

import asyncio
from datetime import date
from decimal import Decimal
from math import exp

import pytest

from contrib.operations import crossings
from tests.contrib.books import TERMS, prices, swap

WHY = {"reason": "Agreed."}
BARE = {"contract_id": "OLD", "member": "ALDER-LDN", "index": "UKRPI", "account": "C", "cleared_on": "2015-01-05"}


async def reverse(world, entry):
    await world.approve(await world.post(f"entries/{entry}/reversal", WHY))


async def test_terms_are_added_to_a_stored_contract_and_taken_back_step_by_step(world):
    await world.post("contracts", [BARE | {"maturity": "2025-01-08"}, swap("KNOWN", account="C", client="Fund")])
    [_, bare] = await world.items("contracts")
    whole = swap("OLD", account="C", client="FUND")
    added = await world.post("contracts", [whole, swap("NEW", side="")])
    assert added["skipped"] == ["row 1: the client 'FUND' was read as 'Fund'"]
    assert "Not valued, for having no side: 1, such as NEW" in added["changes"]
    [*_, amended] = await world.items("contracts")
    assert amended == bare | {key: str(whole[key]) for key in ("notional", "maturity", "effective", "side")} | {
        "fixed_rate": "3",
        "client": "Fund",
    }
    assert (await world.post("contracts", [BARE]))["unchanged"] == 1
    clash = await world.refused(422, "POST", "contracts", [whole | {"side": "receive", "maturity": "2025-01-08"}])
    assert "other details (maturity, side)" in clash

    ending = {"contract_id": "OLD", "date": "2016-03-01"} | WHY
    assert "before the contract cleared" in await world.refused(
        422, "POST", "contracts/terminations", ending | {"date": "2014-01-01"}
    )
    await world.refused(404, "POST", "contracts/terminations", ending | {"contract_id": "NONE"})
    assert (await world.post("contracts/terminations", ending, dry_run="true"))["stored"] == 1
    ended = await world.post("contracts/terminations", ending)
    await world.refused(409, "POST", "contracts/terminations", ending | {"date": "2016-03-02"})
    assert (await world.items("contracts"))[-1] == amended | {"terminated_on": "2016-03-01"}
    for entry, left in ((ended["entry"], amended), (added["entry"] + 1, bare)):
        await reverse(world, entry)
        assert (await world.items("contracts"))[-1] == left

    small = [swap("SMALL", fixed_rate="0.03")]
    assert "under 0.25" in await world.refused(422, "POST", "contracts", small)
    await world.post("contracts", small, unit="decimal")
    assert Decimal((await world.items("contracts"))[-1]["fixed_rate"]) == Decimal(TERMS["fixed_rate"])
    assert "is in the house account" in await world.refused(422, "POST", "contracts", [swap("NEW", client="Fund")])


async def test_a_crossing_that_both_sides_clear_becomes_the_contracts_that_are_not_loaded(world):
    for day in ("2016-02-01", "2016-02-02"):
        await world.day(day, CEDAR=None, HAZEL=None)
    crossing, second = await world.items("crossings")
    path, sides = f"crossings/{crossing['id']}", [f"{crossing[key]} compliance" for key in ("offender", "counterparty")]
    assert (await world.get(path))["ticket"]["discounted_cost"] is None
    await world.post("discount", "date,currency,tenor,rate\n2016-02-01,GBP,10Y,2")
    ticket = (await world.get(path))["ticket"]
    days = (date.fromisoformat(ticket["maturity"]) - date(2016, 2, 2)).days
    assert float(ticket["discounted_cost"]) == pytest.approx(float(ticket["cost"]) * exp(-0.02 * days / 365), abs=0.005)

    await world.post(f"{path}/confirmation", {"reference": "T1"}, sides[0])
    await world.post(f"{path}/evidence", b"done", sides[1])
    assert await world.items("contracts") == []
    for reference in ("T2", "T3"):
        await world.post(f"{path}/confirmation", {"reference": reference}, sides[1])
    booked = await world.items("contracts")
    assert {each["side"]: each["member"] for each in booked} == {
        "pay": ticket["fixed_payer"],
        "receive": ticket["fixed_receiver"],
    }
    assert [(each["effective"], each["maturity"], each["fixed_rate"]) for each in booked] == 2 * [
        (ticket["effective_date"], ticket["unadjusted_maturity"], ticket["fixed_rate"])
    ]
    assert (await world.post("contracts", await world.get(f"{path}/fpml")))["unchanged"] == 2
    for id, side in (("T1", "offender"), ("T3", "counterparty")):
        row = BARE | {"contract_id": id, "member": crossing[f"{side}_member"], "account": "H"}
        again = await world.post("contracts", [row])
        assert (again["stored"], "is the crossing booked as" in again["skipped"][0]) == (0, True)

    await world.post("contracts", [swap("MINE", second["offender_member"])])
    for side in ("offender", "counterparty"):
        await world.post(f"crossings/{second['id']}/confirmation", {"reference": "MINE"}, f"{second[side]} compliance")
    new = {each["contract_id"] for each in await world.items("contracts") if each not in booked}
    assert new == {"MINE", f"{second['id']}/{second['counterparty_member']}"}

    async def doubts():
        return [each["text"] for each in await world.items("messages") if each["kind"] == "crossing_reference"]

    [doubt] = await doubts()
    assert "'MINE'. That contract differs from the ticket in its maturity, fixed rate" in doubt
    for reference in ("RIGHT", "MINE"):
        await world.post(
            f"crossings/{second['id']}/confirmation", {"reference": reference}, f"{second['offender']} compliance"
        )
        now = {each["contract_id"] for each in await world.items("contracts") if each not in booked}
        assert now == new | {f"{second['id']}/{second['offender_member']}"}
    assert "The crossing was also booked" in (await doubts())[1]


async def test_market_data_loads_as_people_have_it_says_what_changed_and_can_be_reversed(world):
    await world.day("2016-02-01")
    files = {
        "overnight": ("DATE,IUDSOIA\n28 Jan 2016,0.4651\n29 Jan 2016,0.4598", "0.4598", "0.47"),
        "discount": (
            "date,currency,tenor,discount_factor\n2016-01-29,GBP,1Y,0.99\n2016-01-29,GBP,5Y,0.9",
            "0.99",
            "0.98",
        ),
        "history": ("date,UKRPI 5Y,UKRPI 10Y\n2016-01-29,3.01,3.06", "3.06", "3.07"),
    }
    for route, (file, old, new) in files.items():
        assert (await world.post(route, file, dry_run="true"))["stored"] == 2
        assert (await world.post(route, file))["stored"] == 2
        changed = await world.post(route, file.replace(old, new))
        assert (changed["stored"], changed["unchanged"], "in place of" in changed["changes"][-1]) == (1, 1, True)
        assert "2016-01-29" in (await world.get(f"entries/{changed['entry']}"))["items"][0]["says"]
        await reverse(world, changed["entry"])
        assert (await world.post(route, file))["unchanged"] == 2
    for route, body, cause in (
        ("overnight", "DATE,IUDZOS2\n28 Jan 2016,101.2", "is not one of SONIA"),
        ("discount", "date,currency,tenor,rate\n2016-02-01,GBP,5Y,0.021", "check their unit"),
        ("discount", "date,currency,tenor,rate\n2061-02-01,GBP,5Y,2.1", "check its year"),
        ("history", prices("2016-02-01"), "UKRPI closed on 2016-02-01"),
        ("history", prices("2016-02-02"), "has yet to close"),
        ("plans", "member,client,plan\nNOBODY,F,standard", "unknown member"),
    ):
        assert cause in await world.refused(422, "POST", route, body)


async def test_the_checklist_names_a_crossing_that_was_cleared_before_crossings_became_contracts(world, monkeypatch):
    async def findings():
        return [each["finding"] for each in await world.items("checklist") if each["subject"] == "crossings"]

    monkeypatch.setattr(crossings, "book_if_cleared", lambda *_: asyncio.sleep(0))
    for day in ("2016-02-01", "2016-02-02"):
        await world.day(day, CEDAR=None)
    [trade] = await world.items("crossings")
    for side in ("offender", "counterparty"):
        assert await findings() == []
        await world.post(f"crossings/{trade['id']}/confirmation", {"reference": "T1"}, f"{trade[side]} compliance")
    assert trade["id"] in (await findings())[0]
    await world.post("contracts", (await world.request("GET", f"crossings/{trade['id']}/fpml")).content)
    assert (len(await world.items("contracts")), await findings()) == (2, [])
