"""The End of Day Price (60A(l), 1.27.2)."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from contextlib import suppress
from enum import StrEnum
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from crossing.rates import DECIMALS, Rate, divide
from crossing.spec import IndexSpec
from crossing.tenor import Tenor
from crossing.tuples import maker

FINE = 100
"""The working is in hundredths of a rate's unit, so that a median of medians is still a whole number."""


class Source(StrEnum):
    PANEL = "panel"
    ALTERNATIVE = "alternative"
    PREVIOUS = "previous"
    SHIFTED = "shifted"

    @property
    def is_todays(self) -> bool:
        """Whether it is the day's own evidence. Nobody is judged against a price that was carried forward."""
        return self in _TODAYS


_TODAYS = (Source.PANEL, Source.ALTERNATIVE)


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


class Shift(NamedTuple):
    """How a price that was carried forward moved with the curve."""

    previous: Rate
    moves: Mapping[Tenor, Rate]
    """Those of its nearest neighbours: one on each side, or only one."""

    def rate_at(self, tenor: Tenor, step: Rate) -> Rate:
        """Linear in months between the neighbours, and rounded only once."""
        shorter, longer = min(self.moves), max(self.moves)
        if shorter == longer:
            return divide(self.previous + self.moves[shorter], step) * step
        span = longer - shorter
        move = self.moves[shorter] * (longer - tenor) + self.moves[longer] * (tenor - shorter)
        return divide(self.previous * span + move, span * step) * step


_price, _working = maker(Price), maker(Working)


def build_prices(
    spec: IndexSpec,
    curves: Sequence[Mapping[Tenor, Rate]],
    alternative: Mapping[Tenor, Rate],
    previous: Mapping[Tenor, Price],
) -> tuple[dict[Tenor, Price], dict[Tenor, Working]]:
    """Price each tenor from the panel's curves, else from Alternative Data, else from the previous close."""
    prices, workings = {}, {}
    step = 10 ** (DECIMALS - spec.price_decimals)
    weigh, panel = _Scales(spec).weigh, Source.PANEL
    for tenor, quotes in zip(spec.tenors, _by_tenor(spec.tenors, curves), strict=True):
        total = count = 0
        if quotes:
            workings[tenor], total, count = weigh(quotes)
        if count:
            prices[tenor] = _price((divide(total, count * FINE * step) * step, panel))
        elif tenor in alternative:
            prices[tenor] = Price(divide(alternative[tenor], step) * step, Source.ALTERNATIVE)
        elif tenor in previous:
            prices[tenor] = Price(divide(previous[tenor].rate, step) * step, Source.PREVIOUS)
    for tenor, shift in find_shifts(spec, prices, previous).items():
        prices[tenor] = Price(shift.rate_at(tenor, step), Source.SHIFTED)
    return prices, workings


def find_shifts(spec: IndexSpec, prices: Mapping[Tenor, Price], previous: Mapping[Tenor, Price]) -> dict[Tenor, Shift]:
    """For each tenor that is carried forward, unless the rule is off or no tenor has a move."""
    if spec.fallback != "shifted":
        return {}
    moves = {t: rate - previous[t].rate for t, (rate, source) in prices.items() if source.is_todays and t in previous}
    moved, shifts = sorted(moves), {}
    for tenor, price in prices.items():
        if moves and not price.source.is_todays:
            place = bisect_left(moved, tenor)
            neighbours = moved[max(place - 1, 0) : place + 1]
            shifts[tenor] = Shift(previous[tenor].rate, {each: moves[each] for each in neighbours})
    return shifts


def find_splits(
    spec: IndexSpec, curves: Sequence[Mapping[Tenor, Rate]], prices: Mapping[Tenor, Price]
) -> tuple[Tenor, ...]:
    """The key tenors at which so many of the curves that made the price are far from it that nobody is judged."""
    if spec.split_share is None:
        return ()
    return tuple(
        tenor
        for tenor, key in spec.key_tenors.items()
        if tenor in prices
        and prices[tenor].source is Source.PANEL
        and sum(abs(curve[tenor] - prices[tenor].rate) >= key.threshold for curve in curves)
        >= spec.split_share * len(curves)
    )


def pull_in(spec: IndexSpec, good: Sequence[Rate]) -> list[int]:
    """Good quotes, in rising order, as they are averaged: none beyond `pull_bp` from their median. Times `FINE`."""
    if spec.pull is None:
        return [quote * FINE for quote in good]
    median, reach = _fine_median(good), spec.pull * FINE
    return [min(max(quote * FINE, median - reach), median + reach) for quote in good]


def _fine_median(quotes: Sequence[Rate]) -> int:
    middle = len(quotes) // 2
    return (quotes[middle] + quotes[~middle]) * FINE // 2


def _fine_mad(quotes: Sequence[Rate], median: int) -> int:
    """The quotes nearest to their median lie side by side, so the median distance is at the ends of such a run."""
    first, last, end = 0, len(quotes) // 2, len(quotes) - 1
    twice = 2 * median // FINE
    while last < end and quotes[first] + quotes[last + 1] < twice:
        first, last = first + 1, last + 1
    below, above = median - quotes[first] * FINE, quotes[last] * FINE - median
    nearer, furthest = (below, above) if below < above else (above, below)
    if len(quotes) % 2:
        return furthest
    return (furthest + max(nearer, median - quotes[first + 1] * FINE, quotes[last - 1] * FINE - median)) // 2


def _by_tenor(tenors: Sequence[Tenor], curves: Sequence[Mapping[Tenor, Rate]]) -> list[list[Rate]]:
    """Each tenor's quotes, in rising order."""
    if curves and len(tenors) > 1:
        with suppress(KeyError):  # usually every curve has every tenor
            return list(map(sorted, zip(*map(itemgetter(*tenors), curves), strict=True)))
    return [sorted([curve[tenor] for curve in curves if tenor in curve]) for tenor in tenors]


@lru_cache(maxsize=1024)
def _trimmed(good: int, share: int, whole: int) -> int:
    return max(0, min(divide(good * share, whole), good // 2 - 1))


class _Scales:
    """Weighs one tenor's quotes after another, under one specification."""

    def __init__(self, spec: IndexSpec) -> None:
        self._spec, self._fewest, self._pull = spec, spec.minimum_good_groups, spec.pull
        self._narrowest, self._widest = spec.good_band * FINE, spec.widest_band * FINE
        self._mads, self._per = spec.good_band_mads.as_integer_ratio()
        self._share, self._whole = spec.trim.as_integer_ratio()

    def weigh(self, quotes: Sequence[Rate]) -> tuple[Working, int, int]:
        """For quotes in rising order: the working, and the sum times `FINE` and the count of those to average."""
        median = _fine_median(quotes)
        mad = _fine_mad(quotes, median)
        band = mad * self._mads // self._per
        band = band if band < self._widest else self._widest
        band = band if band > self._narrowest else self._narrowest

        lowest, highest = -((band - median) // FINE), (median + band) // FINE
        first = 0 if quotes[0] >= lowest else bisect_left(quotes, lowest)
        last = len(quotes) if quotes[-1] <= highest else bisect_right(quotes, highest)
        good = last - first
        if good < self._fewest:
            return _working((median, mad, band, good, 0)), 0, 0
        trimmed = _trimmed(good, self._share, self._whole)
        if self._pull is None:
            total = sum(quotes[first + trimmed : last - trimmed]) * FINE
        else:
            total = sum(pull_in(self._spec, quotes[first:last])[trimmed : good - trimmed])
        return _working((median, mad, band, good, trimmed)), total, good - 2 * trimmed
