"""Finding slips in forwards and in the rates that value them. It is advice, and decides nothing."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import cache
from itertools import pairwise
from statistics import median_low
from typing import TypeAlias

from crossing.clearing.forward_terms import Replacement
from crossing.clearing.forwards import Registered
from crossing.clearing.fx_market import FxMarket
from crossing.errors import quoted

_Dated: TypeAlias = tuple[date, float]

_FAR, _NEAR = 1.5, 1.1
"""The larger of two rates over the smaller."""
_FEW_DAYS = timedelta(7)
_POINTS, _POINTS_A_YEAR = 0.01, 0.4
"""The most that points may plausibly be, as a share of the spot."""
_FEWEST = 3
"""Of two contracts that disagree, nothing says which is wrong."""


def odd_valuation_dates(registered: Sequence[Registered]) -> Iterator[str]:
    for forward, submitted_on, _, _ in registered:
        if forward.valuation_date < submitted_on - _FEW_DAYS:
            yield f"{quoted(forward.id)}: its valuation_date, {forward.valuation_date}, is before it was submitted"


def odd_market_rates(
    registered: Sequence[Registered], market: FxMarket, replaced: Sequence[Replacement]
) -> Iterator[str]:
    """Spots that jump, points that are too large to be points, and fixings that are far from the spot."""
    spots = {pair: sorted(market.spots(pair).items()) for pair in sorted({each.forward.pair for each in registered})}
    for pair, own in spots.items():
        for before, after in pairwise(own):
            if _are_far(before, after):
                yield f"the {pair} spot goes from {before[1]:g} on {before[0]} to {after[1]:g} on {after[0]}"
        for day, spot in own:
            curve = market.curve(pair, day)
            for ahead, points in zip(curve.days, curve.points, strict=True):
                if abs(points) > spot * (_POINTS + _POINTS_A_YEAR * ahead / 365):
                    yield (
                        f"the {pair} points of {day} include {points:g}, and the spot is {spot:g}: "
                        "points are the outright less the spot, and not pips or the outright"
                    )
                    break
    for pair, source, day in sorted(
        {(each.forward.pair, each.source, each.forward.valuation_date) for each in registered}
    ):
        for name in market.sources(source, day, replaced).values() if spots[pair] else ():
            fixing, nearest = market.fixing(name, day), _nearest(spots[pair], day)
            if fixing and _are_far((day, float(fixing)), nearest):
                yield f"the {name} fixing of {day} is {fixing:f}, and the {pair} spot of {nearest[0]} is {nearest[1]:g}"


def odd_forward_rates(registered: Sequence[Registered], market: FxMarket) -> Iterator[str]:
    """Each is judged by the spot nearest to its submission, or else the nearest fixing, or else its pair's median."""
    spots = cache(lambda pair: sorted(market.spots(pair).items()))
    fixings = cache(lambda source: sorted(market.fixings(source).items()))
    agreed = defaultdict(list)
    for each in registered:
        agreed[each.forward.pair].append(float(each.forward.forward_rate))
    medians = {pair: median_low(rates) for pair, rates in agreed.items() if len(rates) >= _FEWEST}

    @cache
    def yardstick(pair: str, source: str, day: date) -> tuple[float | None, str]:
        for name, rates in ((f"the {pair} spot", spots(pair)), (f"the {source} fixing", fixings(source))):
            if rates:
                nearest, rate = _nearest(rates, day)
                return rate, f"{name} of {nearest}"
        return medians.get(pair), f"the median of the {pair} contracts"

    for forward, submitted_on, source, _ in registered:
        usual, name = yardstick(forward.pair, source, submitted_on)
        if usual and (why := _oddity(float(forward.forward_rate), usual)):
            yield f"{quoted(forward.id)}: its forward_rate, {forward.forward_rate:f}, {why}: {name} is {usual:g}"


def _nearest(rates: Sequence[_Dated], day: date) -> _Dated:
    after = bisect(rates, (day, 0))
    return min(rates[max(after - 1, 0) : after + 1], key=lambda each: abs(each[0] - day))


def _are_far(one: _Dated, other: _Dated) -> bool:
    return _ratio(one[1], other[1]) > (_NEAR if abs(one[0] - other[0]) <= _FEW_DAYS else _FAR)


def _oddity(rate: float, usual: float) -> str | None:
    if _ratio(1 / rate, usual) <= _NEAR < _ratio(rate, usual):
        return "looks inverted"
    return "is far from the market" if _ratio(rate, usual) > _FAR else None


def _ratio(one: float, other: float) -> float:
    return max(one / other, other / one)
