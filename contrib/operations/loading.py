"""What every load shares: its answer, its limit on dates, and saying what follows from it."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from itertools import islice

from contrib.errors import Unavailable
from contrib.operations.call import Call
from contrib.operations.models import Loaded, Loading
from contrib.service.calculations import work_out_panel
from contrib.service.core import Change
from contrib.store import results
from contrib.views.members import describe_appointments, describe_members
from contrib.views.requests import RequestView
from crossing.dates import next_quarter, quarter_of
from crossing.facts import Facts

STORE = Loading(dry_run=False)
MOST_LINES = 200


def answer(
    query: Loading,
    *,
    entry: int,
    stored: int,
    unchanged: int,
    changes: list[str],
    skipped: Iterable[str],
    requests: Sequence[RequestView] = (),
) -> Loaded:
    """A dry run's entry and requests were undone, so it gives neither."""
    loaded: Loaded = {"stored": stored, "unchanged": unchanged, "skipped": list(skipped)}
    if query.dry_run:
        waiting = [f"This would wait for approval: {request['summary']}" for request in requests]
        return {**loaded, "changes": changes + waiting, "dry_run": True}
    if changes:
        loaded["changes"] = changes
    if stored:
        loaded["entry"] = entry
    if requests:
        loaded["requests"] = list(requests)
    return loaded


def head(lines: Iterable[str]) -> list[str]:
    rest = iter(lines)
    first = list(islice(rest, MOST_LINES))
    return [*first, f"And {more:,} more."] if (more := sum(1 for _ in rest)) else first


def latest_day(change: Change, ahead: timedelta) -> date:
    """The last day that an input may be dated, which catches a mistyped year.

    A sandbox is given a replay folder's rows ahead of its clock, so it takes a year more, and any day that has come.
    """
    day = change.now.date() + ahead
    return max(day + timedelta(days=366), datetime.now(UTC).date()) if change.cache.sandbox else day


async def state_what_waited(call: Call, change: Change) -> None:
    """After a load that statements may have been waiting for. In a sandbox, its answer comes once they are issued."""
    call.service.clearing.wake()
    if change.entry and change.cache.sandbox:
        with suppress(Unavailable):  # the load is stored, whatever becomes of this
            await call.service.clearing.catch_up()


async def consequences(change: Change, before: Facts) -> list[str]:
    """How the members, their appointments and the panels differ from what they were before the current entry."""
    await change.reread()
    after, today = change.facts, change.now.date()
    lines = head([*describe_members(before.roster, after.roster), *describe_appointments(before, after, today)])
    for index in [index for index in before.rulebook.on(today) if index in after.rulebook.latest]:
        for day in (today, next_quarter(today)):
            lines += await _panel_changes(change, before, index, day)
    return lines


async def _panel_changes(change: Change, before: Facts, index: str, day: date) -> list[str]:
    old = set((await work_out_panel(change.db, before, index, day, change.entry - 1)).providers)
    new = set((await work_out_panel(change.db, change.facts, index, day)).providers)
    if old == new:
        return []
    moves = [
        f"{verb} {', '.join(sorted(groups))}" for verb, groups in (("gains", new - old), ("loses", old - new)) if groups
    ]
    line = f"The {index} panel from {quarter_of(day)} {' and '.join(moves)}"
    is_fixed = await results.determination(change.db, index, quarter_of(day))
    return [f"{line}, but only if it is determined anew" if is_fixed else line]
