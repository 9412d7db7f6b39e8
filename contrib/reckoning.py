"""Giving the record to the rules. Closes, corrections, previews and `verify` all get their results here."""

import asyncio
from datetime import date, datetime

from contrib.store import inputs, quotes, results
from contrib.store.database import Db
from contrib.store.results import Determination
from crossing.close import Close, run_close
from crossing.dates import quarter_of
from crossing.facts import Facts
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
) -> Close:
    """A day's close from the record up to an entry, with all the day's quotes or those from before an instant."""
    spec = facts.rulebook.spec_for(panel.index, day)
    submissions = await quotes.day_submissions(db, spec, day, facts.roster, before=before)
    alternative = {
        row.tenor: row.rate
        for row in await inputs.alternative_on(db, [day])
        if row.index_name == panel.index and (as_of is None or row.recorded <= as_of)
    }
    last = await results.last_close(db, panel.index, before=day)
    arguments = facts, panel, day, submissions, alternative, last.close if last else None
    return run_close(*arguments) if len(submissions) <= BUSY_DAY else await asyncio.to_thread(run_close, *arguments)


async def snaps_so_far(db: Db, facts: Facts, panel: Panel, day: date, group: str | None = None) -> dict[str, Snap]:
    """What would stand at the close, for one group or for all who provide or have sent."""
    spec = facts.rulebook.spec_for(panel.index, day)
    submissions = await quotes.day_submissions(db, spec, day, facts.roster, group)
    expected = [group] if group else [each for each in panel.providers if each in facts.roster.groups]
    return dict.fromkeys(expected, silence(spec)) | take_snaps(facts, spec, day, submissions)
