"""Correcting an index's latest close, after new Alternative Data or a declaration."""

from datetime import date, datetime

from contrib.common.access import STAFF, Role
from contrib.errors import Conflict
from contrib.jobs.closing import store_correction
from contrib.operations.call import Call, operation
from contrib.operations.closes import stored_close
from contrib.operations.filing import ask
from contrib.operations.models import Day, WithReason
from contrib.service.calculations import work_out_close
from contrib.service.core import Change
from contrib.store import results
from contrib.store.database import Db
from contrib.store.ledger import last_entry
from contrib.store.obligations import Search
from contrib.store.requests import Request, RequestKind
from contrib.store.results import StoredClose
from contrib.store.steps import ActionKind
from contrib.views.changes import Changes, compare, describe, trade_of
from contrib.views.requests import RequestView
from contrib.views.results import close_view, crossing_view
from crossing.close import Close
from crossing.facts import Facts
from crossing.pairing import Crossing
from scheduler.timetable import next_close


class CorrectionPreview(Changes):
    lines: list[str]


@operation(*STAFF)
async def preview(call: Call, index: str, date: Day) -> CorrectionPreview:
    """What a correction would change, given all that has been recorded since the close. Nothing is stored."""
    before, after = await _recompute(call.db, call.facts, call.now, call.index(index), date, await last_entry(call.db))
    changes = compare(close_view(before.close), close_view(after))
    return {**changes, "lines": await _lines(call.db, changes)}


@operation(Role.OPERATOR)
async def propose(call: Call, index: str, date: Day, body: WithReason) -> RequestView:
    """Propose the correction that the preview shows. A second person must approve, before the index's next close."""
    index = call.index(index)
    async with call.change() as change:
        as_of = await last_entry(change.db)
        before, after = await _recompute(change.db, change.facts, change.now, index, date, as_of)
        if after == before.close:
            raise Conflict("A correction would change nothing. Load Alternative Data or a declaration first.")
        lines = await _lines(change.db, compare(close_view(before.close), close_view(after)))
        payload = {"index": index, "date": date, "version": before.version, "as_of": as_of, "changes": lines}
        return await ask(change, RequestKind.CORRECTION, f"correct the {index} close of {date}", body.reason, payload)


async def correct(change: Change, request: Request, reason: str) -> None:
    """The approver gets exactly what was proposed: nothing recorded since then is used."""
    proposed = request.payload
    day, as_of = date.fromisoformat(proposed["date"]), proposed["as_of"]
    before, after = await _recompute(change.db, change.facts, change.now, proposed["index"], day, as_of)
    if before.version != proposed["version"]:
        raise Conflict("The close has been corrected since this was proposed. Refuse it, and propose anew.")
    await store_correction(change, before, after, as_of)


def can_be_corrected(facts: Facts, close: Close, now: datetime) -> bool:
    return now < next_close(facts.rulebook, close.index, close.cutoff).at


async def _lines(db: Db, changes: Changes) -> list[str]:
    """With a warning for each crossing that would be withdrawn though a bank says that it has traded."""
    gone = set(map(trade_of, changes["removed"]["crossings"])) - set(map(trade_of, changes["added"]["crossings"]))
    imposed = await Search(Crossing, index=changes["index"], first=changes["date"], last=changes["date"]).all(db)
    return [
        *describe(changes),
        *(
            f"Warning: the crossing of {' with '.join(each.groups)} has been confirmed as traded"
            for each in imposed
            if each.taken(ActionKind.CONFIRMED) and trade_of(crossing_view(each.terms)) in gone
        ),
    ]


async def _recompute(
    db: Db, facts: Facts, now: datetime, index: str, day: date, as_of: int
) -> tuple[StoredClose, Close]:
    stored = await stored_close(db, index, day)
    if not can_be_corrected(facts, stored.close, now):
        raise Conflict(
            "Only an index's latest close can be corrected, as later ones rest on it. Rescind, waive or restate."
        )
    panel = (await results.determination_by_id(db, stored.panel)).panel
    return stored, await work_out_close(db, facts.known_at(as_of, stored.members_as_of), panel, day, as_of)
