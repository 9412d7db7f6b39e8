"""Quotes as they were stored."""

from datetime import date, datetime
from uuid import UUID

from typing_extensions import TypedDict

from contrib.common.access import MEMBERS, STAFF
from contrib.errors import NotFound
from contrib.operations.call import Call, operation
from contrib.operations.models import Day, Listing
from contrib.store import quotes
from contrib.store.database import Row
from contrib.store.paging import Paging
from contrib.views.results import quotes_view
from crossing.dates import DAY
from crossing.tenor import format_tenor


class StoredCurve(TypedDict):
    index: str
    counts_for: date | None
    quotes: dict[str, str]
    skipped: list[str]


class SubmissionView(TypedDict):
    id: UUID
    received_at: datetime
    member: str
    group: str
    curves: list[StoredCurve]


class DayQuery(Paging):
    index: str
    date: Day | None = None
    group: str | None = None


@operation(*MEMBERS, *STAFF)
async def show(call: Call, id: UUID) -> SubmissionView:
    """What was stored for a receipt."""
    parts = await quotes.submission_parts(call.db, id, call.sight)
    if not parts:
        raise NotFound("There is no such submission.")
    await call.log_reading("submission", id=id, group=parts[0]["group_id"])
    return _view(call, parts)


@operation(*MEMBERS, *STAFF)
async def find(call: Call, query: DayQuery) -> Listing[SubmissionView]:
    """All that a group sent on an index in one day, today unless told."""
    index, group = call.index(query.index), call.group(query.group)
    day = query.date or call.today(index)
    members, rulebook = call.facts.roster.ever_in[group], call.facts.rulebook
    span = rulebook.day_start(index, day), rulebook.day_start(index, day + DAY)
    await call.log_reading("submissions", index=index, date=day, group=group)
    rows, cursor = await quotes.find_curves(call.db, query, index, members, call.sight or group, *span)
    return {"items": [_view(call, [row]) for row in rows], "next": cursor}


def _view(call: Call, parts: list[Row]) -> SubmissionView:
    first = parts[0]
    return {
        "id": first["submission"],
        "received_at": first["received_at"],
        "member": first["member"],
        "group": first["group_id"],
        "curves": [
            {
                "index": row["index_name"],
                "counts_for": call.facts.rulebook.counts_for(row["index_name"], row["received_at"]),
                "quotes": quotes_view(dict(zip(row["tenors"], row["rates"], strict=True))),
                "skipped": [format_tenor(tenor) for tenor in row["skipped"]],
            }
            for row in parts
        ],
    }
