"""One index's swaps: their payoffs on a day's curve, and how their value moves with it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from datetime import date
from itertools import pairwise

import numpy as np

from crossing.calendars import Calendar
from crossing.clearing.arrays import Flags, Floats, Ints, first_days, month_of, months_of
from crossing.clearing.book import Book
from crossing.clearing.shifted_curves import project
from crossing.curve import Projection
from crossing.errors import at, quoted
from crossing.levels import Levels, month_number
from crossing.spec import IndexSpec

_HALF = 0.5 + 2e-7
"""Rounds a half up, even where a float falls just short of it."""


@dataclass(frozen=True, eq=False)
class References:
    """The Reference Months of a column of days. Where a day has only one, both are that one."""

    first: Ints
    last: Ints
    weight: Floats
    """Of the last."""

    @classmethod
    def of(cls, days: Ints, spec: IndexSpec) -> "References":
        months = months_of(days)
        weight = np.zeros(len(days))
        if spec.interpolated:
            starts = first_days(months)
            weight = (days - starts) / (first_days(months + 1) - starts)
        return cls(months - spec.lag_months, months - spec.lag_months + (weight > 0), weight)

    def __getitem__(self, rows: Flags | Ints) -> "References":
        return References(self.first[rows], self.last[rows], self.weight[rows])


@dataclass(frozen=True, eq=False)
class Swaps:
    """Valued contracts on one index, in order of account, with all that no market data changes."""

    row: Ints
    """In the book."""
    account: Ints
    cleared_on: Ints
    terminated_on: Ints
    pay_day: Ints
    notional: Floats
    """Negative where the member receives fixed."""
    fixed_growth: Floats
    start: References
    end: References

    @classmethod
    def of(cls, book: Book, spec: IndexSpec, calendar: Calendar) -> "Swaps":
        rows = np.flatnonzero(book.valued & (book.index == book.indices.index(spec.name)))
        rows = rows[np.argsort(book.account[rows], kind="stable")]
        start, end = References.of(book.effective[rows], spec), References.of(book.maturity[rows], spec)
        return cls(
            rows,
            book.account[rows],
            book.cleared_on[rows],
            book.terminated_on[rows],
            _pay_days(book, rows, calendar),
            book.sign[rows] * book.notional_cents[rows] / 100,
            (1 + book.fixed_rate[rows] / 100) ** ((end.first - start.first) / 12),
            start,
            end,
        )

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, rows: Flags) -> "Swaps":
        return Swaps(**{each.name: getattr(self, each.name)[rows] for each in fields(self)})

    def live_on(self, day: date) -> "Swaps":
        """Those that have an NPV."""
        today = day.toordinal()
        return self[(self.cleared_on <= today) & (today < self.pay_day) & (today < self.terminated_on)]

    def due(self, since: date, day: date) -> "Swaps":
        """Those that pay after one day, up to and including another."""
        pays = (self.cleared_on <= self.pay_day) & (self.pay_day < self.terminated_on)
        return self[pays & (since.toordinal() < self.pay_day) & (self.pay_day <= day.toordinal())]


def _pay_days(book: Book, rows: Ints, calendar: Calendar) -> Ints:
    maturities, examples, places = np.unique(book.maturity[rows], return_index=True, return_inverse=True)
    for edge in (0, -1) if rows.size else ():
        with at(f"the maturity of contract {quoted(book.ids[rows[examples[edge]]])}"):
            calendar.is_business_day(date.fromordinal(maturities[edge]))
    adjusted = [calendar.modified_following(date.fromordinal(day)).toordinal() for day in maturities.tolist()]
    return np.array(adjusted, dtype=np.int64)[places]


class MonthlyLevels:
    """The level of each month that some swaps need: known, or else projected, or else NaN."""

    def __init__(self, swaps: Swaps, history: Levels, projection: Projection | None, decimals: int) -> None:
        self._scale = 10.0**decimals
        self._first = int(min(swaps.start.first.min(), swaps.end.first.min()))
        months = np.arange(self._first, max(swaps.start.last.max(), swaps.end.last.max()) + 1)
        self._levels = np.full(len(months), np.nan)
        for month, level in history.series.items():
            if 0 <= (place := month_number(month) - self._first) < len(months):
                self._levels[place] = level
        self._known = ~np.isnan(self._levels)
        self.last_known = max(map(month_number, history.series), default=0)
        if projection and (ahead := months > self.last_known).any():
            self._levels[ahead] = project(projection, months[ahead])[:, 0]

    def of_months(self, months: Ints) -> Floats:
        return self._levels[months - self._first]

    def are_known(self, days: References) -> Flags:
        known: Flags = self._known[days.first - self._first] & self._known[days.last - self._first]
        return known

    def of_days(self, days: References) -> Floats:
        """A known level is rounded, and a projected one is not."""
        first, last = self.of_months(days.first), self.of_months(days.last)
        levels = first + (last - first) * days.weight
        return np.where(self.are_known(days), np.floor(levels * self._scale + _HALF) / self._scale, levels)

    def lacking(self, swaps: Swaps) -> list[date]:
        """The months that these swaps need, and that have no level."""
        months = np.concatenate([swaps.start.first, swaps.start.last, swaps.end.first, swaps.end.last])
        return [month_of(month) for month in np.unique(months[np.isnan(self.of_months(months))]).tolist()]


class Priced:
    """Swaps with their levels, and their worth to the member."""

    def __init__(self, swaps: Swaps, levels: MonthlyLevels, discount: Floats) -> None:
        self.swaps, self.levels, self.discount = swaps, levels, discount
        self.start_level, self.end_level = levels.of_days(swaps.start), levels.of_days(swaps.end)
        self.payoff: Floats = swaps.notional * (self.end_level / self.start_level - swaps.fixed_growth)
        self.npv: Floats = self.payoff * discount


class Exposure:
    """How accounts' NPVs move when the curve does.

    An NPV is linear in the levels at maturity, so an account's swaps come down to one weight for each month. A swap
    that starts on a projected level is divided by that too, so those are gathered by the level that they start on.
    """

    def __init__(self, priced: Priced, shifted: Callable[[Ints], Floats]) -> None:
        """`shifted` gives projected months' levels on each of the other curves."""
        levels = priced.levels
        moves = ~levels.are_known(priced.swaps.end)
        self._swaps = swaps = priced.swaps[moves]
        self._forward = forward = ~levels.are_known(swaps.start)
        self._amount = swaps.notional * priced.discount[moves] / np.where(forward, 1, priced.start_level[moves])
        self._months = np.unique(
            np.concatenate([swaps.end.first, swaps.end.last, swaps.start.first[forward], swaps.start.last[forward]])
        )
        self._today = levels.of_months(self._months)[:, None]
        ahead = self._months > levels.last_known
        projected = shifted(self._months[ahead])
        self._moves = np.zeros((len(self._months), projected.shape[1]))
        self._moves[ahead] = projected - self._today[ahead]

    def add_changes(self, accounts: Ints, changes: Floats) -> None:
        """Add to a table that has a row for each of these sorted accounts, and a column for each curve."""
        for chosen in self._groups(np.isin(self._swaps.account, accounts)):
            end, amount = self._swaps.end[chosen], self._amount[chosen]
            owners, owner = np.unique(self._swaps.account[chosen], return_inverse=True)
            months, month = np.unique(np.concatenate([end.first, end.last]), return_inverse=True)
            weights = np.bincount(
                np.tile(owner, 2) * len(months) + month,
                np.concatenate([amount * (1 - end.weight), amount * end.weight]),
                len(owners) * len(months),
            ).reshape(len(owners), len(months))
            places = np.searchsorted(self._months, months)
            moves = self._moves[places]
            if self._forward[chosen[0]]:
                start, start_moves = self._start(chosen[0])
                moves -= self._today[places] * (start_moves / start)
                moves /= start + start_moves
            changes[np.searchsorted(accounts, owners)] += weights @ moves

    def _groups(self, wanted: Flags) -> Iterator[Ints]:
        """First the swaps that start on a known level, and then those that share each projected one."""
        rows, start = np.flatnonzero(wanted), self._swaps.start
        keys = np.where(self._forward[rows], start.first[rows] + start.weight[rows], 0)
        order = np.argsort(keys, kind="stable")
        edges = [0, *(np.flatnonzero(np.diff(keys[order])) + 1), len(rows)]
        return (rows[order[low:high]] for low, high in pairwise(edges) if low < high)

    def _start(self, row: int) -> tuple[Floats, Floats]:
        """A forward swap's first level, and how far that moves on each curve."""
        start = self._swaps.start
        places = np.searchsorted(self._months, [start.first[row], start.last[row]])
        weights = np.array([1 - start.weight[row], start.weight[row]])
        return weights @ self._today[places], weights @ self._moves[places]
