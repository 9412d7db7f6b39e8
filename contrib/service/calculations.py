"""Giving the record to the rules. Closes, corrections, previews and `verify` all get their results here."""

import asyncio
from collections.abc import Iterator
from datetime import date, datetime

from contrib.store import inputs, quotes, results
from contrib.store.database import Db
from contrib.store.obligations import Terms
from contrib.store.results import Determination
from crossing.close import Close, run_close
from crossing.dates import quarter_of
from crossing.facts import Facts
from crossing.notices import REPORT_BUSINESS_DAYS, ReportRequest
from crossing.panel import Panel, determine_panel
from crossing.snap import Snap, silence, take_snaps

BUSY_DAY = 2000
"""With more submissions than this, a close is worked out off the event loop."""


async def work_out_panel(db: Db, facts: Facts, index: str, day: date, as_of: int | None = None) -> Panel:
    volumes = await inputs.volumes(db, index, quarter_of(day), as_of)
    earlier = [each.panel for each in await results.determinations(db, index)]
    return determine_panel(facts, index, day, volumes, earlier)


async def panel_for(
    db: Db, facts: Facts, index: str, day: date, as_of: int | None = None
) -> tuple[Panel, Determination | None]:
    """A day's panel, and its determination if it has been fixed. Until then it follows the data."""
    fixed = await results.determination(db, index, quarter_of(day), as_of)
    return fixed.panel if fixed else await work_out_panel(db, facts, index, day, as_of), fixed


async def work_out_close(
    db: Db,
    facts: Facts,
    panel: Panel,
    day: date,
    as_of: int | None = None,
    before: datetime | None = None,
    by_receipt: bool = True,
) -> Close:
    """A day's close from the record up to an entry, with all the day's quotes or those from before an instant."""
    last = await results.last_close(db, panel.index, before=day)
    return await work_out_close_after(last.close if last else None, db, facts, panel, day, as_of, before, by_receipt)


async def work_out_close_after(
    last: Close | None,
    db: Db,
    facts: Facts,
    panel: Panel,
    day: date,
    as_of: int | None = None,
    before: datetime | None = None,
    by_receipt: bool = True,
) -> Close:
    """As `work_out_close`, for a caller that has the close before at hand.

    Release 0.1.0 did not go `by_receipt`: it gave a member's quotes to the group that it was in at the close.
    """
    spec = facts.rulebook.spec_for(panel.index, day)
    since = facts.rulebook.window(panel.index, day)[0] if by_receipt else None
    submissions = await quotes.day_submissions(db, spec, day, facts.roster, before=before, since=since)
    if not by_receipt:
        submissions = [each._replace(group=None) for each in submissions]
    supplied = await inputs.alternative_on(db, [day], as_of)
    alternative = {row.tenor: row.rate for row in supplied if row.index_name == panel.index}
    arguments = facts, panel, day, submissions, alternative, last
    return run_close(*arguments) if len(submissions) <= BUSY_DAY else await asyncio.to_thread(run_close, *arguments)


async def snaps_so_far(db: Db, facts: Facts, panel: Panel, day: date, group: str | None = None) -> dict[str, Snap]:
    """What would stand at the close, for one group or for all who provide or have sent."""
    spec = facts.rulebook.spec_for(panel.index, day)
    since, _ = facts.rulebook.window(panel.index, day)
    submissions = await quotes.day_submissions(db, spec, day, facts.roster, group, since=since)
    expected = [group] if group else [each for each in panel.providers if each in facts.roster.groups]
    return dict.fromkeys(expected, silence(spec)) | take_snaps(facts, spec, day, submissions)


def imposed_by(facts: Facts, close: Close) -> Iterator[Terms]:
    yield from close.notices
    yield from close.crossings
    calendar = facts.rulebook.calendar(facts.rulebook.spec_for(close.index, close.day).calendar)
    for group in close.report_requests:
        notices = len(close.tally.unrescinded(group, facts.declarations.rescinded(close.index, close.day)))
        due = calendar.after(close.day, REPORT_BUSINESS_DAYS)
        yield ReportRequest(group, facts.nominated(group, close.index, close.day), notices, due)
