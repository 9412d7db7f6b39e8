"""End of Day Prices over time, and the historical scenarios that they give (Default Rules, Schedule 2, 1.4)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from crossing.clearing.arrays import Flags, Floats, Ints
from crossing.rates import Rate
from crossing.tenor import Tenor


@dataclass(frozen=True, eq=False)
class PriceHistory:
    """One index's prices."""

    days: Ints
    """In order. Each has at least one price."""
    tenors: Ints
    """In order."""
    rates: Floats
    """A `Rate` for each day and tenor, or NaN."""

    @classmethod
    def of(cls, curves: Mapping[date, Mapping[Tenor, Rate]]) -> "PriceHistory":
        rows = [(day.toordinal(), tenor, rate) for day, rates in curves.items() for tenor, rate in rates.items()]
        days, tenors, rates = np.array(rows, dtype=np.int64).reshape(-1, 3).T
        return cls.from_columns(days, tenors, rates)

    @classmethod
    def from_columns(cls, days: Ints, tenors: Ints, rates: Ints) -> "PriceHistory":
        """No day and tenor may be given twice."""
        (own_days, row), (own_tenors, column) = (np.unique(each, return_inverse=True) for each in (days, tenors))
        table = np.full((len(own_days), len(own_tenors)), np.nan)
        table[row, column] = rates
        return cls(own_days, own_tenors, table)

    def overruled_by(self, other: "PriceHistory") -> "PriceHistory":
        """On each day that the other has, its whole curve takes the place of this one's."""
        days, tenors = np.union1d(self.days, other.days), np.union1d(self.tenors, other.tenors)
        table = np.full((len(days), len(tenors)), np.nan)
        for each in (self, other):
            rows = np.searchsorted(days, each.days)
            table[rows] = np.nan
            table[np.ix_(rows, np.searchsorted(tenors, each.tenors))] = each.rates
        return PriceHistory(days, tenors, table)

    def on(self, day: date) -> dict[Tenor, Rate]:
        (rates,) = self._rows(np.array([day.toordinal()]))
        return {int(tenor): int(rate) for tenor, rate in zip(self.tenors, rates, strict=True) if not np.isnan(rate)}

    def has(self, days: Ints) -> Flags:
        return np.isin(days, self.days)

    def changes(self, scenarios: "Scenarios", tenors: Sequence[Tenor]) -> Floats:
        """For each scenario and each of these tenors, how far the rate moved.

        A tenor that lacks a change takes one from those that have it. If none has, nothing moves.
        """
        own = self._rows(scenarios.ends) - self._rows(scenarios.starts)
        known = ~np.isnan(own)
        changes = np.zeros((len(own), len(tenors)))
        whole = known.all(axis=1)
        changes[whole] = own[whole] @ interpolation(np.array(tenors), self.tenors)
        for row in np.flatnonzero(known.any(axis=1) & ~whole):
            changes[row] = np.interp(tenors, self.tenors[known[row]], own[row, known[row]])
        return changes

    def _rows(self, days: Ints) -> Floats:
        rows, has = np.full((len(days), len(self.tenors)), np.nan), self.has(days)
        rows[has] = self.rates[np.searchsorted(self.days, days[has])]
        return rows


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Each is the change in prices from one day to another, and is known by the second."""

    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, business_days: Ints, histories: Iterable[PriceHistory], count: int, holding_days: int) -> "Scenarios":
        """Of the last `count` business days, those on which an index has prices, as it had `holding_days` earlier."""
        recent = business_days[-(count + holding_days) :]
        starts, ends = recent[:-holding_days], recent[holding_days:]
        taken = np.zeros(len(ends), dtype=bool)
        for history in histories:
            taken |= history.has(starts) & history.has(ends)
        return cls(starts[taken], ends[taken])

    def __len__(self) -> int:
        return len(self.ends)


def interpolation(wanted: Ints, known: Ints) -> Floats:
    """The matrix that takes rows of values at the known places to the wanted ones: linear between, flat outside."""
    return np.array([np.interp(wanted, known, unit) for unit in np.eye(len(known))])
