"""Finding a slip in a desk's quotes before the close does. It is advice, and decides nothing.

It uses only those quotes and the last published price, so it tells a desk nothing of other banks' quotes of today.
"""

from collections.abc import Mapping
from itertools import combinations
from math import log
from statistics import median
from typing import NamedTuple

from crossing.rates import Rate
from crossing.spec import IndexSpec
from crossing.tenor import Tenor

FEWEST = 3
"""Of two tenors that disagree, nothing says which is wrong."""
FEWEST_FOR_A_TILT = 5
"""With fewer, one slip could pass for a tilt."""


class Slip(NamedTuple):
    move: Rate
    """From the last price."""
    usual: Rate
    """The median of the desk's moves."""


def moves_from(prices: Mapping[Tenor, Rate], rates: Mapping[Tenor, Rate]) -> dict[Tenor, Rate]:
    return {tenor: rate - prices[tenor] for tenor, rate in rates.items() if tenor in prices}


def tolerance(spec: IndexSpec, tenor: Tenor) -> Rate:
    """The distance that earns a notice at this tenor or, if it is not a key tenor, at the nearest that is."""
    key = tenor if tenor in spec.key_tenors else min(spec.key_tenors, key=lambda each: abs(each - tenor))
    return spec.key_tenors[key].threshold


def find_slips(spec: IndexSpec, moves: Mapping[Tenor, Rate]) -> dict[Tenor, Slip]:
    """The tenors whose move is their tolerance or more from a parallel shift, and from a tilt if that fits better."""
    if len(moves) < FEWEST:
        return {}
    ordered, least = sorted(moves.values()), spec.least_threshold
    usual = (ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) // 2
    if ordered[-1] - usual < least and usual - ordered[0] < least:
        return {}
    odd = [
        tenor for tenor, move in moves.items() if (gap := abs(move - usual)) >= least and gap >= tolerance(spec, tenor)
    ]
    if odd and len(moves) >= FEWEST_FOR_A_TILT:
        gaps = _gaps_from_a_tilt(moves)
        if median(gaps.values()) < median([abs(move - usual) for move in moves.values()]):
            odd = [tenor for tenor in odd if gaps[tenor] >= tolerance(spec, tenor)]
    return {tenor: Slip(moves[tenor], usual) for tenor in sorted(odd)}


def _gaps_from_a_tilt(moves: Mapping[Tenor, Rate]) -> dict[Tenor, Rate]:
    """From a line against the tenor's logarithm. Theil and Sen's medians keep a slip from bending it."""
    points = [(log(tenor), move) for tenor, move in moves.items()]
    slope = median([(y2 - y1) / (x2 - x1) for (x1, y1), (x2, y2) in combinations(points, 2)])
    level = median([y - slope * x for x, y in points])
    return {tenor: abs(move - round(level + slope * log(tenor))) for tenor, move in moves.items()}
