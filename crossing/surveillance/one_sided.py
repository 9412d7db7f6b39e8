"""`one_sided`: a group that stays on one side of the price for longer than the panel's errors take to fade.

An honest error that has strayed to one side looks steadier than it is, so a group's own record is too kind a measure
of chance. It is measured against the whole panel instead.
"""

from collections.abc import Iterator, Mapping
from math import sqrt

import numpy as np

from crossing.surveillance.findings import Finding, FindingKind
from crossing.surveillance.history import History, Series, over_tenors
from crossing.surveillance.limits import Limits

_FAINT_MEMORY, _LONGEST_MEMORY = 0.3, 0.995
_MEMORY_BIAS = 8
"""A short record understates memory: by about this many times itself, over the record's length."""


def one_sided(history: History, limits: Limits) -> Iterator[Finding]:
    """Judged on the mean over the key tenors, and then on each: shading one tenor hardly shows in the mean."""
    parts = {"Its key tenors, taken together, were": {g: over_tenors(each) for g, each in history.errors.items()}}
    for column, tenor in enumerate(history.tenors):
        parts[f"Its {tenor} quote was"] = {group: each[:, column] for group, each in history.errors.items()}
    found: dict[str, Finding] = {}
    for subject, errors in parts.items():
        rows = {group: np.flatnonzero(~np.isnan(series)) for group, series in errors.items()}
        panel = {group: series[rows[group]] for group, series in errors.items() if rows[group].size}
        for group, typical in _standing_out(panel, limits).items():
            evidence = (
                f"{subject} {'above' if typical > 0 else 'below'} the price on {(panel[group] * typical > 0).sum()} "
                f"of {len(panel[group])} days, by a median of {abs(typical):.2f} bp."
            )
            first, last = history.days[rows[group][0]], history.days[rows[group][-1]]
            found.setdefault(group, Finding(FindingKind.ONE_SIDED, (group,), first, last, evidence))
    return (found[group] for group in sorted(found))


def _standing_out(panel: Mapping[str, Series], limits: Limits) -> dict[str, float]:
    """The median error of each group that passes every limit."""
    sided = [g for g, each in panel.items() if abs(np.sign(each).sum()) >= limits.side_score * sqrt(len(each))]
    if not sided:
        return {}
    medians = {group: float(np.median(series)) for group, series in panel.items()}
    suspects = [
        group
        for group in sided
        if abs(medians[group]) >= limits.side_bp
        and abs(medians[group]) >= limits.side_standard_errors * _standard_error(panel, group)
    ]
    # No suspect is part of the yardstick, or two that lean would hide each other.
    rest = [medians[group] ** 2 for group in panel if group not in suspects and 2 * len(panel[group]) > _longest(panel)]
    usual = sqrt(sum(rest) / len(rest)) if rest else 0
    return {group: medians[group] for group in suspects if abs(medians[group]) >= limits.side_times_usual * usual}


def _longest(panel: Mapping[str, Series]) -> int:
    return max(map(len, panel.values()))


def _standard_error(panel: Mapping[str, Series], group: str) -> float:
    """Of a group's mean error, allowing for each day's likeness to the day before across the panel."""
    days = len(panel[group])
    tamed = {each: _tamed(series) for each, series in panel.items() if 2 * len(series) > days}
    if not (moving := [series for series in tamed.values() if series.any()]):
        return 0.0
    after_one, after_two = (
        float(np.mean([each[lag:] @ each[:-lag] / (each @ each) for each in moving])) for lag in (1, 2)
    )
    # Rounding hides some of the likeness, but equally after one day and after two.
    memory = max(after_one, after_two / after_one) if after_one > _FAINT_MEMORY else after_one
    memory = min(max(memory + (1 + _MEMORY_BIAS * memory) / days, 0), _LONGEST_MEMORY)
    spread = max(tamed[group].std(), np.median([series.std() for series in tamed.values()]))
    return float(spread * sqrt((1 + memory) / (1 - memory) / days))


def _tamed(series: Series) -> Series:
    """Around its mean, with slips pulled in to the deciles."""
    low, high = np.quantile(series, [0.1, 0.9])
    clipped = series.clip(low, high)
    return np.asarray((clipped - clipped.mean()).round(9))
