"""The End of Day Price (60A(l), 1.27.2)."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from crossing.rates import DECIMALS, Rate, divide
from crossing.spec import IndexSpec
from crossing.tenor import Tenor

FINE = 100
"""The working is in hundredths of a rate's unit, so that a median of medians is still a whole number."""


class Source(StrEnum):
    PANEL = "panel"
    ALTERNATIVE = "alternative"
    PREVIOUS = "previous"


class Fate(StrEnum):
    """What became of one quote."""

    USED = "used"
    TRIMMED = "trimmed"
    OUTSIDE_BAND = "outside_band"
    TOO_FEW = "too_few_good"
    DISREGARDED = "disregarded"
    NOT_DELIVERED = "not_delivered"
    EXEMPT = "exempt"
    OFF_PANEL = "off_panel"


class Price(NamedTuple):
    rate: Rate
    source: Source


class Working(NamedTuple):
    """How one tenor's quotes were weighed. The median, MAD and band are rates times `FINE`."""

    median: int
    mad: int
    band: int
    good: int
    trimmed: int
    """How many good quotes are dropped at each end."""

    def fates(self, quotes: Mapping[str, Rate], source: Source | None) -> dict[str, Fate]:
        """What became of each group's quote, among those that were weighed."""
        good = [group for group, rate in quotes.items() if abs(rate * FINE - self.median) <= self.band]
        good.sort(key=lambda group: (quotes[group], group))
        fates = dict.fromkeys(quotes, Fate.OUTSIDE_BAND)
        if source is not Source.PANEL:
            return fates | dict.fromkeys(good, Fate.TOO_FEW)
        used = good[self.trimmed : len(good) - self.trimmed]
        return fates | dict.fromkeys(good, Fate.TRIMMED) | dict.fromkeys(used, Fate.USED)


def build_prices(
    spec: IndexSpec,
    curves: Sequence[Mapping[Tenor, Rate]],
    alternative: Mapping[Tenor, Rate],
    previous: Mapping[Tenor, Price],
) -> tuple[dict[Tenor, Price], dict[Tenor, Working]]:
    """Price each tenor from the panel's curves, else from Alternative Data, else from the previous close."""
    prices, workings = {}, {}
    step = 10 ** (DECIMALS - spec.price_decimals)
    for tenor in spec.tenors:
        used: Sequence[Rate] = ()
        if quotes := sorted([curve[tenor] for curve in curves if tenor in curve]):
            workings[tenor], used = _weigh(spec, quotes)
        if used:
            prices[tenor] = Price(divide(sum(used), len(used) * step) * step, Source.PANEL)
        elif tenor in alternative:
            prices[tenor] = Price(divide(alternative[tenor], step) * step, Source.ALTERNATIVE)
        elif tenor in previous:
            prices[tenor] = Price(divide(previous[tenor].rate, step) * step, Source.PREVIOUS)
    return prices, workings


def _weigh(spec: IndexSpec, quotes: Sequence[Rate]) -> tuple[Working, Sequence[Rate]]:
    """The working for quotes in rising order, and those to average: none, if too few are good."""
    low, high = (len(quotes) - 1) // 2, len(quotes) // 2
    median = (quotes[low] + quotes[high]) * FINE // 2
    distances = sorted([abs(quote * FINE - median) for quote in quotes])
    mad = (distances[low] + distances[high]) // 2
    mads, per = spec.good_band_mads.as_integer_ratio()
    band = max(min(mad * mads // per, spec.widest_band * FINE), spec.good_band * FINE)

    first, last = bisect_left(quotes, -((band - median) // FINE)), bisect_right(quotes, (median + band) // FINE)
    good = last - first
    if good < spec.minimum_good_groups:
        return Working(median, mad, band, good, 0), ()
    share, whole = spec.trim.as_integer_ratio()
    trimmed = max(0, min(divide(good * share, whole), good // 2 - 1))
    return Working(median, mad, band, good, trimmed), quotes[first + trimmed : last - trimmed]
