"""Finding a forward rate that is inverted or far from the market. It is advice, and decides nothing."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache
from statistics import median_low

from crossing.clearing.forwards import Registered
from crossing.clearing.fx_market import FxMarket
from crossing.errors import quoted

_FAR, _NEAR = 1.5, 1.1
"""The larger of two rates over the smaller."""
_FEWEST = 3
"""Of two contracts that disagree, nothing says which is wrong."""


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
                after = bisect(rates, (day, 0))
                nearest, rate = min(rates[max(after - 1, 0) : after + 1], key=lambda each: abs(each[0] - day))
                return rate, f"{name} of {nearest}"
        return medians.get(pair), f"the median of the {pair} contracts"

    for forward, submitted_on, source, _ in registered:
        usual, name = yardstick(forward.pair, source, submitted_on)
        if usual and (why := _oddity(float(forward.forward_rate), usual)):
            yield f"{quoted(forward.id)}: its forward_rate, {forward.forward_rate:f}, {why}: {name} is {usual:g}"


def _oddity(rate: float, usual: float) -> str | None:
    if _ratio(1 / rate, usual) <= _NEAR < _ratio(rate, usual):
        return "looks inverted"
    return "is far from the market" if _ratio(rate, usual) > _FAR else None


def _ratio(one: float, other: float) -> float:
    return max(one / other, other / one)
