"""Requests, and the declarations that they may carry."""

from datetime import date, datetime
from typing import Any, Literal
from uuid import UUID

from typing_extensions import TypedDict

from contrib.store.requests import Request, RequestKind
from contrib.store.steps import ActionKind
from contrib.views.declarations import phrase_for
from crossing.declarations import Declaration, Kind

_STATUS: dict[ActionKind, Literal["accepted", "refused", "lapsed"]] = {
    ActionKind.ACCEPTED: "accepted",
    ActionKind.REFUSED: "refused",
    ActionKind.LAPSED: "lapsed",
}


class RequestView(TypedDict):
    id: UUID
    kind: RequestKind
    group: str | None
    subject: UUID | None
    summary: str
    detail: dict[str, Any]
    by: str
    at: datetime
    reason: str
    status: Literal["waiting", "accepted", "refused", "lapsed"]
    decided_by: str | None
    decided_at: datetime | None
    decision_reason: str | None
    warning: str | None
    """Set where the proposer and the approver may have been one person."""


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
        "status": _STATUS[decision.kind] if decision else "waiting",
        "decided_by": decision.by if decision else None,
        "decided_at": decision.at if decision else None,
        "decision_reason": decision.reason if decision and decision.kind is not ActionKind.LAPSED else None,
        "warning": decision.detail.get("warning") if decision else None,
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
    return phrase_for(row)
