"""`moves_together`: two groups whose errors have something in common."""

from collections.abc import Iterator
from itertools import combinations
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from crossing.surveillance.findings import Finding, FindingKind
from crossing.surveillance.history import Grid, History, over_tenors
from crossing.surveillance.limits import Limits


def moving_together(history: History, limits: Limits) -> Iterator[Finding]:
    """Day-to-day changes of error are compared, since two steady biases would pass for a link.

    Each day counts once, however many tenors agree, and the score is scaled by the pair's own daily figures, so that
    a few wild days cannot carry it.
    """
    groups = list(history.quotes)
    changes = np.array([np.diff(history.errors[group], axis=0) for group in groups])
    sizes = abs(changes[~np.isnan(changes)])
    if not sizes.size:
        return
    limit = limits.together_clip * max(float(np.median(sizes)), limits.together_bp)
    changes = changes.clip(-limit, limit)
    for one, other in combinations(range(len(groups)), 2):
        daily = over_tenors(_covariances(changes, one, other))
        rows = np.flatnonzero(~np.isnan(daily))
        daily = daily[rows]
        if not len(rows) or daily.mean() < limits.together_bp**2:
            continue
        if (score := daily.sum() / sqrt((daily**2).sum())) >= limits.together_score:
            evidence = (
                f"Measured against the other groups, their errors moved the same way on {(daily > 0).sum()} of "
                f"{len(rows)} days: a score of {score:.1f}, where unrelated groups score about 0 and "
                f"{limits.together_score:g} gives a warning."
            )
            first, last = history.days[rows[0]], history.days[rows[-1] + 1]
            yield Finding(FindingKind.MOVES_TOGETHER, (groups[one], groups[other]), first, last, evidence)


def _covariances(changes: NDArray[np.float64], one: int, other: int) -> Grid:
    """For groups a and b, the mean of (a - c)(b - d) over every two different groups c and d among the rest.

    The price's own error is in every group's error, and would link them all. It cancels in each bracket, and the
    brackets share no group, so the product is zero on average unless the groups have something in common.
    """
    rest = np.delete(changes, [one, other], axis=0)
    present = (~np.isnan(rest)).sum(axis=0)
    count = np.where(present >= 2, present, np.nan)
    total, squares = np.nansum(rest, axis=0), np.nansum(rest**2, axis=0)
    a, b = changes[one], changes[other]
    return np.asarray(a * b - (a + b) * total / count + (total**2 - squares) / (count * (count - 1)))
