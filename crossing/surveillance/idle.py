"""Groups that bring no view of their own: `stale` and `copies_price`."""

from itertools import pairwise

import numpy as np

from crossing.surveillance.findings import Finding, FindingKind
from crossing.surveillance.history import Grid, History, over_tenors
from crossing.surveillance.limits import Limits


def stale(history: History, group: str, limits: Limits) -> Finding | None:
    """The latest standstill of the whole curve, or else of one key tenor."""
    curve, one = (limits.stale_curve_closes, limits.stale_curve_bp), (limits.stale_tenor_closes, limits.stale_tenor_bp)
    parts = [("Its quotes at all key tenors", slice(None), curve)]
    parts += [(f"Its {tenor} quote", slice(at, at + 1), one) for at, tenor in enumerate(history.tenors)]
    for subject, columns, (closes, move) in parts:
        for rows in reversed(_standstills(history.quotes[group][:, columns])):
            if len(rows) >= closes and (moved := np.ptp(history.prices[rows, columns], axis=0).max()) >= move:
                evidence = f"{subject} did not change for {len(rows)} closes, while the price moved {moved:.1f} bp."
                return Finding(FindingKind.STALE, (group,), history.days[rows[0]], history.days[rows[-1]], evidence)
    return None


def _standstills(quotes: Grid) -> list[list[int]]:
    """Each run of rows with the same quotes. A missed day does not end a run."""
    rows = np.flatnonzero(~np.isnan(quotes).any(axis=1))
    changes = np.flatnonzero(np.diff(quotes[rows], axis=0).any(axis=1)) + 1
    return [rows[start:stop].tolist() for start, stop in pairwise([0, *changes.tolist(), len(rows)])]


def copies_price(history: History, group: str, limits: Limits) -> Finding | None:
    """The copies must come close together: an honest error now and then happens to cancel the day's move."""
    moves = over_tenors(abs(np.diff(history.prices, axis=0)))
    gaps = over_tenors(abs(history.quotes[group][1:] - history.prices[:-1]))
    telling = (moves >= limits.copy_move_bp) & ~np.isnan(gaps)
    copied = np.flatnonzero(telling & (gaps <= limits.copy_nearness * moves))
    turns = telling.cumsum()[copied]
    runs = zip(turns, turns[limits.copy_days - 1 :], strict=False)
    if not any(last - first < limits.copy_days + limits.copy_gap_days for first, last in runs):
        return None
    evidence = (
        f"On {len(copied)} of the {telling.sum()} days when the price moved {limits.copy_move_bp:g} bp or more, "
        f"its quotes stayed by the previous price: {gaps[copied].mean():.2f} bp from it on average, "
        f"against a move of {moves[copied].mean():.1f} bp."
    )
    first, last = history.days[copied[0] + 1], history.days[copied[-1] + 1]
    return Finding(FindingKind.COPIES_PRICE, (group,), first, last, evidence)
