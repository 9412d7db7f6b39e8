"""A crossing that both sides have cleared becomes their contracts."""

from collections.abc import Iterable
from datetime import timedelta

from contrib.messages.base import to_house
from contrib.operations.contract_terms import ADJUSTMENT
from contrib.service.core import Change
from contrib.store import inputs, market, swaps
from contrib.store.database import Db
from contrib.store.levels import read_levels
from contrib.store.obligations import Obligation
from contrib.store.outbox import Message
from contrib.store.steps import Action, ActionKind
from crossing.clearing.discounting import MoneyMarket
from crossing.clearing.valuation_spec import Valuation
from crossing.contracts import Amendment, Contract, EconomicTerms, Swap
from crossing.errors import quoted
from crossing.facts import Facts
from crossing.pairing import Crossing
from crossing.terms import Ticket, ticket


async def ticket_of(db: Db, facts: Facts, crossing: Obligation[Crossing]) -> Ticket:
    """Its cost is discounted on the curve that a statement of its trade date would use."""
    day, rulebook = crossing.day, facts.rulebook
    spec, stale = rulebook.spec_for(crossing.index, day), rulebook.section(Valuation, day).stale_days
    rates = (each for each in await market.discount(db, day - timedelta(stale), day) if not each.reversed)
    curve = MoneyMarket(rates).discount_curve(crossing.terms.currency, day, stale)
    discount = (lambda paid: float(curve.factors(day, (paid - day).days))) if curve else None
    levels = await read_levels(db, crossing.index)
    return ticket(spec, rulebook.calendar(spec.calendar), day, crossing.terms, levels, discount)


async def book_if_cleared(change: Change, before: Obligation[Crossing], after: Obligation[Crossing]) -> None:
    """When the second side first gives a reference. A side whose trade is already loaded gets no contract.

    One that named another trade by mistake gets its contract when it puts the reference right.
    """
    earlier, references = (_references(each.taken(ActionKind.CONFIRMED)) for each in (before, after))
    if len(references) < 2 or references == earlier:
        return
    terms, is_first = await ticket_of(change.db, change.facts, after), len(earlier) < 2
    today = change.facts.rulebook.day_of(after.index, change.now)
    owed: dict[str, tuple[Swap, str]] = {}
    for group, member in after.terms.sides.items():
        if not is_first and references[group] == earlier[group]:
            continue
        contract = Contract(
            f"{after.id}/{member}", member, after.index, "H", today, terms.notional, terms.unadjusted_maturity
        )
        economic = EconomicTerms(terms.effective_date, terms.fixed_rate)
        trade = contract, economic._replace(side="pay" if member == terms.fixed_payer else "receive")
        is_booked = bool(await inputs.find_contracts(change.db, [contract.id]))
        if named := await _named(change, trade, group, references[group]):
            if is_booked or _differences(named, trade):
                await change.send([_doubt(after, group, named, trade, is_booked)])
        elif not is_booked and (is_first or await _is_another_trade(change, trade, group, earlier[group])):
            owed[contract.id] = trade, references[group]
    if owed:
        await change.enter("crossing.book", id=after.id, rows=len(owed))
        await inputs.add_contracts(change, [contract for (contract, _), _ in owed.values()])
        amendments = (Amendment(id, change.entry, own) for id, ((_, own), _) in owed.items())
        await swaps.add_amendments(change, amendments, {id: reference for id, (_, reference) in owed.items()})


def _references(confirmations: Iterable[Action]) -> dict[str, str]:
    """Each side's latest."""
    return {each.group: each.detail["reference"] for each in confirmations if each.group and "reference" in each.detail}


async def _named(change: Change, trade: Swap, group: str, reference: str) -> Swap | None:
    """Another contract of the side's own group, loaded under this reference or as FpML would name it."""
    members, own = change.facts.roster.ever_in.get(group, []), trade[0]
    ids = [reference, *(f"{reference}/{each}" for each in members)]
    found = await swaps.find_swaps(change.db, [id for id in ids if id != own.id])
    fitting = [each for each in found.values() if each[0].member in members and each[0].index_name == own.index_name]
    return min(fitting, key=lambda each: len(_differences(each, trade)), default=None)


async def _is_another_trade(change: Change, trade: Swap, group: str, reference: str) -> bool:
    named = await _named(change, trade, group, reference)
    return bool(named and _differences(named, trade))


def _differences(named: Swap, trade: Swap) -> list[str]:
    """A term that was not loaded differs from nothing, and a maturity may have been adjusted."""
    (contract, terms), (wanted, agreed) = named, trade
    gap = abs(contract.maturity - wanted.maturity) if contract.maturity and wanted.maturity else timedelta()
    is_same = {
        "notional": contract.notional in (None, wanted.notional),
        "maturity": gap <= ADJUSTMENT,
        "fixed rate": terms.fixed_rate in (None, agreed.fixed_rate),
        "side": terms.side in (None, agreed.side),
    }
    return [name for name, agrees in is_same.items() if not agrees]


def _doubt(crossing: Obligation[Crossing], group: str, named: Swap, trade: Swap, is_booked: bool) -> Message:
    if is_booked:
        trouble = f"The crossing was also booked, as {trade[0].id}. If they are one trade, reverse one of them."
    else:
        trouble = (
            f"That contract differs from the ticket in its {', '.join(_differences(named, trade))}, and no other was "
            "booked for this side. If the reference is wrong, ask the group to confirm again with the right one."
        )
    return to_house(
        "crossing_reference",
        f"{crossing.index}: check a reference given for a crossing of {crossing.day}",
        f"{group} has confirmed the crossing with the id of the contract {quoted(named[0].id)}. {trouble}",
        index=crossing.index,
        day=crossing.day,
        data={"id": crossing.id},
    )
