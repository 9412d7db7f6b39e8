"""Quotes, and the passing of time."""

import asyncio
from datetime import date, datetime, timedelta
from decimal import Decimal
from unittest.mock import AsyncMock, patch

from tests.contrib.fix.initiator import Initiator, receipt_of
from tests.contrib.simulator.actions import action
from tests.contrib.simulator.actions.declaring import declare_for_a_group
from tests.contrib.simulator.actions.membership import move_a_member
from tests.contrib.simulator.model import INDICES, KEY_TENORS, Sent
from tests.contrib.world import CURVE

FAIR = CURVE | {"1Y": "2.8", "15Y": "3.08"}
"""Nobody quotes 12Y, which is left to Alternative Data."""
_LAYOUTS = (tuple(FAIR), KEY_TENORS, KEY_TENORS[:2], KEY_TENORS[:1:-1], ("10Y",), ("1Y",))
_USUAL_BP = {"CEDAR": 20}


def _rates(sim, tenors, bp):
    """Each curve has its own odd last digits, so a rate that is seen anywhere says whose it is."""
    away = Decimal(bp) / 100 + Decimal(2 * next(sim.serials) + 1) / 10**6
    return {tenor: f"{Decimal(FAIR[tenor]) + away:.6f}" for tenor in tenors}


async def send(sim, member, index, tenors=tuple(FAIR), bp=0, as_file=False, key=None):
    rates = _rates(sim, tenors, bp)
    body, more = {"index": index, "quotes": rates}, {"headers": {"Idempotency-Key": key}} if key else {}
    if as_file:
        body = "index,tenor,rate\n" + "".join(f"{index},{tenor},{rate}\n" for tenor, rate in rates.items())
    if member not in sim.model.active():
        assert not await sim.post("quotes", body, member, (401, 403), **more), f"{member} has left, and can still send"
        return
    receipt = await sim.post("quotes", body, member, **more)
    _take_receipt(sim, member, index, rates, receipt)
    if key:
        assert await sim.post("quotes", body, member, **more) == receipt, "a retry has another receipt"


async def send_by_fix(sim, member, index, tenors, bp):
    """The member's session is left open, to be overtaken by whatever happens next."""
    rates, token = _rates(sim, tenors, bp), sim.world.tokens.get(member, "none")
    sim.journal.append(f"{sim.model.now:%a %d %b %H:%M:%S} {member}: FIX {index} {rates}")
    if member not in sim.model.active():
        answer = await (await sim.fix.connect(token, member)).log_on()
        assert answer[35] == "5", f"{member} has left, and can still log on"
        return
    engine = sim.engines.setdefault(member, Initiator(member, token))
    engine.now = sim.fix.acceptor.clock.time
    if engine not in sim.fix.engines:  # the service has restarted
        engine.close()
        sim.fix.engines.append(engine)
    if engine.token != token and engine.is_logged_on:
        sim.fix.acceptor.tick()
        assert await engine.answer("none") is None, "a session outlived its token"
    engine.token = token
    quote = [sim.fix.port], str(next(sim.serials)), {"index": index, "quotes": rates}
    async with asyncio.timeout(60):
        receipt = receipt_of((await engine.insist(*quote))[0])
        assert receipt_of((await engine.insist(*quote))[0]) == receipt, "a repeat has another receipt"
    _take_receipt(sim, member, index, rates, receipt)


def _take_receipt(sim, member, index, rates, receipt):
    model = sim.model
    assert datetime.fromisoformat(receipt["received_at"]) == model.now
    [part], group = receipt["curves"], model.members()[member].group
    day = part["counts_for"] and date.fromisoformat(part["counts_for"])
    model.sent.append(Sent(receipt["id"], member, group, index, rates, model.next_moment(), day, not part["missing"]))
    if day:
        assert day == model.timetable(index)[1], "the receipt names a close that is not the next"
        curve = model.curve(group, index, day)
        assert set(part["missing"]) == set(model.terms(index, day)["key_tenors"]) - curve.keys(), "a wrong receipt"


def _next_cutoff(sim, index):
    return sim.model.cutoff(index, sim.model.timetable(index)[1]).at


async def quote_all(sim, index, odd=None):
    """A curve from each group, shortly before the next close. `odd` has groups' distances, or None for silence."""
    await sim.go_to(max(sim.model.now, _next_cutoff(sim, index) - timedelta(minutes=45)))
    for group in sim.model.groups():
        if (bp := (_USUAL_BP | (odd or {})).get(group, 0)) is not None:
            await send(sim, sim.model.active(group)[-1], index, bp=bp)


async def trade_a_day(sim, index, odd=None):
    await quote_all(sim, index, odd)
    await sim.go_to(_next_cutoff(sim, index))


def _odd_ones(sim):
    return {group: sim.pick((None, -5, 0, 40)) for group in sim.some(sim.model.groups(), 2)}


@action()
async def send_a_curve(sim):
    member, index = sim.pick(dict.fromkeys(fact.key for fact in sim.model.facts["members"])), sim.pick(INDICES)
    key = f'{len(sim.model.sent)};"=' if sim.one_in(3) else None
    await send(sim, member, index, sim.pick(_LAYOUTS), sim.pick((0, 1, -8, 30)), sim.one_in(4), key)


@action()
async def quote_by_fix(sim):
    for member in sim.some(dict.fromkeys(fact.key for fact in sim.model.facts["members"]), 3):
        await send_by_fix(sim, member, sim.pick(INDICES), sim.pick(_LAYOUTS), sim.pick((0, 1, -8, 30)))


@action()
async def send_a_bad_curve(sim):
    quotes = {"2Y": "2.9", "10Y": sim.pick(("305", "", sim.name()))}
    assert not await sim.post("quotes", {"index": "UKRPI", "quotes": quotes}, sim.pick(sim.model.active()), (422,))


@action()
async def every_group_quotes(sim):
    await quote_all(sim, sim.pick(INDICES), _odd_ones(sim))


@action()
async def quote_and_close(sim):
    await trade_a_day(sim, sim.pick(INDICES), _odd_ones(sim))


@action()
async def move_the_clock(sim):
    cutoff, now = _next_cutoff(sim, sim.pick(INDICES)), sim.model.now
    later = [now + timedelta(minutes=minutes) for minutes in (1, 50, 600)]
    await sim.go_to(max(now, sim.pick([*later, cutoff - timedelta.resolution, cutoff])))


@action()
async def run_a_close_late(sim):
    """Something is recorded between the cut-off and the close."""
    cutoff = min(_next_cutoff(sim, index) for index in INDICES)
    await sim.go_to(cutoff - timedelta.resolution)
    with patch.object(sim.world.service.scheduler, "catch_up", AsyncMock(return_value=[])):
        await sim.go_to(cutoff + timedelta(minutes=sim.pick((0, 20))))
    await sim.pick((send_a_curve, move_a_member, declare_for_a_group))(sim)
    await sim.go_to(sim.model.now)
