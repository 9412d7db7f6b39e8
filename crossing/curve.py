"""The curve that a close's prices imply (1.27.3). It decides no notice or crossing, so it may use floats."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from crossing.calendars import Calendar
from crossing.dates import add_months
from crossing.errors import Invalid
from crossing.levels import Levels, elapsed, month_number, reference_months
from crossing.rates import PERCENT, Rate
from crossing.spec import IndexSpec
from crossing.tenor import Tenor, format_tenor

FORWARDS = ((12, 12), (24, 12), (24, 24), (24, 36), (60, 60), (120, 120), (180, 180), (240, 120))
"""The forward swaps that the market follows, as start and length."""

SEASON_YEARS, FEWEST_SEASONS = 10, 3
LONGEST_YEARS = 120
_MID_MONTH = 16
_MOST_SWEEPS = 50


class Point(NamedTuple):
    month: date
    level: float
    source: str
    """`published`, `determined` or `projected`."""


@dataclass(frozen=True)
class Projection:
    """The last known level, grown at a zero rate that is linear between pillars and flat outside, times a season."""

    anchor: date
    level: float
    seasonality: tuple[float, ...]
    pillars: tuple[int, ...] = ()
    """In months from the anchor."""
    zeros: tuple[float, ...] = ()

    def at(self, month: date) -> float:
        months = month_number(month) - month_number(self.anchor)
        season = self.seasonality[month.month - 1] / self.seasonality[self.anchor.month - 1]
        return float(self.level * season * (1 + self._zero(months)) ** (months / 12))

    def _zero(self, months: int) -> np.float64:
        """Fitting a curve asks mostly at its pillars, where there is nothing to interpolate."""
        if months in self.pillars:
            return np.float64(self.zeros[self.pillars.index(months)])
        return np.float64(np.interp(months, self.pillars, self.zeros))

    def through(self, month: date, zero: float) -> "Projection":
        """With a pillar at this month, in place of any that is there."""
        pillar = month_number(month) - month_number(self.anchor)
        before, after = bisect_left(self.pillars, pillar), bisect_right(self.pillars, pillar)
        pillars = (*self.pillars[:before], pillar, *self.pillars[after:])
        zeros = (*self.zeros[:before], zero, *self.zeros[after:])
        return Projection(self.anchor, self.level, self.seasonality, pillars, zeros)


@dataclass(frozen=True)
class Curve:
    """Rates are in percent, compounded yearly, for swaps that start on the effective date."""

    spec: IndexSpec = field(repr=False)
    day: date
    effective: date
    rates: Mapping[Tenor, float]
    base_months: tuple[date, ...]
    base_level: float | None
    seasonality: tuple[float, ...] | None
    """A factor for each of January to December. None if the history is too short."""
    history: Levels = field(repr=False)
    projection: Projection | None = None
    notes: tuple[str, ...] = ()
    """What is missing, in words for the curve's reader."""

    def point(self, month: date) -> Point | None:
        """None for a past month that has no level, and for every coming one while the base level is missing."""
        month = month.replace(day=1)
        if month in self.history.series:
            return Point(month, float(self.history.series[month]), self.history.final[month].source)
        if month.year > self.day.year + LONGEST_YEARS:
            raise Invalid(f"{month:%Y-%m} is more than {LONGEST_YEARS} years ahead")
        if self.projection is None or month < self.projection.anchor:
            return None
        return Point(month, self.projection.at(month), "projected")

    def level(self, month: date) -> float | None:
        point = self.point(month)
        return point.level if point else None

    def points(self) -> list[Point]:
        """Every month that has a level, from the base month to the last that the longest swap needs."""
        first, last = self.base_months[0], self.final_months(max(self.rates))[-1]
        months = (add_months(first, step) for step in range(month_number(last) - month_number(first) + 1))
        return [point for month in months if (point := self.point(month))]

    def final_months(self, tenor: Tenor) -> tuple[date, ...]:
        return reference_months(add_months(self.effective, tenor), self.spec.lag_months, self.spec.interpolated)

    def zero_rate(self, tenor: Tenor) -> float:
        """The par rate of a swap, from the projected levels; without them, linear between the prices."""
        months = self.final_months(tenor)
        first, last = self.level(months[0]), self.level(months[-1])
        if not (self.base_level and first and last):
            return float(np.interp(tenor, list(self.rates), list(self.rates.values())))
        final = first + (last - first) * float(elapsed(add_months(self.effective, tenor)))
        return _yearly(final / self.base_level, tenor)

    def forward_rate(self, start: Tenor, length: Tenor) -> float:
        """5y5y is `forward_rate(60, 60)`. There is no convexity adjustment."""
        to_start = _growth(self.zero_rate(start), start) if start else 1
        return _yearly(_growth(self.zero_rate(start + length), start + length) / to_start, length)

    def forwards(self) -> dict[str, float]:
        """The usual forward rates, by names like `5y5y`, where both ends have a price."""
        return {
            f"{format_tenor(start)}{format_tenor(length)}".lower(): self.forward_rate(start, length)
            for start, length in FORWARDS
            if start in self.rates and start + length in self.rates
        }


def _growth(percent: float, months: int) -> float:
    return float((1 + percent / 100) ** (months / 12))


def _yearly(growth: float, months: int) -> float:
    return float(100 * (growth ** (12 / months) - 1))


def build_curve(spec: IndexSpec, calendar: Calendar, day: date, rates: Mapping[Tenor, Rate], levels: Levels) -> Curve:
    if not rates:
        raise Invalid(f"{spec.name} has no price on {day}, so it has no curve")
    effective = calendar.after(day, spec.spot_days)
    base_months = reference_months(effective, spec.lag_months, spec.interpolated)
    history = levels.known_on(day, spec.time_zone, base_months)
    base = history.reference_level(effective, spec.lag_months, spec.interpolated)
    seasonality = estimate_seasonality(history)
    percents = {tenor: rates[tenor] / PERCENT for tenor in sorted(rates)}
    curve = Curve(spec, day, effective, percents, base_months, float(base) if base else None, seasonality, history)
    if base is None:
        missing = " or ".join(f"{month:%Y-%m}" for month in base_months if month not in history.series)
        remedy = "load it if it had been published, or else determine it for the curves from then on (1.8.14)"
        note = f"no level is projected, as on {day} {spec.name} has no level for {missing}: {remedy}"
        return replace(curve, notes=(note,))
    return _bootstrap(curve, float(base))


class _Swap(NamedTuple):
    months: tuple[date, ...]
    weight: float
    """Of the second month."""
    target: float
    """The final level at which it is at par."""
    pillar: date

    def error(self, projection: Projection) -> float:
        first = projection.at(self.months[0])
        last = projection.at(self.months[-1]) if len(self.months) > 1 else first
        return (first * (1 - self.weight) + last * self.weight) / self.target - 1


def _bootstrap(curve: Curve, base: float) -> Curve:
    anchor = max(curve.history.series)
    projection = Projection(anchor, float(curve.history.series[anchor]), curve.seasonality or (1.0,) * 12)
    notes = [] if curve.seasonality else [f"no seasonality: it takes {FEWEST_SEASONS} years of published levels"]
    used = []
    for tenor in curve.rates:
        swap = _swap(curve, tenor, base, anchor)
        if swap.pillar > anchor and (fitted := _fit(projection, swap)):
            projection = fitted
            used.append(swap)
        else:
            notes.append(f"the {format_tenor(tenor)} price is not used: known levels or shorter swaps rule it out")
    return replace(curve, projection=_settle(projection, used) if used else None, notes=tuple(notes))


def _swap(curve: Curve, tenor: Tenor, base: float, anchor: date) -> _Swap:
    """A swap's pillar is its last Reference Month, unless that would make the curve swing.

    Early in a month, an interpolated swap rests mostly on its first month. If a known level or a neighbouring swap
    has fixed that one, the second would have to move up to 30 times as far to make up any difference, and the next
    swap would multiply that again. So there the pillar is the first month.
    """
    months = curve.final_months(tenor)
    crowded = months[0] <= anchor or any(tenor + step in curve.rates for step in (-2, -1, 1, 2))
    pillar = months[0] if crowded and curve.effective.day <= _MID_MONTH else months[-1]
    weight = float(elapsed(add_months(curve.effective, tenor)))
    return _Swap(months, weight, base * _growth(curve.rates[tenor], tenor), pillar)


def _fit(projection: Projection, swap: _Swap) -> Projection | None:
    """Set the pillar that gives this swap its final level. That level rises with the pillar's rate, so bisect."""
    low, high = -0.99, 9.0
    for _ in range(56):
        middle = (low + high) / 2
        trial = projection.through(swap.pillar, middle)
        error = swap.error(trial)
        low, high = (middle, high) if error < 0 else (low, middle)
    return trial if abs(error) < 1e-10 else None


def _settle(projection: Projection, swaps: Sequence[_Swap]) -> Projection:
    """A swap whose pillar is its first month also leans on the next pillar, so go back and forth until all fit."""
    for sweep in range(_MOST_SWEEPS):
        if all(abs(swap.error(projection)) < 1e-12 for swap in swaps):
            break
        for swap in swaps if sweep % 2 else reversed(swaps):
            if abs(swap.error(projection)) >= 1e-12:
                projection = _fit(projection, swap) or projection
    return projection


def estimate_seasonality(levels: Levels) -> tuple[float, ...] | None:
    """Fit each recent monthly change as its year's inflation plus its calendar month's effect, by least squares.

    A gap just drops two changes. So does a determined level, which is itself an estimate.
    """
    known = {
        month_number(month): float(value)
        for month, value in levels.series.items()
        if levels.final[month].source == "published"
    }
    last = max(known, default=0)
    months = np.array([n for n in known if n - 1 in known and n > last - 12 * SEASON_YEARS], dtype=int)
    if np.bincount(months % 12, minlength=12).min() < FEWEST_SEASONS:
        return None
    changes = np.log([known[n] / known[n - 1] for n in months])
    design = np.hstack([np.eye(12)[months % 12], np.eye(SEASON_YEARS)[(last - months) // 12]])
    effects = np.linalg.lstsq(design, changes)[0][:12]
    path = np.cumsum(effects - effects.mean())
    return tuple(map(float, np.exp(path - path.mean())))
