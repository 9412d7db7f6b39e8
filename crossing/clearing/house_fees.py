"""The fees on a group's house contracts (Appendix VIII)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from crossing.clearing.arrays import Ints, month_of, months_of
from crossing.clearing.book import Book
from crossing.clearing.fee_lines import FeeKind, FeeLine
from crossing.clearing.statements import to_cents
from crossing.clearing.tariff import Tariff
from crossing.levels import month_number


class HouseContracts:
    """One group's, over all its members and indices, in the order in which they cleared."""

    def __init__(self, group: str, book: Book, rows: Ints) -> None:
        self._group = group
        self._rows = rows[np.argsort(book.cleared_on[rows], kind="stable")]
        self._cleared = months_of(book.cleared_on[self._rows])
        self._ended = months_of(np.minimum(book.maturity[self._rows], book.terminated_on[self._rows]))

    def fees(self, year: int, tariff: Tariff, last_tariff: Tariff) -> list[FeeLine]:
        """`last_tariff` is that of the year before."""
        if self._capped_year(year - 1, last_tariff).reached_whole_cap:
            return [self._line(tariff, 12 * year + tariff.annual_month - 1, "annual", tariff.cap, self._rows[:0])]
        return self._capped_year(year, tariff).lines

    def _capped_year(self, year: int, tariff: Tariff) -> "_Year":
        start = self._start(year, tariff)
        months = 12 if start is None else 12 * (year + 1) - start
        left, lines = to_cents(tariff.cap * months / 12), []
        for line in self._uncapped(year, tariff, start):
            lines.append(line if line.amount <= left else replace(line, amount=left, capped=True))
            left -= lines[-1].amount
        return _Year(lines, reached_whole_cap=months == 12 and not left)

    def _start(self, year: int, tariff: Tariff) -> int | None:
        january = 12 * year
        recent = self._cleared[(self._cleared >= january - tariff.active_months) & (self._cleared < january + 12)]
        if not recent.size:
            return None
        start = max(int(recent[0]), january, _first_billed(tariff))
        return start if start < january + 12 else None

    def _uncapped(self, year: int, tariff: Tariff, start: int | None) -> Iterator[FeeLine]:
        """By month, and within a month in the order in which the cap takes them."""
        january, first = 12 * year, max(12 * year, _first_billed(tariff))
        months = 0 if start is None else january + 12 - start
        counted = np.flatnonzero((self._cleared >= first) & (self._cleared < january + 12))
        allowed, beyond = np.split(counted, [tariff.allowance * months // 12])
        for month in range(first, january + 12):
            if start is not None and month == max(start, january + tariff.annual_month - 1):
                yield self._line(tariff, month, "annual", tariff.annual * months / 12, self._rows[allowed])
            booked = self._rows[beyond[self._cleared[beyond] == month]]
            yield self._line(tariff, month, "booking", tariff.booking * len(booked), booked)
            still_open = self._rows[(self._cleared <= month) & (month < self._ended)]
            yield self._line(tariff, month, "maintenance", tariff.maintenance * len(still_open), still_open)

    def _line(self, tariff: Tariff, month: int, kind: FeeKind, amount: Decimal, rows: Ints) -> FeeLine:
        return FeeLine(month_of(month), self._group, None, tariff.house_currency, kind, to_cents(amount), rows)


@dataclass(frozen=True)
class _Year:
    lines: list[FeeLine]
    reached_whole_cap: bool


def _first_billed(tariff: Tariff) -> int:
    """The month after the waiver."""
    return month_number(tariff.launch) + tariff.waiver_months
