"""Swaps, and the market data that their statements need."""

from crossing.dates import add_months
from tests.contrib.simulator.actions import action
from tests.contrib.simulator.actions.quoting import trade_a_day

_SWAP = {"index": "UKRPI", "cleared_on": "2016-03-01", "effective": "2016-03-01", "maturity": "2026-03-01"}
_POINTS = {"discount": {"currency": "GBP", "tenor": "10Y"}, "overnight": {"currency": "GBP"}}


async def _load_swap(sim):
    id, member, account = f"S{next(sim.serials)}", sim.pick(sim.model.members()), sim.pick("HC")
    row = _SWAP | {"contract_id": id, "member": member, "account": account, "notional": 10_000_000}
    loaded = await sim.load("contracts", [row | {"fixed_rate": "3.1", "side": sim.pick(("pay", "receive"))}])
    sim.record("contracts", {id: member}, loaded["entry"])


async def _load_rate(sim, table, day):
    """It may take the place of one that a statement has used."""
    rate = sim.pick(("0.5", "0.55"))
    is_new = sim.model.standing(table).get(day) != rate
    loaded = await sim.load(table, [_POINTS[table] | {"date": str(day), "rate": rate}])
    assert loaded["stored"] == is_new
    sim.record(table, {day: rate} if is_new else {}, loaded.get("entry"))


async def _load_base_level(sim):
    for month in ("2016-01", f"{add_months(sim.model.now.date(), -2):%Y-%m}"):
        if month not in sim.model.standing("levels"):
            loaded = await sim.load("levels/UKRPI", [{"month": month, "level": "250.1"}])
            sim.record("levels", {month: "250.1"}, loaded["entry"])


@action()
async def load_an_interest_rate(sim):
    await _load_rate(sim, sim.pick(_POINTS), sim.day_near(0, -1, -8))


@action()
async def margin_a_day(sim):
    """One more swap, and all that the next close's statements need."""
    await _load_swap(sim)
    await _load_base_level(sim)
    for table in _POINTS:
        await _load_rate(sim, table, sim.day_near(-1, -5))
    await trade_a_day(sim, "UKRPI")
