"""Storing a submission, and the receipt that says what it counts for."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from uuid import UUID, uuid4

from typing_extensions import TypedDict

from contrib.errors import Conflict
from contrib.formats.quotes_json import SentCurve
from contrib.operations.call import Call
from contrib.store import quotes
from contrib.store.database import Row
from contrib.store.intake import CurveRow
from crossing.spec import IndexSpec
from crossing.tenor import Tenor, format_tenor


class CurveReceipt(TypedDict):
    index: str
    counts_for: date | None
    missing: list[str]
    skipped: list[str]


class Receipt(TypedDict):
    id: UUID
    received_at: datetime
    curves: list[CurveReceipt]
    skipped: list[str]


async def store(
    call: Call, curves: Sequence[SentCurve], key: str | None, digest: str | None, notes: list[str]
) -> Receipt | None:
    """Raises `Stale`, and stores nothing, if the call's book is out of date."""
    submission = uuid4()
    rows = _rows(call, submission, curves, key, digest)
    if stamp := await call.service.intake.store(call.book.revision, rows):
        return await receipt_for(call, submission, stamp, rows, notes)
    return await earlier_receipt(call, key, digest, notes)


def _rows(
    call: Call, submission: UUID, curves: Sequence[SentCurve], key: str | None, digest: str | None
) -> list[CurveRow]:
    return [
        {
            "submission": submission,
            "part": part,
            "token": call.caller.token,
            "member": call.caller.member or "",
            "group_id": call.caller.group or "",
            "index_name": spec.name,
            "tenors": list(rates),
            "rates": list(rates.values()),
            "skipped": skipped,
            "key": None if part else key,
            "digest": None if part else digest,
        }
        for part, (spec, rates, skipped) in enumerate(curves)
    ]


async def earlier_receipt(call: Call, key: str | None, digest: str | None, notes: list[str]) -> Receipt | None:
    parts = await quotes.parts_by_key(call.service.pools.intake, call.caller.member or "", key) if key else []
    if not parts:
        return None
    if parts[0]["digest"] != digest or parts[0]["group_id"] != call.caller.group:
        raise Conflict("This Idempotency-Key was used with another body. Use a new key for new quotes.")
    return await receipt_for(call, parts[0]["submission"], parts[0]["received_at"], parts, notes)


async def receipt_for(
    call: Call, submission: UUID, stamp: datetime, rows: Sequence[CurveRow | Row], notes: list[str]
) -> Receipt:
    curves: list[CurveReceipt] = []
    for row in rows:
        index = row["index_name"]
        day = call.facts.rulebook.counts_for(index, stamp)
        spec = call.facts.rulebook.spec_for(index, day or call.facts.rulebook.day_of(index, stamp))
        missing = [tenor for tenor in spec.key_tenors if tenor not in row["tenors"]]
        if day and (missing or call.facts.declarations.corruptions(spec, day)):
            missing = await _still_missing(call, spec, day, submission, stamp, missing)
        curves.append(
            {"index": index, "counts_for": day, "missing": labels(missing), "skipped": labels(row["skipped"])}
        )
    return {"id": submission, "received_at": stamp, "curves": curves, "skipped": notes}


async def _still_missing(
    call: Call, spec: IndexSpec, day: date, submission: UUID, stamp: datetime, missing: list[Tenor]
) -> list[Tenor]:
    """Partial updates add up, but not with quotes that were declared corrupted."""
    group = call.caller.group or ""
    voided = [
        each.instant for each in call.facts.declarations.corruptions(spec, day).get(group, ()) if each.instant <= stamp
    ]
    if stamp in voided:
        return list(spec.key_tenors)
    if not missing:
        return missing
    since = max([spec.opening(day), *(instant + timedelta.resolution for instant in voided)])
    members = [member.id for member in call.facts.roster.groups[group]]
    return await quotes.unquoted(call.service.pools.intake, spec.name, members, since, stamp, missing, submission)


def labels(tenors: Sequence[Tenor]) -> list[str]:
    return list(map(format_tenor, tenors))
