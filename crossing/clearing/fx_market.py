"""The prices that forwards are valued at: contributed mids, and fixings (ForexClear Procedures 2K.4)."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from statistics import median
from typing import NamedTuple

import numpy as np

from crossing.clearing.discounting import Term
from crossing.clearing.forward_terms import Replacement

SPOT = Term()
TENORS = {"SPOT": SPOT, "SN": Term(days=1), "1W": Term(days=7)} | {
    f"{months}M": Term(months) for months in (1, 2, 3, 6, 12, 24)
}


class Mid(NamedTuple):
    day: date
    member: str
    pair: str
    tenor: Term
    rate: Decimal
    """The spot or, at any other tenor, swap points: the outright less the spot."""


class Fixing(NamedTuple):
    day: date
    source: str
    rate: Decimal


@dataclass(frozen=True)
class FxCurve:
    """One pair's prices on one day."""

    spot: float | None
    days: Sequence[int]
    points: Sequence[float]
    """For so many days ahead, starting with 0 for the day itself."""

    def points_for(self, days_ahead: int) -> float | None:
        """Linear in days, and flat after the last tenor. None if nobody contributed any."""
        return float(np.interp(days_ahead, self.days, self.points)) if len(self.days) > 1 else None


class FxMarket:
    """Of a member's two mids, the later stands."""

    def __init__(self, mids: Iterable[Mid] = (), fixings: Iterable[Fixing] = ()) -> None:
        self._fixings = {(each.source, each.day): each.rate for each in fixings}
        self._mids: dict[tuple[str, date], dict[Term, dict[str, Decimal]]] = defaultdict(lambda: defaultdict(dict))
        for mid in mids:
            self._mids[mid.pair, mid.day][mid.tenor][mid.member] = mid.rate

    def curve(self, pair: str, day: date) -> FxCurve:
        """The price at each tenor is the median of the day's contributions."""
        prices = {tenor: float(median(own.values())) for tenor, own in self._mids.get((pair, day), {}).items()}
        spot = prices.pop(SPOT, None)
        points = dict(sorted([(0, 0.0), *((tenor.days_from(day), price) for tenor, price in prices.items())]))
        return FxCurve(spot, list(points), list(points.values()))

    def spots(self, pair: str) -> dict[date, float]:
        """On each day that has one."""
        quoted = ((day, own[SPOT]) for (each, day), own in self._mids.items() if each == pair and SPOT in own)
        return {day: float(median(rates.values())) for day, rates in quoted}

    def fixings(self, source: str) -> dict[date, float]:
        return {day: float(rate) for (each, day), rate in self._fixings.items() if each == source}

    def fixing(self, source: str, valuation_date: date) -> Decimal | None:
        return self._fixings.get((source, valuation_date))

    def sources(self, source: str, valuation_date: date, replacements: Iterable[Replacement]) -> dict[date, str]:
        """A contract's source from each day on. One fixed before a replacement keeps its own (Regulation 108A)."""
        sources = {date.min: source}
        for each in replacements:
            is_fixed = valuation_date < each.effective and (source, valuation_date) in self._fixings
            if each.source == source and not is_fixed:
                sources[each.effective] = source = each.by
        return sources
