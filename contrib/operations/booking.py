"""A crossing that both sides have cleared becomes their contracts."""

from collections.abc import Iterable
from datetime import timedelta

from contrib.service.core import Change
from contrib.store import inputs, market, swaps
from contrib.store.database import Db
from contrib.store.levels import read_levels
from contrib.store.obligations import Obligation
from contrib.store.steps import Action, ActionKind
from crossing.clearing.discounting import MoneyMarket
from crossing.clearing.valuation_spec import Valuation
from crossing.contracts import Amendment, Contract, EconomicTerms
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
    """Once, when the second side first gives a reference. A side whose trade is already loaded gets no contract."""
    references = _references(after.taken(ActionKind.CONFIRMED))
    if len(references) < 2 or len(_references(before.taken(ActionKind.CONFIRMED))) == 2:
        return
    terms, today = (
        await ticket_of(change.db, change.facts, after),
        change.facts.rulebook.day_of(after.index, change.now),
    )
    contracts, named = [], {}
    for group, member in after.terms.sides.items():
        id = f"{after.id}/{member}"
        if not await _is_loaded(change, after.index, group, id, references[group]):
            contracts.append(Contract(id, member, after.index, "H", today, terms.notional, terms.unadjusted_maturity))
            named[id] = references[group]
    if contracts:
        await change.enter("crossing.book", id=after.id, rows=len(contracts))
        await inputs.add_contracts(change, contracts)
        economic = EconomicTerms(terms.effective_date, terms.fixed_rate)
        sides = (economic._replace(side="pay" if each.member == terms.fixed_payer else "receive") for each in contracts)
        amendments = (Amendment(each.id, change.entry, own) for each, own in zip(contracts, sides, strict=True))
        await swaps.add_amendments(change, amendments, named)


def _references(confirmations: Iterable[Action]) -> dict[str, str]:
    """Each side's latest."""
    return {each.group: each.detail["reference"] for each in confirmations if each.group and "reference" in each.detail}


async def _is_loaded(change: Change, index: str, group: str, id: str, reference: str) -> bool:
    """Under its reference, or as FpML would name it, for a member of the side's own group."""
    members = change.facts.roster.ever_in.get(group, [])
    found = await inputs.find_contracts(change.db, [id, reference, *(f"{reference}/{each}" for each in members)])
    return id in found or any(each.member in members and each.index_name == index for each in found.values())
