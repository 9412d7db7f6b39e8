"""Requests, and the declarations that they may carry."""

from datetime import date, datetime
from typing import Any, Literal
from uuid import UUID

from typing_extensions import TypedDict

from contrib.store.requests import Asks, Request
from contrib.store.steps import Did
from crossing.declarations import Declaration, Kind


class RequestView(TypedDict):
    id: UUID
    kind: Asks
    group: str | None
    subject: UUID | None
    summary: str
    detail: dict[str, Any]
    by: str
    at: datetime
    reason: str
    status: Literal["waiting", "accepted", "refused"]
    decided_by: str | None
    decided_at: datetime | None
    decision_reason: str | None


class DeclarationRow(TypedDict):
    kind: Kind
    group: str
    index: str
    start: str
    end: date | None
    value: str
    reason: str


def request_view(request: Request) -> RequestView:
    decision = request.decision
    return {
        "id": request.id,
        "kind": request.kind,
        "group": request.group,
        "subject": request.subject,
        "summary": request.summary,
        "detail": request.payload,
        "by": request.by,
        "at": request.at,
        "reason": request.reason,
        "status": "waiting" if not decision else "accepted" if decision.kind is Did.ACCEPTED else "refused",
        "decided_by": decision.by if decision else None,
        "decided_at": decision.at if decision else None,
        "decision_reason": decision.reason if decision else None,
    }


def declaration_row(row: Declaration) -> DeclarationRow:
    return {
        "kind": row.kind,
        "group": row.group,
        "index": row.index,
        "start": row.start.isoformat(),
        "end": row.end,
        "value": row.value,
        "reason": row.reason,
    }


def describe_declaration(row: Declaration) -> str:
    whose = f" for {row.group}" if row.group else ""
    span = f"{row.start.isoformat()}{f' to {row.end}' if row.end else ''}"
    value = f": {row.value}" if row.value else ""
    return f"{row.kind.replace('_', ' ')}{whose} on {row.index or 'every index'}, {span}{value}"
