"""Requests: what waits for the clearing house's decision, or for a second person's approval."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any
from uuid import UUID, uuid4

from contrib.store.database import Db, Row
from contrib.store.ledger import Ledger
from contrib.store.paging import Paging, Selection
from contrib.store.steps import Did, Step, lacking, steps_of

_UNDECIDED = lacking(Did.ACCEPTED, Did.REFUSED)


class Asks(StrEnum):
    """A member asks for the first two. One of the clearing house's staff proposes the others."""

    DECLARATION = "declaration"
    APPEAL = "appeal"
    RESCISSION = "rescission"
    WAIVER = "waiver"
    CORRECTION = "correction"
    SPECIFICATION = "specification"


@dataclass(frozen=True)
class Request:
    id: UUID
    kind: Asks
    group: str | None
    subject: UUID | None
    summary: str
    payload: dict[str, Any]
    by: str
    at: datetime
    reason: str
    decision: Step | None = None


async def add_request(
    ledger: Ledger,
    kind: Asks,
    summary: str,
    payload: dict[str, Any],
    *,
    group: str | None = None,
    subject: UUID | None = None,
) -> Request:
    request = uuid4()
    row = {"id": request, "kind": kind, "group_id": group, "subject": subject, "summary": summary, "payload": payload}
    await ledger.append("requests", [row])
    [stored] = await _with_decisions(ledger.db, await _requests().where("id = {}", request).all(ledger.db))
    return stored


def _requests() -> Selection:
    return Selection("requests", "t.*, e.actor, e.at, e.reason", "join entries e on e.number = t.entry")


async def _with_decisions(db: Db, rows: Sequence[Row]) -> list[Request]:
    steps = await steps_of(db, [row["id"] for row in rows])
    names = ("group_id", "subject", "summary", "payload", "actor", "at", "reason")
    return [Request(row["id"], Asks(row["kind"]), *(row[name] for name in names), *steps[row["id"]]) for row in rows]


async def find_request(db: Db, request: UUID, group: str | None) -> Request | None:
    rows = await _requests().where("id = {}", request).where("group_id = {}", group).all(db)
    return next(iter(await _with_decisions(db, rows)), None)


async def find_requests(
    db: Db, paging: Paging, group: str | None, kind: Asks | None, open_only: bool
) -> tuple[list[Request], str | None]:
    selection = _requests().where("group_id = {}", group).where("kind = {}", kind)
    rows, cursor = await (selection.where(_UNDECIDED) if open_only else selection).page(db, paging)
    return await _with_decisions(db, rows), cursor


async def undecided(db: Db, kind: Asks, subject: UUID | None = None) -> list[Request]:
    selection = _requests().where("kind = {}", kind).where("subject = {}", subject).where(_UNDECIDED)
    return await _with_decisions(db, await selection.all(db))
