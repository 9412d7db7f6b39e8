"""A day's curve built again from thousands of other prices at once.

`curve.build_curve` decides the anchor, the seasonality and the pillars, none of which moves with the prices. What is
left is one equation for each pillar, which Newton's method solves for every set of prices together.
"""

from typing import cast

import numpy as np

from crossing.calendars import Calendar
from crossing.clearing.arrays import Flags, Floats, Ints
from crossing.clearing.scenarios import interpolation
from crossing.curve import Curve, Projection, build_curve
from crossing.dates import add_months
from crossing.errors import Invalid
from crossing.levels import Levels, elapsed, month_number
from crossing.rates import PERCENT, Rate
from crossing.tenor import Tenor

_MOST_STEPS, _FITTED = 12, 1e-13
_AT_PAR = 1e-7
_LOWEST_ZERO, _HIGHEST_ZERO = -0.9, 8.0
"""Near the ends of the range in which `build_curve` looks for a zero rate, it may leave a price out."""


def project(projection: Projection, months: Ints, zeros: Floats | None = None) -> Floats:
    """As `Projection.at`, with a row for each month and a column for each row of zero rates: by default, its own."""
    ahead = months - month_number(projection.anchor)
    seasons = np.array(projection.seasonality)
    zeros = np.array([projection.zeros]) if zeros is None else zeros
    levels: Floats = interpolation(ahead, np.array(projection.pillars)).T @ zeros.T
    np.log1p(levels, out=levels)
    levels *= ahead[:, None] / 12
    np.exp(levels, out=levels)
    levels *= projection.level * seasons[months % 12, None] / seasons[projection.anchor.month - 1]
    return levels


def shifted_levels(curve: Curve, calendar: Calendar, levels: Levels, shifts: Floats, months: Ints) -> Floats:
    """A row for each of these months after the anchor, and a column for each row of shifts to the curve's prices.

    The shifts are in the unit of a `Rate`, with a column for each of the curve's tenors.
    """
    assert curve.projection
    percents = np.array(list(curve.rates.values())) + shifts / PERCENT
    if percents.min(initial=0) <= -100:
        raise Invalid(f"on {curve.day} a scenario takes a {curve.spec.name} price to -100% or less: check its history")
    zeros, solved = _solve(curve, curve.projection, percents)
    projected = project(curve.projection, months, zeros)
    for row in np.flatnonzero(~solved):
        rates = cast(dict[Tenor, Rate], dict(zip(curve.rates, percents[row] * PERCENT, strict=True)))
        rebuilt = build_curve(curve.spec, calendar, curve.day, rates, levels).projection or curve.projection
        projected[:, row] = project(rebuilt, months)[:, 0]
    return projected


def _solve(curve: Curve, projection: Projection, percents: Floats) -> tuple[Floats, Flags]:
    """The pillars' zero rates for each row of prices, and which rows they are right for."""
    own = np.tile(projection.zeros, (len(percents), 1))
    anchor, every = month_number(projection.anchor), list(curve.rates)
    used = [tenor for tenor in every if _is_fitted(curve, tenor)]
    unfit = [tenor for tenor in every if tenor not in used and curve.final_months(tenor)[0] > projection.anchor]
    if unfit or len(used) != len(projection.pillars):
        return own, np.zeros(len(own), dtype=bool)

    assert curve.base_level
    prices = percents[:, [every.index(tenor) for tenor in used]] / 100
    targets = curve.base_level * (1 + prices) ** (np.array(used) / 12)
    second = np.array([float(elapsed(add_months(curve.effective, tenor))) for tenor in used])
    parts = []
    for end, weight in ((0, 1 - second), (-1, second)):
        months = np.array([month_number(curve.final_months(tenor)[end]) for tenor in used])
        flat = project(projection, months, np.zeros((1, len(used))))[:, 0]
        parts.append(
            (weight * flat, (months - anchor) / 12, interpolation(months - anchor, np.array(projection.pillars)))
        )

    with np.errstate(all="ignore"):
        # Exact where a swap has one Reference Month, and a close first guess where it has two.
        zeros = (targets / (parts[0][0] + parts[1][0])) ** (12 / np.array(projection.pillars)) - 1
        for _ in range(_MOST_STEPS):
            growths = [1 + zeros @ blend for _, _, blend in parts]
            shares = [flat * growth**years / targets for (flat, years, _), growth in zip(parts, growths, strict=True)]
            total = shares[0] + shares[1]
            errors = np.log(total)
            solved = np.abs(errors).max(axis=1) < _FITTED
            if not (working := np.flatnonzero(~solved & np.isfinite(errors).all(axis=1))).size:
                break
            slopes = sum(
                (share * years / growth / total)[working, :, None] * blend.T
                for (_, years, blend), share, growth in zip(parts, shares, growths, strict=True)
            )
            zeros[working] -= np.linalg.solve(slopes, errors[working, :, None])[:, :, 0]
    solved &= ((zeros > _LOWEST_ZERO) & (zeros < _HIGHEST_ZERO)).all(axis=1)
    return np.where(solved[:, None], zeros, own), solved


def _is_fitted(curve: Curve, tenor: Tenor) -> bool:
    """Whether the curve has a pillar on one of this swap's final months, and puts the swap at par."""
    assert curve.projection
    ahead = {month_number(month) - month_number(curve.projection.anchor) for month in curve.final_months(tenor)}
    return not ahead.isdisjoint(curve.projection.pillars) and abs(curve.zero_rate(tenor) - curve.rates[tenor]) < _AT_PAR
