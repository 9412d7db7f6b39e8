"""Each group's house IE01 on an index: by how much its members' own accounts gain if a price is 1 bp higher."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from crossing.clearing.arrays import Ints
from crossing.clearing.book import Book
from crossing.clearing.inputs import Inputs
from crossing.clearing.scenarios import PriceHistory, interpolation
from crossing.clearing.statements import Account
from crossing.clearing.valuation import DayValuation
from crossing.close import Close
from crossing.members import Roster
from crossing.rates import BP, Rate
from crossing.surveillance.history import Ladder
from crossing.tenor import Tenor

_DAYS_IN_YEAR = 365.25


class Positions(NamedTuple):
    by_group: Mapping[str, Ladder]
    estimated: bool = False
    """The contracts could not be valued that day, so their terms alone were used."""


def house_positions(inputs: Inputs, close: Close, roster: Roster) -> Positions:
    """As that day's statements give them. The prices are the close's, whatever `inputs` has."""
    book = inputs.book
    rates = {tenor: price.rate for tenor, price in close.prices.items()}
    currency = inputs.rulebook.spec_for(close.index, close.day).currency
    if rates and close.index in inputs.levels and _held(book, close.index, close.day).size:
        one_day = replace(inputs, prices={close.index: PriceHistory.of({close.day: rates})})  # so, no scenarios
        valuation = DayValuation(one_day, currency, close.day)
        if close.index in valuation.curves:
            risks = valuation.risks([account for account in book.accounts if account.kind == "H"])
            ladders = {
                account: {tenor: float(amount) for tenor, amount in risk.ie01.get(close.index, {}).items()}
                for account, risk in risks.items()
            }
            return Positions(by_group(ladders, roster, inputs.rules(close.day).bump_bp))
    return estimated_positions(book, close.index, close.day, sorted(rates), roster)


def estimated_positions(book: Book, index: str, day: date, tenors: Sequence[Tenor], roster: Roster) -> Positions:
    """For a day that can't be valued. `tenors` are those that were priced, in order."""
    if not tenors or not (rows := _held(book, index, day)).size:
        return Positions({})
    return Positions(by_group(_estimates(book, rows, day, tenors), roster), estimated=True)


def _held(book: Book, index: str, day: date) -> Ints:
    """The rows of the house contracts that are open on a day, and have all their terms."""
    today, is_house = day.toordinal(), np.array([account.kind == "H" for account in book.accounts], dtype=bool)
    on_index = book.index == (book.indices.index(index) if index in book.indices else -1)
    is_open = (book.cleared_on <= today) & (today < book.maturity) & (today < book.terminated_on)
    return np.flatnonzero(book.valued & on_index & is_open & is_house[book.account])


def _estimates(book: Book, rows: Ints, day: date, tenors: Sequence[Tenor]) -> dict[Account, Ladder]:
    """Notional times years to run times 1 bp, as if growth and discounting cancelled, between the nearest tenors.

    A swap that starts later is as long to its maturity as it is short to its start.
    """
    ends = np.concatenate([book.maturity[rows], book.effective[rows]])
    days, place = np.unique(np.maximum(ends - day.toordinal(), 0), return_inverse=True)
    accounts, owner = np.unique(book.account[rows], return_inverse=True)
    notional = book.sign[rows] * book.notional_cents[rows] / 100
    amounts = np.zeros((len(accounts), len(days)))
    np.add.at(amounts, (np.tile(owner, 2), place), np.concatenate([notional, -notional]))
    years = days / _DAYS_IN_YEAR
    ladders = (amounts * years / 10_000) @ interpolation(np.rint(12 * years).astype(int), np.array(tenors)).T
    return {
        book.accounts[account]: dict(zip(tenors, ladder, strict=True))
        for account, ladder in zip(accounts.tolist(), ladders.round(2).tolist(), strict=True)
    }


def by_group(ladders: Mapping[Account, Ladder], roster: Roster, bump: Rate = BP) -> dict[str, Ladder]:
    """Added up over each group's members, to the cent. `bump` is the rise that the accounts' amounts are for."""
    totals: dict[str, dict[Tenor, float]] = {}
    for account, ladder in ladders.items():
        if roster.is_active(account.member):
            total = totals.setdefault(roster.members[account.member].group, {})
            for tenor, amount in ladder.items():
                total[tenor] = total.get(tenor, 0) + amount * BP / bump
    return {
        group: {tenor: cents for tenor, amount in sorted(total.items()) if (cents := round(amount, 2))}
        for group, total in totals.items()
    }
