"""Correcting an index's latest close, after new Alternative Data or a declaration."""

from datetime import date, datetime

from contrib.access import HOUSE, Role
from contrib.errors import Conflict
from contrib.jobs.closing import store_correction
from contrib.operations.acts import ask
from contrib.operations.call import Call, operation
from contrib.operations.closes import stored_close
from contrib.operations.shapes import Because, Day
from contrib.reckoning import work_out_close
from contrib.service import Change
from contrib.store import results
from contrib.store.database import Db
from contrib.store.ledger import last_entry
from contrib.store.requests import Asks, Request
from contrib.store.results import StoredClose
from contrib.views.changes import Changes, compare, describe
from contrib.views.requests import RequestView
from contrib.views.results import close_view
from crossing.close import Close
from crossing.facts import Facts
from scheduler.timetable import next_close


class CorrectionPreview(Changes):
    lines: list[str]


@operation(*HOUSE)
async def preview(call: Call, index: str, date: Day) -> CorrectionPreview:
    """What a correction would change, given all that has been recorded since the close. Nothing is stored."""
    before, after = await _recompute(call.db, call.facts, call.now, call.index(index), date, await last_entry(call.db))
    changes = compare(close_view(before.close), close_view(after))
    return {**changes, "lines": list(describe(changes))}


@operation(Role.OPERATOR)
async def propose(call: Call, index: str, date: Day, body: Because) -> RequestView:
    """Propose the correction that the preview shows. A second person must approve, before the index's next close."""
    index = call.index(index)
    async with call.change() as change:
        as_of = await last_entry(change.db)
        before, after = await _recompute(change.db, change.facts, change.now, index, date, as_of)
        if after == before.close:
            raise Conflict("A correction would change nothing. Load Alternative Data or a declaration first.")
        lines = list(describe(compare(close_view(before.close), close_view(after))))
        payload = {"index": index, "date": date, "version": before.version, "as_of": as_of, "changes": lines}
        return await ask(change, Asks.CORRECTION, f"correct the {index} close of {date}", body.reason, payload)


async def correct(change: Change, request: Request, reason: str) -> None:
    """The approver gets exactly what was proposed: nothing recorded since then is used."""
    proposed = request.payload
    day, as_of = date.fromisoformat(proposed["date"]), proposed["as_of"]
    before, after = await _recompute(change.db, change.facts, change.now, proposed["index"], day, as_of)
    if before.version != proposed["version"]:
        raise Conflict("The close has been corrected since this was proposed. Refuse it, and propose anew.")
    await store_correction(change, before, after, as_of)


async def _recompute(
    db: Db, facts: Facts, now: datetime, index: str, day: date, as_of: int
) -> tuple[StoredClose, Close]:
    stored = await stored_close(db, index, day)
    if now >= next_close(facts.rulebook, index, stored.close.cutoff).at:
        raise Conflict(
            "Only an index's latest close can be corrected, as later ones rest on it. Rescind or waive instead."
        )
    panel = (await results.determination_by_id(db, stored.panel)).panel
    return stored, await work_out_close(db, facts.known_at(as_of), panel, day, as_of)
