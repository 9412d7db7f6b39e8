"""Quotes as they were stored."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import NotRequired
from uuid import UUID

from typing_extensions import TypedDict

from contrib.common.access import MEMBERS, STAFF
from contrib.errors import NotFound
from contrib.operations.call import Call, operation
from contrib.operations.models import Day, Listing
from contrib.operations.receipts import CurveReceipt, receipt_for
from contrib.operations.slips import OutOfLine
from contrib.store import quotes
from contrib.store.database import Row
from contrib.store.ledger import last_entry_before
from contrib.store.paging import Paging
from contrib.views.results import quotes_view
from crossing.dates import DAY
from crossing.facts import Facts
from crossing.record import LATEST
from crossing.tenor import format_tenor


class StoredCurve(TypedDict):
    index: str
    counts_for: date | None
    quotes: dict[str, str]
    skipped: list[str]
    out_of_line: NotRequired[list[OutOfLine]]
    """As in its receipt. A list of submissions leaves it out."""


class SubmissionView(TypedDict):
    id: UUID
    received_at: datetime
    member: str
    group: str
    curves: list[StoredCurve]
    sent_by: str
    """The name of the token or person that sent it."""


class ReceivedCurve(CurveReceipt):
    quotes: dict[str, str]


class Received(TypedDict):
    """A receipt, with who sent what."""

    id: UUID
    received_at: datetime
    member: str
    group: str
    sent_by: str
    token_id: UUID
    curves: list[ReceivedCurve]


class DayQuery(Paging):
    index: str
    date: Day | None = None
    group: str | None = None


@operation(*MEMBERS, *STAFF)
async def show(call: Call, id: UUID) -> SubmissionView:
    """What was stored for a receipt."""
    parts = await _parts(call, id)
    received = await _received(call, parts)
    view = _view(call, parts, received["sent_by"])
    for curve, told in zip(view["curves"], received["curves"], strict=True):
        if "out_of_line" in told:
            curve["out_of_line"] = told["out_of_line"]
    return view


@operation(*MEMBERS, *STAFF)
async def find(call: Call, query: DayQuery) -> Listing[SubmissionView]:
    """All that a group sent on an index in one day, today unless told."""
    index, group = call.index(query.index), call.group(query.group)
    day = query.date or call.today(index)
    members, rulebook = call.facts.roster.ever_in[group], call.facts.rulebook
    span = rulebook.day_start(index, day), rulebook.day_start(index, day + DAY)
    await call.log_reading("submissions", index=index, date=day, group=group)
    rows, cursor = await quotes.find_curves(call.db, query, index, members, call.sight or group, *span)
    names = {token: await quotes.sender(call.db, token) for token in {row["token"] for row in rows}}
    return {"items": [_view(call, [row], names[row["token"]]) for row in rows], "next": cursor}


async def as_received(call: Call, id: UUID) -> Received:
    return await _received(call, await _parts(call, id))


async def _parts(call: Call, id: UUID) -> list[Row]:
    parts = await quotes.submission_parts(call.db, id, call.sight)
    if not parts:
        raise NotFound("There is no such submission.")
    await call.log_reading("submission", id=id, group=parts[0]["group_id"])
    return parts


async def _received(call: Call, parts: list[Row]) -> Received:
    """The receipt as it was given: no holiday or declaration that was recorded later changes it."""
    first = parts[0]
    entry = await last_entry_before(call.db, first["received_at"] + timedelta.resolution) or LATEST
    facts = Facts(call.facts.rulebook.known_at(entry), call.facts.roster, call.facts.declarations.known_at(entry))
    then = replace(call, cache=replace(call.cache, facts=facts))
    receipt = await receipt_for(then, first["submission"], first["received_at"], parts, [], call.db)
    return {
        "id": receipt["id"],
        "received_at": receipt["received_at"],
        "member": first["member"],
        "group": first["group_id"],
        "sent_by": receipt["sent_by"],
        "token_id": first["token"],
        "curves": [{**curve, "quotes": _quotes(row)} for curve, row in zip(receipt["curves"], parts, strict=True)],
    }


def _quotes(row: Row) -> dict[str, str]:
    return quotes_view(dict(zip(row["tenors"], row["rates"], strict=True)))


def _view(call: Call, parts: list[Row], sent_by: str) -> SubmissionView:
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
                "quotes": _quotes(row),
                "skipped": [format_tenor(tenor) for tenor in row["skipped"]],
            }
            for row in parts
        ],
        "sent_by": sent_by,
    }
