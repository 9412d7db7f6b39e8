"""Notices, crossings and requests for a report, with what has become of each."""

from datetime import date, datetime
from typing import Any, Literal
from uuid import UUID

from typing_extensions import TypedDict

from contrib.store.database import Row
from contrib.store.obligations import Obligation, Terms
from contrib.store.sight import Sight, Viewer, sight_of
from contrib.store.steps import ActionKind
from contrib.views.results import CrossingView, NoticeView, crossing_view, notice_view
from crossing.declarations import Declarations
from crossing.facts import Facts
from crossing.notices import Notice, ReportRequest
from crossing.pairing import Crossing


class StepView(TypedDict):
    step: ActionKind
    group: str | None
    by: str
    at: datetime
    reason: str
    detail: dict[str, Any]


class NoticeItem(NoticeView):
    id: UUID
    index: str
    date: date
    status: Literal["served", "acknowledged", "appealed", "rescinded", "withdrawn"]
    steps: list[StepView]


class CrossingItem(CrossingView):
    id: UUID
    index: str
    date: date
    currency: str
    deadline: datetime
    status: Literal["due", "overdue", "confirmed", "waived", "withdrawn"]
    confirmed_by: list[str]
    steps: list[StepView]


class ReportRequestItem(TypedDict):
    id: UUID
    index: str
    date: date
    group: str
    to: str
    notices: int
    due: date
    status: Literal["due", "overdue", "answered", "withdrawn"]
    steps: list[StepView]


class DeliveryView(TypedDict):
    id: UUID
    message: UUID
    kind: str
    subject: str
    member: str | None
    channel: Literal["mail", "webhook"]
    status: Literal["pending", "delivered", "failed"]
    attempts: int
    error: str | None
    delivered_at: datetime | None
    seconds_from_snap: float | None


def is_rescinded(declarations: Declarations, notice: Obligation[Notice]) -> bool:
    return (notice.terms.group, notice.day) in declarations.rescissions(notice.index, notice.day)


def _steps(obligation: Obligation[Terms], viewer: Viewer) -> list[StepView]:
    """A member sees its own group's steps in full, the clearing house's without their reasons, and nobody else's.

    It is told why a report was sent back. Of a group that it has left, it sees only that the steps were taken.
    """
    sight = sight_of(viewer)
    side = side_of(obligation, sight) if sight else None
    views: list[StepView] = []
    for step in obligation.steps:
        if sight is None or step.group in (side, None):
            in_full = sight is None or step.group == sight.group
            is_told = sight is not None and step.kind is ActionKind.RETURNED and side == sight.group
            views.append(
                {
                    "step": step.kind,
                    "group": step.group,
                    "by": step.by if in_full else step.group or "the clearing house",
                    "at": step.at,
                    "reason": step.reason if in_full or is_told else "",
                    "detail": step.detail if in_full and step.kind is not ActionKind.AMENDED else {},
                }
            )
    return views


def side_of(obligation: Obligation[Terms], sight: Sight) -> str:
    """The group for which a member sees an obligation, and acts on it: its own, or the one that it was served for."""
    terms = obligation.terms
    if not isinstance(terms, Crossing):
        return terms.group
    served_for = [group for group, member in terms.sides.items() if member == sight.member]
    return served_for[0] if served_for else sight.group


def under_appeal(notice: Obligation[Notice]) -> bool:
    steps = [
        step.kind
        for step in notice.steps
        if step.kind in (ActionKind.APPEALED, ActionKind.APPEAL_REFUSED, ActionKind.RESCINDED)
    ]
    return steps[-1:] == [ActionKind.APPEALED]


def is_answered(request: Obligation[ReportRequest]) -> bool:
    return len(request.taken(ActionKind.ANSWERED)) > len(request.taken(ActionKind.RETURNED))


def notice_item(facts: Facts, notice: Obligation[Notice], viewer: Viewer) -> NoticeItem:
    item: NoticeItem = {
        "id": notice.id,
        "index": notice.index,
        "date": notice.day,
        **notice_view(notice.terms),
        "status": "served",
        "steps": _steps(notice, viewer),
    }
    if notice.taken(ActionKind.WITHDRAWN):
        item["status"] = "withdrawn"
    elif is_rescinded(facts.declarations, notice):
        item["status"] = "rescinded"
    elif under_appeal(notice):
        item["status"] = "appealed"
    elif notice.taken(ActionKind.ACKNOWLEDGED):
        item["status"] = "acknowledged"
    return item


def deadline(facts: Facts, index: str, due: date) -> datetime:
    """The close on the day that something is due, or on the next business day if that has since become a holiday."""
    spec = facts.rulebook.spec_for(index, due)
    return spec.cutoff(facts.rulebook.calendar(spec.calendar).following(due))


def crossing_item(facts: Facts, crossing: Obligation[Crossing], viewer: Viewer, now: datetime) -> CrossingItem:
    due = deadline(facts, crossing.index, crossing.terms.due)
    item: CrossingItem = {
        "id": crossing.id,
        "index": crossing.index,
        "date": crossing.day,
        **crossing_view(crossing.terms),
        "currency": crossing.terms.currency,
        "deadline": due,
        "status": "due" if now < due else "overdue",
        "confirmed_by": sorted({step.group for step in crossing.taken(ActionKind.CONFIRMED) if step.group}),
        "steps": _steps(crossing, viewer),
    }
    if crossing.taken(ActionKind.WITHDRAWN):
        item["status"] = "withdrawn"
    elif crossing.taken(ActionKind.WAIVED):
        item["status"] = "waived"
    elif crossing.taken(ActionKind.SETTLED):
        item["status"] = "confirmed"
    return item


def report_request_item(
    facts: Facts, request: Obligation[ReportRequest], viewer: Viewer, now: datetime
) -> ReportRequestItem:
    terms, returns = request.terms, request.taken(ActionKind.RETURNED)
    due = date.fromisoformat(returns[-1].detail["due"]) if returns else terms.due
    item: ReportRequestItem = {
        "id": request.id,
        "index": request.index,
        "date": request.day,
        "group": terms.group,
        "to": terms.to,
        "notices": terms.notices,
        "due": due,
        "status": "due" if now < deadline(facts, request.index, due) else "overdue",
        "steps": _steps(request, viewer),
    }
    if request.taken(ActionKind.WITHDRAWN):
        item["status"] = "withdrawn"
    elif is_answered(request):
        item["status"] = "answered"
    return item


def delivery_view(row: Row) -> DeliveryView:
    arrived, snap = row["delivered_at"], row["snap"]
    return {
        "id": row["id"],
        "message": row["message"],
        "kind": row["kind"],
        "subject": row["subject"],
        "member": row["member"] or None,
        "channel": row["channel"],
        "status": row["status"],
        "attempts": row["attempts"],
        "error": row["error"],
        "delivered_at": arrived,
        "seconds_from_snap": (arrived - snap).total_seconds() if arrived and snap else None,
    }
