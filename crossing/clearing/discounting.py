"""What a currency's money is worth over time: its discount curves (2K.4.5.2) and its overnight rates."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from crossing.dates import add_months
from crossing.tenor import format_tenor

T = TypeVar("T")

DAYS_IN_YEAR = 365
"""Zero rates are actual/365 in every currency."""


class Term(NamedTuple):
    """A discount curve's tenor, which may be shorter than a month."""

    months: int = 0
    days: int = 0

    def days_from(self, day: date) -> int:
        return (add_months(day, self.months) - day).days + self.days

    def __str__(self) -> str:
        if self.months:
            return format_tenor(self.months)
        return f"{self.days}D" if self.days % 7 else f"{self.days // 7}W"


class DiscountRate(NamedTuple):
    day: date
    currency: str
    term: Term
    percent: Decimal
    """A zero rate, compounded continuously."""
    recorded: int = 0
    reversed: int = 0


class OvernightRate(NamedTuple):
    day: date
    currency: str
    percent: Decimal
    recorded: int = 0
    reversed: int = 0


@dataclass(frozen=True)
class DiscountCurve:
    dated: date
    percents: Mapping[Term, Decimal]

    def factors(self, day: date, days_ahead: ArrayLike) -> NDArray[np.float64]:
        """What 1, paid so many days after a day, is worth on it. The tenors count from that day, not from `dated`."""
        points = dict(sorted((term.days_from(day), float(percent) / 100) for term, percent in self.percents.items()))
        ahead = np.asarray(days_ahead, dtype=float)
        zeros = np.interp(ahead, list(points), list(points.values()))
        return np.asarray(np.exp(-zeros * ahead / DAYS_IN_YEAR))


class MoneyMarket:
    """Every currency's discount curves and overnight rates. Of two rows that say the same thing, the later stands."""

    def __init__(self, discount: Iterable[DiscountRate] = (), overnight: Iterable[OvernightRate] = ()) -> None:
        self._curves: dict[str, dict[date, dict[Term, Decimal]]] = {}
        self._overnight: dict[str, dict[date, OvernightRate]] = {}
        for point in discount:
            self._curves.setdefault(point.currency, {}).setdefault(point.day, {})[point.term] = point.percent
        for rate in overnight:
            self._overnight.setdefault(rate.currency, {})[rate.day] = rate

    def discount_curve(self, currency: str, day: date, stale_days: int) -> DiscountCurve | None:
        """The latest that is dated on or before a day, unless it is more than `stale_days` older."""
        found = _latest(self._curves.get(currency, {}), day, stale_days)
        return DiscountCurve(found[0], found[1]) if found else None

    def overnight_rate(self, currency: str, day: date, stale_days: int) -> OvernightRate | None:
        """Chosen in the same way."""
        found = _latest(self._overnight.get(currency, {}), day, stale_days)
        return found[1] if found else None


def _latest(by_day: Mapping[date, T], day: date, stale_days: int) -> tuple[date, T] | None:
    for back in range(stale_days + 1):
        if (dated := day - timedelta(back)) in by_day:
            return dated, by_day[dated]
    return None
