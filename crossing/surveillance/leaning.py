"""`leans_with_position`: errors that follow the sign of a group's position as it changes.

An error is taken to be a steady bias, plus a lean times that sign, plus noise that fades from day to day. The score
says how much better that fits than the same with no lean. A position that keeps its sign gives no evidence, since a
lean can't then be told from the bias: `one_sided` looks for those.
"""

from collections.abc import Iterator
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crossing.surveillance.findings import Finding, FindingKind
from crossing.surveillance.history import Grid, History, Series, over_tenors
from crossing.surveillance.limits import Limits

_MEMORIES = np.array([0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.87, 0.93, 0.98])[:, None]
"""The shares of one day's noise that may be left on the next. Each is tried, in a row of its own."""
_FREEDOM = 4
"""The noise is Student-t, so that a slip on the day of a trade decides nothing."""
_LEAST_NOISE_BP = 0.1
"""Quotes are rounded, so a perfect fit is no better than this."""
_ROUNDS = 10


class _Fit(NamedTuple):
    likelihood: float
    """Its logarithm."""
    lean: float


def leaning_with_position(history: History, limits: Limits) -> Iterator[Finding]:
    for group in history.errors:
        if finding := _leaning(history, group, limits):
            yield finding


def _leaning(history: History, group: str, limits: Limits) -> Finding | None:
    """Judged on the whole position, and then at each key tenor: a trade on the curve's slope nets to little."""
    errors, positions = history.errors[group], history.positions(group)
    sizes = abs(positions).sum(axis=1)
    if not (sizes > 0).any():
        return None
    flat = limits.flat_share * np.median(sizes[sizes > 0])
    parts = [("Its key tenors, taken together,", "house position", over_tenors(errors), positions.sum(axis=1))]
    parts += [
        (f"Its {tenor} quote", "house position there", errors[:, column], positions[:, column])
        for column, tenor in enumerate(history.tenors)
    ]
    for place, (subject, held, series, position) in enumerate(parts):
        rows = np.flatnonzero(~np.isnan(series + position))
        signs = np.sign(position[rows]) * (abs(position[rows]) > flat)
        changes = np.count_nonzero(np.diff(signs))
        if len(rows) < limits.lean_least_closes or not changes:
            continue
        if _typical_jump(series[rows], signs) < limits.lean_bp / 2:  # spares most honest groups the slow fit
            continue
        lean, score = _lean_and_score(rows, series[rows], signs)
        limit = limits.lean_tenor_score if place else limits.lean_score
        if lean >= limits.lean_bp and score >= limit:
            evidence = (
                f"{subject} leaned {lean:.2f} bp in favour of its {held}, whose sign changed "
                f"{'once' if changes == 1 else f'{changes} times'} in {len(rows)} closes: a score of {score:.1f}, "
                f"where an honest group scores about 0 and {limit:g} gives a warning."
            )
            first, last = history.days[rows[0]], history.days[rows[-1]]
            return Finding(FindingKind.LEANS_WITH_POSITION, (group,), first, last, evidence)
    return None


def _typical_jump(errors: Series, signs: Series) -> float:
    """A first guess at the lean, from the days on which the sign changed."""
    turns = np.flatnonzero(np.diff(signs))
    return float(np.median(np.diff(errors)[turns] / np.diff(signs)[turns]))


def _lean_and_score(rows: NDArray[np.intp], errors: Series, signs: Series) -> tuple[float, float]:
    """The score is the root of the likelihood ratio's statistic, so it reads as a number of standard errors."""
    left = _MEMORIES ** np.diff(rows)  # after an absence, less of the last noise is left
    left = np.hstack([np.zeros_like(_MEMORIES), left])
    spread = np.sqrt(1 - left**2)

    def news(series: Series) -> Grid:
        """What each day adds to the day before."""
        return np.asarray((series - left * np.roll(series, 1)) / spread)

    bias, base = news(np.ones(len(rows))), -np.log(spread).sum(axis=1)
    honest = _fit(news(errors), np.stack([bias], axis=2), base)
    leaning = _fit(news(errors), np.stack([bias, news(signs)], axis=2), base)
    return leaning.lean, sqrt(2 * max(leaning.likelihood - honest.likelihood, 0))


def _fit(errors: Grid, causes: Grid, base: Series) -> _Fit:
    """The best row's regression with Student-t noise, by reweighted least squares. The lean is the last cause's."""
    weights = np.ones_like(errors)
    for _ in range(_ROUNDS):
        weighted = (causes * weights[..., None]).transpose(0, 2, 1)
        effects = np.linalg.solve(weighted @ causes, weighted @ errors[..., None])
        squares = (errors - (causes @ effects)[..., 0]) ** 2
        variance = np.maximum((weights * squares).sum(axis=1) / weights.sum(axis=1), _LEAST_NOISE_BP**2)
        weights = (_FREEDOM + 1) / (_FREEDOM + squares / variance[:, None])
    likelihoods = base + ((_FREEDOM + 1) * np.log(weights).sum(axis=1) - errors.shape[1] * np.log(variance)) / 2
    best = likelihoods.argmax()
    return _Fit(float(likelihoods[best]), float(effects[best, -1, 0]))
