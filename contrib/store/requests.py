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
from contrib.store.sight import Viewer, sight_of
from contrib.store.steps import Action, ActionKind, lacking, steps_of

_UNDECIDED = lacking(ActionKind.ACCEPTED, ActionKind.REFUSED, ActionKind.LAPSED)


class RequestKind(StrEnum):
    """A member asks for the first two. One of the clearing house's staff proposes the others."""

    DECLARATION = "declaration"
    APPEAL = "appeal"
    RESCISSION = "rescission"
    WAIVER = "waiver"
    CORRECTION = "correction"
    SPECIFICATION = "specification"
    REVERSAL = "reversal"
    RESTATEMENT = "restatement"
    # The rest, and some of the staff's own declarations, wait only under the two-person policy.
    TOKEN = "token"
    MOVE = "move"
    HOLIDAY = "holiday"
    ALTERNATIVE = "alternative"


@dataclass(frozen=True)
class Request:
    id: UUID
    kind: RequestKind
    group: str | None
    subject: UUID | None
    summary: str
    payload: dict[str, Any]
    by: str
    at: datetime
    reason: str
    decision: Action | None = None
    token: UUID | None = None
    """The one that it was made with."""


async def add_request(
    ledger: Ledger,
    kind: RequestKind,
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


def _requests(viewer: Viewer = None) -> Selection:
    selection = Selection("requests", "t.*, e.actor, e.at, e.reason, e.token", "join entries e on e.number = t.entry")
    return sight.filings(selection) if (sight := sight_of(viewer)) else selection


async def _with_decisions(db: Db, rows: Sequence[Row]) -> list[Request]:
    steps = await steps_of(db, [row["id"] for row in rows])
    return [
        Request(
            id=row["id"],
            kind=RequestKind(row["kind"]),
            group=row["group_id"],
            subject=row["subject"],
            summary=row["summary"],
            payload=row["payload"],
            by=row["actor"],
            at=row["at"],
            reason=row["reason"],
            decision=next(iter(steps[row["id"]]), None),
            token=row["token"],
        )
        for row in rows
    ]


async def find_request(db: Db, request: UUID, group: Viewer) -> Request | None:
    return next(iter(await _with_decisions(db, await _requests(group).where("id = {}", request).all(db))), None)


async def find_requests(
    db: Db, paging: Paging, group: Viewer, kind: RequestKind | None, open_only: bool
) -> tuple[list[Request], str | None]:
    selection = _requests(group).where("kind = {}", kind)
    rows, cursor = await (selection.where(_UNDECIDED) if open_only else selection).page(db, paging)
    return await _with_decisions(db, rows), cursor


async def undecided(db: Db, kind: RequestKind | None, subject: UUID | None = None) -> list[Request]:
    selection = _requests().where("kind = {}", kind).where("subject = {}", subject).where(_UNDECIDED)
    return await _with_decisions(db, await selection.all(db))


async def requests_about(db: Db, subjects: Sequence[UUID], viewer: Viewer = None) -> list[Request]:
    return await _with_decisions(db, await _requests(viewer).where("subject = any({})", subjects).all(db))


async def made_before(db: Db, instant: datetime) -> list[Request]:
    return await _with_decisions(db, await _requests().where("e.at < {}", instant).all(db))
