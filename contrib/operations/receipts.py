"""Storing a submission, and the receipt that says what it counts for."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import partial
from itertools import filterfalse
from typing import NotRequired
from uuid import UUID, uuid4

from typing_extensions import TypedDict

from contrib.errors import Conflict, Forbidden, TooOften
from contrib.formats.quotes.sent_json import SentCurve
from contrib.operations.call import Call
from contrib.operations.slips import OutOfLine, out_of_line
from contrib.store import quotes
from contrib.store.database import Db, Row
from contrib.store.intake import CurveRow, Stale
from crossing.snap import take_snaps
from crossing.tenor import Tenor, format_tenor

_VOID = (
    "{} is VOID: a declaration of Corrupted Data covers all that your group sends up to {}. "
    "Send every key tenor again after that."
)


class CurveReceipt(TypedDict):
    index: str
    counts_for: date | None
    missing: list[str]
    skipped: list[str]
    void_until: NotRequired[datetime]
    """Set where a declaration of Corrupted Data voids this curve, and all that the group sends up to that instant."""
    out_of_line: NotRequired[list[OutOfLine]]
    """Set where a tenor has moved unlike the desk's others since the last close. It is stored all the same."""


class Receipt(TypedDict):
    id: UUID
    received_at: datetime
    curves: list[CurveReceipt]
    skipped: list[str]
    sent_by: str
    """The name of the token or person that sent the quotes."""


async def store(
    call: Call, curves: Sequence[SentCurve], key: str | None, digest: str | None, notes: list[str]
) -> Receipt | None:
    """Raises `Stale`, and stores nothing, if the call's cache is out of date."""
    if refusal := _resignation(call) or await _daily_limit(call, curves):
        if (await call.service.refresh(call.service.pools.intake)).revision != call.cache.revision:
            raise Stale
        if receipt := await earlier_receipt(call, key, digest, notes):
            return receipt
        raise refusal
    submission = uuid4()
    rows = _rows(call, submission, curves, key, digest)
    if stamp := await call.service.intake.store(call.cache.revision, rows):
        return await receipt_for(call, submission, stamp, rows, notes)
    return await earlier_receipt(call, key, digest, notes)


def _resignation(call: Call) -> Forbidden | None:
    member = call.caller.member or ""
    return None if call.facts.roster.is_active(member) else Forbidden(f"{member} has resigned, and sends nothing.")


async def _daily_limit(call: Call, curves: Sequence[SentCurve]) -> TooOften | None:
    """A request that a group needs in order to deliver is taken, however much it has sent."""
    limit, group = call.service.daily_limit, call.caller.group or ""
    for spec, _, _ in curves:
        day = call.today(spec.name)
        if limit.take(group, spec.name, day):
            continue
        since = call.facts.rulebook.day_start(spec.name, day)
        count = partial(quotes.count_curves, call.service.pools.intake, spec.name, call.facts.roster, group, since)
        if await limit.is_reached(group, spec.name, count) and not await _would_deliver(call, curves):
            return TooOften(
                f"A group may send {limit.most:,} curves on {spec.name} in a day, and yours has. Its last quotes "
                "stand. Until it has delivered, a curve with every key tenor is still taken."
            )
    return None


async def _would_deliver(call: Call, curves: Sequence[SentCurve]) -> bool:
    group = call.caller.group or ""
    for spec, rates, _ in curves:
        window = call.facts.window_at(spec.name, call.cache.estimate_now())
        if window and rates.keys() >= spec.key_tenors.keys():
            sent = await quotes.day_submissions(
                call.service.pools.intake, spec, window.day, call.facts.roster, group, since=window.opens
            )
            snap = take_snaps(call.facts, spec, window.day, sent).get(group)
            if not snap or not snap.delivered:
                return True
    return False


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
    if parts[0]["digest"] != digest:
        raise Conflict("This Idempotency-Key was used with another body. Use a new key for new quotes.")
    if parts[0]["group_id"] != call.caller.group:
        raise Conflict(
            f"This Idempotency-Key was used before your member moved, for the submission {parts[0]['submission']}, "
            "which stays its old group's. Use a new key to send quotes for the new one."
        )
    await call.service.intake.wait_until_safe(parts[0]["submission"])
    return await receipt_for(call, parts[0]["submission"], parts[0]["received_at"], parts, notes)


async def receipt_for(
    call: Call,
    submission: UUID,
    stamp: datetime,
    rows: Sequence[CurveRow | Row],
    notes: list[str],
    db: Db | None = None,
) -> Receipt:
    """Whoever only reads a receipt gives its own `db`, which leaves the intake's connections to quotes."""
    db, token = db or call.service.pools.intake, rows[0]["token"]
    sent_by = call.caller.name if token == call.caller.token else await quotes.sender(db, token)
    receipt: Receipt = {"id": submission, "received_at": stamp, "curves": [], "skipped": [*notes], "sent_by": sent_by}
    for row in rows:
        receipt["curves"].append(curve := await _curve_receipt(call, db, submission, stamp, row))
        if "void_until" in curve:
            receipt["skipped"].append(_VOID.format(curve["index"], curve["void_until"].isoformat()))
    return receipt


async def _curve_receipt(call: Call, db: Db, submission: UUID, stamp: datetime, row: CurveRow | Row) -> CurveReceipt:
    index, group, facts = row["index_name"], row["group_id"], call.cache.facts
    rates, window = dict(zip(row["tenors"], row["rates"], strict=True)), facts.window_at(index, stamp)
    spec = window.spec if window else facts.rulebook.spec_for(index, facts.rulebook.day_of(index, stamp))
    missing = list(filterfalse(rates.__contains__, spec.key_tenors))
    curve: CurveReceipt = {"index": index, "counts_for": None, "missing": [], "skipped": labels(row["skipped"])}
    if window:
        curve["counts_for"], since = window.day, window.counting_since(group)
        if since > stamp:
            return curve | {"missing": labels(list(spec.key_tenors)), "void_until": since - timedelta.resolution}
        if missing:
            members = facts.roster.ever_in[group]
            missing = await quotes.unquoted(db, index, members, since, stamp, missing, submission, group)
        sender = row["member"], group
        if odd := await out_of_line(call, db, spec, window.day, rates, sender, (since, stamp), submission):
            curve["out_of_line"] = odd
    curve["missing"] = labels(missing)
    return curve


def labels(tenors: Sequence[Tenor]) -> list[str]:
    return list(map(format_tenor, tenors)) if tenors else []
