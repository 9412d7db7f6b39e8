"""Declarations, by the clearing house and by members."""

from datetime import timedelta

from tests.contrib.simulator.actions import action
from tests.contrib.simulator.model import DAY, INDICES, Declared
from tests.contrib.simulator.texts import suits_a_table
from tests.contrib.world import GROUPS

_PERIODS = ("force_majeure", "disregard", "exemption", "restriction")
_NEED_TWO = ("exemption", "outage")
FAR_QUARTERS = tuple(f"{year}-{month:02}-01" for year in (2017, 2018, 2019) for month in (1, 4, 7, 10))


def _period(sim, kind, group):
    start = sim.day_near(0, -1, 1)
    key = Declared(kind, group, sim.pick(("", *INDICES)), str(start))
    return key, (str(start + DAY * sim.pick((0, 2))), "")


async def _file(sim, rows, who="operator", reason=None, waits=None):
    """`rows` are keys with their end and value. `waits` says whether they become requests, if that is known."""
    reason = reason or sim.house_reason()
    body = [key._asdict() | {"end": end, "value": value, "reason": reason} for key, (end, value) in rows.items()]
    standing = sim.model.standing("declarations")
    new = {key: value for key, value in rows.items() if standing.get(key) != value}
    if not (loaded := await sim.load("declarations", body, who, may=() if suits_a_table(reason) else (422,))):
        return
    if waits is None:
        waits = bool(loaded["requests"])
    assert (loaded["stored"], len(loaded["requests"])) == ((0, len(new)) if waits else (len(new), 0))
    if waits:
        for (key, value), request in zip(new.items(), loaded["requests"], strict=True):
            await sim.ask(request, _effect(sim, key, value, request))
    else:
        sim.record("declarations", new, loaded.get("entry"))


def _effect(sim, key, value, request):
    async def effect(entry):
        if request["group"] and sim.two_person and key.kind in _NEED_TWO:  # accepting it only proposes it
            for proposal in await sim.world.items("requests", open="true", kind="declaration"):
                if not proposal["group"] and {**proposal["detail"], "reason": ""} == {
                    **request["detail"],
                    "reason": "",
                }:
                    sim.effects[proposal["id"]] = _effect(sim, key, value, proposal)
        else:
            sim.record("declarations", {key: value}, entry)

    return effect


@action()
async def declare_for_a_group(sim):
    kind = sim.pick((*_PERIODS, "outage"))
    groups = [""] if kind == "outage" else sim.some(GROUPS, 2)
    await _file(sim, dict(_period(sim, kind, group) for group in groups), waits=sim.two_person and kind in _NEED_TWO)


@action()
async def appoint_a_member(sim):
    member = sim.pick(sim.model.active())
    key = Declared(sim.pick(("nominate", "designate")), sim.model.members()[member].group, "", str(sim.day_near(0, -1)))
    await _file(sim, {key: (None, member)}, waits=False)


@action(when=lambda sim: sim.model.sent)
async def declare_quotes_corrupted(sim):
    """As of a recent curve, or dated ahead."""
    curve = sim.pick(reversed(sim.model.sent[-10:]))
    instant = sim.pick((curve.moment.at, sim.model.now + timedelta(minutes=10)))
    key = Declared("corrupted", curve.group, sim.pick((curve.index, "")), instant.isoformat())
    await _file(sim, {key: (None, sim.pick(("group", "house")))}, waits=False)


@action()
async def file_as_a_member(sim):
    member = sim.pick(sim.model.active())
    group, kind = sim.model.members()[member].group, sim.pick(("deferral", "corrupted", "force_majeure", "exemption"))
    if kind == "deferral":
        quarters = FAR_QUARTERS[: sim.pick((10, 1, 12))]
        rows, waits = {Declared(kind, group, "", quarter): (None, "") for quarter in quarters}, False
    elif kind == "corrupted":
        rows, waits = {Declared(kind, group, sim.pick(INDICES), sim.model.now.isoformat()): (None, "group")}, None
    else:
        rows, waits = dict([_period(sim, kind, group)]), True
    await _file(sim, rows, f"{member} compliance", sim.reason(group), waits)
