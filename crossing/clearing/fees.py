"""A year's fees, for every group and client (Appendix VIII)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from crossing.clearing.arrays import Ints
from crossing.clearing.book import Book
from crossing.clearing.client_fees import ClientYear
from crossing.clearing.fee_lines import FeeLine, Plan, Unbilled
from crossing.clearing.house_fees import HouseContracts
from crossing.clearing.inputs import Inputs
from crossing.clearing.margin import run_statements
from crossing.clearing.statements import Account, Statement, StatementDay
from crossing.clearing.tariff import Tariff
from crossing.members import Roster
from crossing.rulebook import Rulebook


@dataclass(frozen=True)
class Fees:
    lines: list[FeeLine]
    """One for each month, payer, currency and kind, in that order, and none for nil."""
    unbilled: list[Unbilled]


def high_turnover(plans: Iterable[Plan]) -> set[Account]:
    """Of two plans for one account, the later stands."""
    return {account for account, name in {plan.account: plan.name for plan in plans}.items() if name == "high_turnover"}


def work_out_fees(
    rulebook: Rulebook,
    roster: Roster,
    book: Book,
    year: int,
    plans: Iterable[Plan] = (),
    statements: Iterable[Statement] = (),
) -> Fees:
    """The statements needed are the high turnover clients', for the year and the days just before it."""
    tariff, last_tariff = (rulebook.section(Tariff, date(each, 1, 1)) for each in (year, year - 1))
    on_turnover = high_turnover(plans)
    margined: dict[tuple[Account, str], list[Statement]] = defaultdict(list)
    for statement in statements:
        margined[statement.account, statement.currency].append(statement)
    currencies = np.array([rulebook.latest[index].currency for index in book.indices])

    found: list[FeeLine | Unbilled] = []
    house: dict[str, list[Ints]] = defaultdict(list)
    for account, rows in _by_account(book):
        group = roster.member(account.member).group
        if account.kind == "H":
            house[group].append(rows)
            continue
        client, own = ClientYear(book, tariff, year, group, account), currencies[book.index[rows]]
        if account in on_turnover:
            found += client.turnover_booking(rows)
        for currency in np.unique(own).tolist():
            if account in on_turnover:
                found += client.turnover_maintenance(currency, rows[own == currency], margined[account, currency])
            else:
                found += client.standard(currency, rows[own == currency])
    for group, parts in house.items():
        found += HouseContracts(group, book, np.sort(np.concatenate(parts))).fees(year, tariff, last_tariff)

    lines = [each for each in found if isinstance(each, FeeLine) and each.amount]
    lines.sort(key=lambda line: (line.month, line.group, line.account or (), line.currency, line.kind))
    return Fees(lines, [each for each in found if isinstance(each, Unbilled)])


def statements_for_fees(inputs: Inputs, year: int, accounts: set[Account]) -> Iterator[StatementDay]:
    """Where none are stored: the days that give these high turnover clients their initial margin for a year."""
    book, january = inputs.book, date(year, 1, 1)
    theirs = np.isin(book.account, [place for place, each in enumerate(book.accounts) if each in accounts])
    first = january - timedelta(inputs.rulebook.section(Tariff, january).turnover_stale_days)
    indices = (book.indices[place] for place in np.unique(book.index[theirs & book.valued]))
    for currency in sorted({inputs.rulebook.latest[index].currency for index in indices}):
        yield from run_statements(inputs, currency, first, date(year, 12, 31), accounts)


def _by_account(book: Book) -> Iterator[tuple[Account, Ints]]:
    order = np.argsort(book.account, kind="stable")
    edges = np.searchsorted(book.account[order], np.arange(len(book.accounts) + 1))
    return ((account, order[edges[place] : edges[place + 1]]) for place, account in enumerate(book.accounts))
