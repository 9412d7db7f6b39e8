"""Monthly invoices. One that was issued never changes: what later proves wrong in it is put right in the next."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from crossing.clearing.book import Book
from crossing.clearing.fee_lines import FeeKind, FeeLine, Plan, Unbilled
from crossing.clearing.fees import Fees, work_out_fees
from crossing.clearing.issues import Issue
from crossing.clearing.record import ClearingRecord
from crossing.clearing.statements import NIL, Account
from crossing.dates import DAY, add_months
from crossing.members import Member, Roster
from crossing.record import stands_at


class Charge(NamedTuple):
    month: date
    """In which it fell: one before its invoice's, where it corrects what that month was billed."""
    group: str
    account: Account | None
    currency: str
    kind: FeeKind
    amount: Decimal


@dataclass(frozen=True)
class Invoice:
    """Every payer's charges for a month."""

    month: date
    as_of: int
    """The last entry that it knew of."""
    charges: Sequence[Charge] = ()


@dataclass(frozen=True)
class BilledLine:
    line: FeeLine
    """Its amount has the corrections in it."""
    invoiced: bool
    corrections: Mapping[date, Decimal] = field(default_factory=dict)
    """By the month that each corrects."""
    book: Book | None = None
    """That of the line's rows, where its working was asked for."""


def lines_of(invoice: Invoice) -> list[BilledLine]:
    """One for each payer, currency and kind, and none for nil."""
    by_key: dict[Hashable, list[Charge]] = defaultdict(list)
    for charge in invoice.charges:
        by_key[_key(charge)].append(charge)
    lines = []
    for own in by_key.values():
        _, group, account, currency, kind, _ = max(own, key=lambda each: each.month)
        if amount := sum((each.amount for each in own), NIL):
            corrections = {each.month: each.amount for each in own if each.month != invoice.month}
            lines.append(BilledLine(FeeLine(invoice.month, group, account, currency, kind, amount), True, corrections))
    return sorted(
        lines, key=lambda each: (each.line.group, each.line.account or (), each.line.currency, each.line.kind)
    )


class Billing:
    """A month keeps the groups and plans that it was first invoiced on, unless those are reversed."""

    def __init__(self, record: ClearingRecord, issues: Iterable[Issue] = (), invoices: Iterable[Invoice] = ()) -> None:
        """The statements needed in `issues` are the high turnover clients'."""
        self._record, self._issues = record, list(issues)
        self.invoices = {each.month: each for each in invoices}
        self._years: dict[Hashable, Fees] = {}

    def make_invoice(self, month: date, as_of: int) -> Invoice:
        """The month's fees, and whatever the months invoiced before it now differ by."""
        earlier = [each for each in self.invoices.values() if each.month < month]
        billed = (each._replace(amount=-each.amount) for invoice in earlier for each in invoice.charges)
        due = (
            Charge(line.month, line.group, line.account, line.currency, line.kind, line.amount)
            for own, kept in (*((each.month, each.as_of) for each in earlier), (month, as_of))
            for line in self._month(own, as_of, kept).lines
        )
        net: dict[Hashable, Charge] = {}
        for charge in (*billed, *due):
            key = charge.month, _key(charge)
            net[key] = charge._replace(amount=charge.amount + net[key].amount) if key in net else charge
        return Invoice(month, as_of, [each for each in net.values() if each.amount])

    def lines(self, month: date, latest: int, *, working: bool = False) -> list[BilledLine]:
        """As they were invoiced or, for a month with no invoice, as they come out at the `latest` entry."""
        if not (invoice := self.invoices.get(month)):
            book = self._record.book_at(latest) if working else None
            return [BilledLine(line, False, book=book) for line in self._month(month, latest, latest).lines]
        if not working:
            return lines_of(invoice)
        book = self._record.book_at(invoice.as_of)
        own = {_key(line): line for line in self._month(month, invoice.as_of, invoice.as_of).lines}
        return [
            replace(each, line=replace(own.get(_key(each.line), each.line), amount=each.line.amount), book=book)
            for each in lines_of(invoice)
        ]

    def unbilled(self, month: date, latest: int) -> list[Unbilled]:
        as_of = self.invoices[month].as_of if month in self.invoices else latest
        return self._month(month, as_of, as_of).unbilled

    def _month(self, month: date, as_of: int, kept: int) -> Fees:
        """From the record at `as_of`, with the groups and plans that there were at the entry `kept`."""
        record = self._record
        members = _members(record.facts.roster, kept, as_of)
        plans = tuple(each for each in record.plans if each.recorded <= kept and stands_at(each, as_of))
        if (key := (month.year, as_of, tuple((each.id, each.group) for each in members), plans)) not in self._years:
            self._years[key] = self._year(month.year, as_of, Roster(members), plans)
        year = self._years[key]
        unbilled = _unbilled_in(month, year.unbilled, record.book_at(as_of))
        return Fees([line for line in year.lines if line.month == month], list(unbilled))

    def _year(self, year: int, as_of: int, roster: Roster, plans: Sequence[Plan]) -> Fees:
        statements = (each for issue in self._issues if issue.recorded <= as_of for each in issue.statements)
        record = self._record
        return work_out_fees(record.rulebook_at(as_of), roster, record.book_at(as_of), year, plans, statements)


def _key(line: Charge | FeeLine) -> Hashable:
    return line.account or line.group, line.currency, line.kind


def _members(roster: Roster, kept: int, as_of: int) -> list[Member]:
    """One with no row at `kept` is taken as it first was. Its contracts may have come late, or outlast its rows."""
    known = [row for row in roster.history if row.recorded <= as_of]
    firsts = {row.id: row for row in reversed([*(row for row in known if stands_at(row, as_of)), *known])}
    then = Roster((row for row in known if row.recorded <= kept), as_of).members
    return [replace(row, reversed=0) for row in (firsts | then).values()]


def _unbilled_in(month: date, unbilled: Sequence[Unbilled], book: Book) -> Iterator[Unbilled]:
    """The days within the month, and the contracts that were open in it."""
    last = add_months(month, 1) - DAY
    ids = {each.contract_id for each in unbilled if each.contract_id}
    if ids:
        ended = np.minimum(book.maturity, book.terminated_on)
        is_open = (book.cleared_on <= last.toordinal()) & (np.maximum(ended, book.cleared_on) >= month.toordinal())
        ids &= set(book.ids_of(np.flatnonzero(is_open)))
    for each in unbilled:
        if each.first and each.last and each.first <= last and month <= each.last:
            yield each._replace(first=max(each.first, month), last=min(each.last, last))
        elif each.contract_id in ids:
            yield each
