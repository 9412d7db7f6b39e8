"""Sharing an amount in proportion, so that the shares add up to it exactly."""

from collections.abc import Mapping
from fractions import Fraction
from math import ceil

ZERO = Fraction(0)

_LONGEST = 10**300
"""Each sharing can double the digits of an exact fraction. Beyond this denominator, shares keep 60 decimals."""
_GRID = 10**60


def total(amounts: Mapping[str, Fraction]) -> Fraction:
    return sum(amounts.values(), ZERO)


def split(amount: Fraction, weights: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """In proportion to the weights. If none is above 0, nobody has a share."""
    whole = total(weights)
    return {name: amount * weight / whole for name, weight in weights.items() if weight}


def take(amount: Fraction, weights: Mapping[str, Fraction], means: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """Each pays its share by weight, as far as its means go. What it cannot pay is not passed on."""
    if not amount or not (whole := total(weights)):
        return {}
    ratio = amount / whole
    if is_long := ratio.denominator > _LONGEST:
        ratio = _rounded_up(ratio)
    paid = {}
    for name, weight in weights.items():
        share = _rounded_up(ratio * weight) if is_long else ratio * weight
        paid[name] = min(share, means[name], amount)
        amount -= paid[name]
    return paid


def take_passing_on(
    amount: Fraction, weights: Mapping[str, Fraction], means: Mapping[str, Fraction]
) -> dict[str, Fraction]:
    """As `take`, but what one cannot pay passes to the others in the same proportions, until it is paid or none can."""
    if not amount:
        return {}
    able = {name: weight for name, weight in weights.items() if weight}
    whole, paid = total(able), {}
    for name in sorted(able, key=lambda name: means[name] / able[name]):
        if means[name] * whole > amount * able[name]:
            break
        paid[name] = means[name]
        amount -= means[name]
        whole -= able.pop(name)
    return paid | take(amount, able, means)


def _rounded_up(amount: Fraction) -> Fraction:
    return Fraction(ceil(amount * _GRID), _GRID)
