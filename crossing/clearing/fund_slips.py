"""Finding slips in what the default fund is sized from. It is advice, and decides nothing."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, timedelta
from difflib import get_close_matches
from itertools import pairwise

from crossing.clearing.fund import StressLoss
from crossing.errors import quoted

_LONGEST_GAP = timedelta(31)


def odd_stress_losses(losses: Sequence[StressLoss], on: date, new: Collection[str]) -> Iterator[str]:
    if not any(row.uncovered for row in losses) and 2 * sum(row.loss < 0 for row in losses) > len(losses):
        yield "most losses are negative, and none is above its margin: if these are profits, change their signs"
    days = sorted({row.day for row in losses})
    for earlier, later in pairwise(days):
        if later - earlier > _LONGEST_GAP:
            yield f"there is no row between {earlier} and {later}: check that neither is mistyped"
    if days and on - days[-1] > _LONGEST_GAP:
        yield f"the latest row is of {days[-1]}, long before the determination on {on}"
    members = {row.member for row in losses}
    for name in sorted(set(new) - members):
        for meant in get_close_matches(name, sorted(members.difference(new)), 1):
            yield f"the new member {quoted(name)} has no row. Is {quoted(meant)} meant?"
