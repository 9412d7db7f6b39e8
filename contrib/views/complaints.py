"""Complaints and challenges, with their answers."""

from datetime import date, datetime
from typing import Literal
from uuid import UUID

from typing_extensions import TypedDict

from contrib.common.access import Role
from contrib.store.complaints import Complaint, ComplaintKind
from contrib.views import deadlines
from crossing.facts import Facts

Outcome = Literal["upheld", "partly_upheld", "not_upheld"]


class ComplaintView(TypedDict):
    id: UUID
    kind: ComplaintKind
    summary: str
    index: str | None
    date: date | None
    about: UUID | None
    against: str | None
    text: str
    by: str
    role: Role
    group: str | None
    at: datetime
    due: date
    status: Literal["waiting", "overdue", "answered"]
    outcome: Outcome | None
    answer: str | None
    answered_by: str | None
    answered_at: datetime | None


def summary_of(complaint: Complaint) -> str:
    grievance = complaint.grievance
    if grievance.kind is ComplaintKind.CHALLENGE:
        return f"challenge to the {grievance.index} price of {grievance.day}"
    return f"complaint of {complaint.at:%Y-%m-%d}"


def complaint_view(facts: Facts, complaint: Complaint, now: datetime) -> ComplaintView:
    grievance, answer, due = complaint.grievance, complaint.answer, deadlines.answer_by(facts, complaint.at)
    return {
        "id": complaint.id,
        "kind": grievance.kind,
        "summary": summary_of(complaint),
        "index": grievance.index,
        "date": grievance.day,
        "about": grievance.about,
        "against": grievance.against,
        "text": complaint.text,
        "by": complaint.by,
        "role": complaint.role,
        "group": grievance.group,
        "at": complaint.at,
        "due": due,
        "status": "answered" if answer else "waiting" if now.date() <= due else "overdue",
        "outcome": answer.detail["outcome"] if answer else None,
        "answer": answer.reason if answer else None,
        "answered_by": answer.by if answer else None,
        "answered_at": answer.at if answer else None,
    }
