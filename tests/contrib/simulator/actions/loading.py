"""Contracts, market data, holidays and specifications, and the reversal of any input."""

from datetime import date

from tests.contrib.simulator.actions import action
from tests.contrib.simulator.actions.quoting import FAIR
from tests.contrib.simulator.model import INDICES, KEY_TENORS

_CHANGES = (
    {"close": "16:00"},
    {"close": "17:15"},
    {"key_tenors": (*KEY_TENORS, "15Y")},
    {"key_tenors": KEY_TENORS},
    {"time_zone": "Asia/Tokyo"},
    {"time_zone": "Europe/London"},
    {"price_decimals": 3},
)


@action()
async def load_contracts(sim):
    """Some come again, and some are enough to put a group on the next panel."""
    member, first = sim.pick(sim.model.members()), sim.pick((0, 2, 40))
    rows = {f"={member};C{first + number}": member for number in range(sim.pick((1, 3, 30)))}
    terms = {"member": member, "index": "UKRPI", "account": "H", "cleared_on": "2016-03-01"}
    new = {id: member for id in rows if id not in sim.model.standing("contracts")}
    loaded = await sim.load("contracts", [terms | {"contract_id": id} for id in rows])
    assert (loaded["stored"], loaded["unchanged"]) == (len(new), len(rows) - len(new))
    sim.record("contracts", new, loaded.get("entry"))


@action()
async def load_levels(sim):
    months = sim.some(("2015-10", "2015-11", "2015-12", "2016-01"), 3)
    rows = {month: sim.pick(("250.1", "250.3")) for month in months}
    known = {(fact.key, fact.value) for fact in sim.model.rows("levels")}
    new = {month: level for month, level in rows.items() if (month, level) not in known}
    loaded = await sim.load("levels/UKRPI", [{"month": month, "level": level} for month, level in rows.items()])
    sim.record("levels", new, loaded.get("entry"))


async def supply(sim, index, day, tenors):
    fair, more = FAIR | {"12Y": "3.06"}, sim.pick(range(1, 5)) / 100
    rows = {(index, day, tenor): f"{float(fair[tenor]) + more:.4f}" for tenor in tenors}
    standing = sim.model.standing("alternative")
    new = {key: rate for key, rate in rows.items() if standing.get(key) != rate}
    body = [{"date": str(day), "index": index, "tenor": tenor, "rate": rate} for (_, _, tenor), rate in rows.items()]
    loaded = await sim.load("alternative", body)

    async def effect(entry):
        sim.record("alternative", new, entry)

    if sim.two_person and any(tenor in sim.model.terms(index, day)["key_tenors"] for _, _, tenor in new):
        await sim.ask(loaded["requests"][0], effect)
    else:
        assert loaded["stored"] == len(new)
        await effect(loaded.get("entry"))


@action()
async def load_alternative_data(sim):
    index = sim.pick(INDICES)
    closed, coming = sim.model.timetable(index)
    await supply(sim, index, sim.pick([coming, *closed[-2:]]), sim.pick((["12Y"], KEY_TENORS)))


@action()
async def change_a_holiday(sim):
    calendar, day = sim.pick(("GBLO", "USNY")), sim.day_near(3, 1, 0)
    holiday = not sim.model.is_holiday(calendar, day)

    async def effect(entry):
        if sim.model.is_holiday(calendar, day) != holiday:
            sim.record("holidays", {(calendar, day): holiday}, entry)

    body = {"calendar": calendar, "date": str(day), "holiday": holiday, "reason": sim.reason()}
    if changed := await sim.post("holidays", body, may=(409, 422)):
        assert ("request" in changed) == sim.two_person
        await (sim.ask(changed["request"], effect) if sim.two_person else effect(await sim.last_entry()))


@action()
async def change_the_specification(sim):
    index, change = sim.pick(INDICES), sim.pick(_CHANGES)
    [(key, value)] = change.items()
    if key == "key_tenors":
        value = "{" + ", ".join(f"{tenor} = {{threshold_bp = 4, notional = 5000000}}" for tenor in value) + "}"
    start = None if sim.one_in(2) else sim.day_near(2, 3)
    text = f"[index.{index}]\n{key} = {value if key == 'key_tenors' else repr(value)}  # {sim.name()}"

    async def effect(entry):
        announced = (await sim.world.get("specification"))["versions"][-1]["index_starts"]
        sim.record("specifications", {index: (start or date.fromisoformat(announced[index]), change)}, entry)

    body = {"text": text, "reason": sim.reason(), "start": start and str(start), "urgent": not start}
    await sim.ask(await sim.post("specification", body, may=(422,)), effect)


def _reversible(sim):
    return [fact for facts in sim.model.facts.values() for fact in facts if fact.entry and not fact.reversed]


@action(when=_reversible)
async def reverse_an_input(sim):
    """Only what is bound to a day can come too late to be reversed."""
    table = sim.pick(sorted({fact.table for fact in _reversible(sim)}))
    entry = sim.pick(sorted({fact.entry for fact in _reversible(sim) if fact.table == table}, reverse=True))
    facts = [fact for fact in sim.model.facts[table] if fact.entry == entry]
    rows = sim.some([n for n, fact in enumerate(facts, 1) if not fact.reversed], 2) if sim.one_in(2) else []
    chosen = [facts[row - 1] for row in rows] or facts
    is_waiting = any(each["detail"]["entry"] == entry for each in await _waiting_reversals(sim))
    may = (409, 422) if is_waiting or table in ("plans", "holidays", "specifications") else ()

    async def effect(_):
        sim.model.reverse([fact for fact in chosen if not fact.reversed])
        sim.tally[f"({table} reversed)"] += 1
        sim.audit_due = True

    if preview := await sim.post(f"entries/{entry}/reversal/preview", {"rows": rows or None}, may=may):
        assert preview["rows"] == sum(not fact.reversed for fact in chosen)
        body = {"rows": rows or None, "reason": sim.house_reason()}
        await sim.ask(await sim.post(f"entries/{entry}/reversal", body, may=may), effect)


async def _waiting_reversals(sim):
    return await sim.world.items("requests", open="true", kind="reversal")
