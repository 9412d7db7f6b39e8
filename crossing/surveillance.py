"""Warnings of conduct that earns no notice. They are leads for compliance: no rule depends on them.

That is why this module alone works in floats. docs/warnings.md has each rule's measured record.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from itertools import combinations, pairwise
from math import sqrt
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from crossing.close import Close
from crossing.rates import BP
from crossing.tenor import format_tenor

WINDOW = 40
"""How many closes are looked at. With fewer, each rule finds less."""

STALE_CURVE = (3, 2.0)
"""For how many closes the key tenors all stand still, and over how many bp the price ranges meanwhile."""
STALE_TENOR = (7, 3.0)
"""The same for one key tenor alone, which chance does more often."""

COPY_MOVE_BP = 1.0
"""After a smaller move, yesterday's price is an honest quote."""
COPY_NEARNESS = 0.35
"""A copy is within this share of the day's move from yesterday's price."""
COPY_DAYS = 3

SIDE_SCORE = 4.7
"""Days on one side less days on the other, over the root of all days: 35 of 40, and never fewer than 23."""
SIDE_BP = 0.75
SIDE_STANDARD_ERRORS = 5.5
"""An honest error that fades slowly also stays on one side for weeks, but it wanders more than a lean does."""

TOGETHER_SCORE = 3.4
TOGETHER_BP = 0.3
"""Rounding to the same tick gives honest groups a smaller error in common."""
TOGETHER_CLIP = 3.0
"""Changes are cut to this many times the panel's median change, so that one slip decides nothing."""

_Grid: TypeAlias = NDArray[np.float64]
"""Closes by key tenors, in bp. NaN is a gap, and fails every comparison."""


class FindingKind(StrEnum):
    STALE = "stale"
    COPIES_PRICE = "copies_price"
    ONE_SIDED = "one_sided"
    MOVES_TOGETHER = "moves_together"


@dataclass(frozen=True)
class Finding:
    kind: FindingKind
    groups: tuple[str, ...]
    first: date
    last: date
    evidence: str


class _History:
    """The quotes and prices that the closes judged."""

    def __init__(self, closes: Sequence[Close]) -> None:
        tenors = sorted({tenor for close in closes for tenor in close.judged})
        self.days = [close.day for close in closes]
        self.tenors = [format_tenor(tenor) for tenor in tenors]
        self.prices: _Grid = np.full((len(closes), len(tenors)), np.nan)
        groups = sorted({group for close in closes for group in close.distances})
        self.quotes = {group: self.prices.copy() for group in groups}
        for row, close in enumerate(closes):
            columns = [tenors.index(tenor) for tenor in close.judged]
            self.prices[row, columns] = [close.prices[tenor].rate / BP for tenor in close.judged]
            for group in close.distances:
                self.quotes[group][row, columns] = [close.snaps[group].rates[tenor] / BP for tenor in close.judged]


def find_warnings(closes: Sequence[Close]) -> list[Finding]:
    """What stands out in the last `WINDOW` of one index's closes, given oldest first.

    There is at most one finding of each kind for a group or a pair. Only panel groups are looked at.
    """
    history = _History(closes[-WINDOW:])
    alone = [rule(history, group) for rule in (_stale, _copies_price, _one_sided) for group in history.quotes]
    return [*filter(None, alone), *_moving_together(history)]


def _stale(history: _History, group: str) -> Finding | None:
    """The latest standstill of the whole curve, or else of one key tenor."""
    parts = [("Its quotes at all key tenors", slice(None), STALE_CURVE)]
    parts += [(f"Its {tenor} quote", slice(at, at + 1), STALE_TENOR) for at, tenor in enumerate(history.tenors)]
    for subject, columns, (closes, move) in parts:
        for rows in reversed(_standstills(history.quotes[group][:, columns])):
            if len(rows) >= closes and (moved := np.ptp(history.prices[rows, columns], axis=0).max()) >= move:
                evidence = f"{subject} did not change for {len(rows)} closes, while the price moved {moved:.1f} bp."
                return Finding(FindingKind.STALE, (group,), history.days[rows[0]], history.days[rows[-1]], evidence)
    return None


def _standstills(quotes: _Grid) -> list[list[int]]:
    """Each run of rows with the same quotes. A missed day does not end a run."""
    rows = np.flatnonzero(~np.isnan(quotes).any(axis=1))
    changes = np.flatnonzero(np.diff(quotes[rows], axis=0).any(axis=1)) + 1
    return [rows[start:stop].tolist() for start, stop in pairwise([0, *changes.tolist(), len(rows)])]


def _copies_price(history: _History, group: str) -> Finding | None:
    moves = _mean(abs(np.diff(history.prices, axis=0)))
    gaps = _mean(abs(history.quotes[group][1:] - history.prices[:-1]))
    telling = (moves >= COPY_MOVE_BP) & ~np.isnan(gaps)
    copied = np.flatnonzero(telling & (gaps <= COPY_NEARNESS * moves))
    if len(copied) < COPY_DAYS:
        return None
    evidence = (
        f"On {len(copied)} of the {telling.sum()} days when the price moved {COPY_MOVE_BP:g} bp or more, its quotes "
        f"stayed by the previous price: {gaps[copied].mean():.2f} bp from it on average, "
        f"against a move of {moves[copied].mean():.1f} bp."
    )
    first, last = history.days[copied[0] + 1], history.days[copied[-1] + 1]
    return Finding(FindingKind.COPIES_PRICE, (group,), first, last, evidence)


def _one_sided(history: _History, group: str) -> Finding | None:
    """Judged on the mean over the key tenors, and then on each: shading one tenor hardly shows in the mean."""
    errors = history.quotes[group] - history.prices
    parts = [("Its key tenors, taken together, were", _mean(errors))]
    parts += [(f"Its {tenor} quote was", errors[:, column]) for column, tenor in enumerate(history.tenors)]
    for subject, series in parts:
        rows = np.flatnonzero(~np.isnan(series))
        signs = np.sign(series[rows])
        if not len(rows) or abs(signs.sum()) < SIDE_SCORE * sqrt(len(rows)):
            continue
        typical = np.median(series[rows])
        if abs(typical) >= max(SIDE_BP, SIDE_STANDARD_ERRORS * _standard_error(series[rows])):
            evidence = (
                f"{subject} {'above' if typical > 0 else 'below'} the price on {(signs == np.sign(typical)).sum()} "
                f"of {len(rows)} days, by a median of {abs(typical):.2f} bp."
            )
            return Finding(FindingKind.ONE_SIDED, (group,), history.days[rows[0]], history.days[rows[-1]], evidence)
    return None


def _standard_error(series: NDArray[np.float64]) -> float:
    """Of the mean, allowing for each day's likeness to the day before. Slips are first pulled in to the deciles."""
    tamed = series.clip(*np.quantile(series, [0.1, 0.9]))
    tamed -= tamed.mean()
    if not (squares := tamed @ tamed):
        return 0.0
    memory = max(tamed[1:] @ tamed[:-1] / squares, 0)
    return sqrt(squares * (1 + memory) / (1 - memory)) / len(series)


def _moving_together(history: _History) -> Iterator[Finding]:
    """Day-to-day changes of error are compared, since two steady biases would pass for a link.

    Each day counts once, however many tenors agree, and the score is scaled by the pair's own daily figures, so that
    a few wild days cannot carry it.
    """
    groups = list(history.quotes)
    changes = np.array([np.diff(history.quotes[group] - history.prices, axis=0) for group in groups])
    sizes = abs(changes[~np.isnan(changes)])
    if not sizes.size:
        return
    limit = TOGETHER_CLIP * max(float(np.median(sizes)), TOGETHER_BP)
    changes = changes.clip(-limit, limit)
    for one, other in combinations(range(len(groups)), 2):
        daily = _mean(_covariances(changes, one, other))
        rows = np.flatnonzero(~np.isnan(daily))
        daily = daily[rows]
        if not len(rows) or daily.mean() < TOGETHER_BP**2:
            continue
        if (score := daily.sum() / sqrt((daily**2).sum())) >= TOGETHER_SCORE:
            evidence = (
                f"Measured against the other groups, their errors moved the same way on {(daily > 0).sum()} of "
                f"{len(rows)} days: a score of {score:.1f}, where unrelated groups score about 0 and "
                f"{TOGETHER_SCORE:g} gives a warning."
            )
            first, last = history.days[rows[0]], history.days[rows[-1] + 1]
            yield Finding(FindingKind.MOVES_TOGETHER, (groups[one], groups[other]), first, last, evidence)


def _covariances(changes: NDArray[np.float64], one: int, other: int) -> _Grid:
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


def _mean(grid: _Grid) -> NDArray[np.float64]:
    """Over each close's tenors, and NaN where it has none."""
    present = (~np.isnan(grid)).sum(axis=1)
    return np.asarray(np.nansum(grid, axis=1) / np.where(present, present, np.nan))
