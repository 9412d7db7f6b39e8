"""Promises 6 and 7: the record can be recomputed, and shows just the inputs that stand."""

import tempfile
from collections import Counter
from pathlib import Path

from contrib.audit.export import export
from contrib.audit.verify import verify
from contrib.formats.folders.reading import read_folder
from contrib.formats.json_text import from_json, to_json
from contrib.views.results import close_view
from crossing.close import Close
from tests.contrib.simulator.model import Declared, Member
from tests.contrib.simulator.promises import check


@check(6)
async def the_record_verifies_and_its_export_replays(sim):
    """After each close, correction and reversal, and at the end."""
    if not (sim.new_closes or sim.audit_due):
        return
    with tempfile.TemporaryDirectory(dir=sim.folder) as path:
        async with sim.world.service.pools.work.snapshot() as snapshot:
            assert (await verify(snapshot, [close["seal"] for close in sim.closes.values()])).differences == []
            await export(snapshot, Path(path))
        folder = read_folder(Path(path))
    closes = {(each.index, each.day): each for each in folder.run(folder.steps()) if isinstance(each, Close)}
    assert closes.keys() == sim.closes.keys()
    for key, close in closes.items():
        assert from_json(to_json(close_view(close))).items() <= sim.closes[key].items(), f"{key} replays otherwise"
    reasons = [reason for (reason,) in await sim.world.sql("select reason from declarations order by seq")]
    assert [row.reason for row in folder.facts.declarations.history] == reasons
    assert [row.name for row in folder.facts.roster.history] == [row.value.name for row in sim.model.facts["members"]]
    sim.tally["(audits)"] += 1


@check(7)
async def each_input_is_as_its_loads_and_reversals_leave_it(sim):
    """Those that the step touched, and all of them after a reversal and at the end."""
    for table in _INPUTS if sim.audit_due else sorted(sim.touched & _INPUTS.keys()):
        found, expected = await _INPUTS[table](sim.world, sim.model)
        assert found == expected, f"{table}: found {found}, and not {expected}"


async def _members(world, model):
    found = await world.items("members")
    return {row["member"]: Member(row["group"], row["name"], row["resigned"]) for row in found}, model.members()


async def _plans(world, model):
    found = {(row["member"], row["group"], row["on"]) for row in (await world.get("moves"))["items"]}
    return found, {(plan.key, plan.value[0], str(plan.value[1])) for plan in model.waiting_plans()}


async def _contracts(world, model):
    return {row["contract_id"]: row["member"] for row in await world.items("contracts")}, model.standing("contracts")


async def _declarations(world, model):
    """But for the first estimates, and for what rescissions declare."""
    rows = [row for row in await world.items("declarations") if row["kind"] not in ("estimate", "rescind")]
    found = [(Declared(*map(row.get, Declared._fields)), (row["end"], row["value"])) for row in rows]
    return found, [(fact.key, fact.value) for fact in model.rows("declarations")]


async def _levels(world, model):
    """A month's first level is final."""
    found = {row["month"]: row["level"] for row in (await world.get("levels/UKRPI"))["levels"]}
    return found, {fact.key: fact.value for fact in reversed(model.rows("levels"))}


async def _holidays(world, model):
    found = {(row["calendar"], row["date"]): row["holiday"] for row in (await world.get("holidays"))["items"]}
    days = {fact.key for fact in model.facts["holidays"]}
    return found, {(calendar, str(day)): model.is_holiday(calendar, day) for calendar, day in days}


async def _restatements(world, model):
    days = await world.items("prices/UKRPI")
    found = Counter((day["date"], each["prices"]["10Y"]) for day in days for each in day["restatements"])
    return found, Counter((str(fact.key), fact.value) for fact in model.rows("restatements"))


_INPUTS = {
    read.__name__[1:]: read for read in (_members, _plans, _contracts, _declarations, _levels, _holidays, _restatements)
}
