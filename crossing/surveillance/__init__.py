"""Warnings of conduct that earns no notice. They are leads for compliance: no rule depends on them.

That is why this package works in floats. docs/warnings.md has each rule's measured record.
"""

from collections.abc import Mapping, Sequence
from datetime import date

from crossing.close import Close
from crossing.surveillance.findings import Finding, FindingKind
from crossing.surveillance.history import History, Ladder, Observation
from crossing.surveillance.idle import copies_price, stale
from crossing.surveillance.leaning import leaning_with_position
from crossing.surveillance.limits import WINDOW, Limits
from crossing.surveillance.one_sided import one_sided
from crossing.surveillance.together import moving_together

__all__ = ["WINDOW", "Finding", "FindingKind", "Limits", "Observation", "examine", "find_warnings"]

# The default limits, by their names in release 0.1.0. To use others, pass `Limits`.
_USUAL = Limits()
STALE_CURVE = _USUAL.stale_curve_closes, _USUAL.stale_curve_bp
STALE_TENOR = _USUAL.stale_tenor_closes, _USUAL.stale_tenor_bp
COPY_MOVE_BP, COPY_NEARNESS, COPY_DAYS = _USUAL.copy_move_bp, _USUAL.copy_nearness, _USUAL.copy_days
SIDE_SCORE, SIDE_BP, SIDE_STANDARD_ERRORS = _USUAL.side_score, _USUAL.side_bp, _USUAL.side_standard_errors
TOGETHER_SCORE, TOGETHER_BP, TOGETHER_CLIP = _USUAL.together_score, _USUAL.together_bp, _USUAL.together_clip


def find_warnings(
    closes: Sequence[Close], positions: Mapping[date, Mapping[str, Ladder]] | None = None, limits: Limits | None = None
) -> list[Finding]:
    """What stands out in one index's latest closes, given oldest first. `positions` are by day and group.

    There is at most one finding of each kind for a group or a pair. Only panel groups are looked at.
    """
    limits, positions = limits or Limits(), positions or {}
    return examine([Observation.of(close, positions.get(close.day)) for close in closes[-limits.reach :]], limits)


def examine(observations: Sequence[Observation], limits: Limits) -> list[Finding]:
    """As `find_warnings`, for a caller that keeps only what the rules need of each close."""
    recent = History(observations[-limits.closes :])
    idle = [rule(recent, group, limits) for rule in (stale, copies_price) for group in recent.quotes]
    return [
        *filter(None, idle),
        *one_sided(recent, limits),
        *moving_together(recent, limits),
        *leaning_with_position(History(observations[-limits.lean_closes :]), limits),
    ]
