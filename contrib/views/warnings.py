"""Warnings that have been raised, as JSON."""

from datetime import date, datetime
from typing import Literal
from uuid import UUID

from typing_extensions import TypedDict

from contrib.store.warnings import RaisedWarning, StepKind
from contrib.views.findings import FindingView, finding_view
from crossing.surveillance import Finding


class WarningStepView(TypedDict):
    step: StepKind
    text: str
    """To whom it was assigned, the note, or the reason."""
    by: str
    at: datetime
    evidence: str | None
    """As it then stood. Null if the pattern had faded."""


class WarningView(FindingView):
    """The days and the evidence are the latest while it is open and standing, and otherwise those that raised it."""

    id: UUID
    raised_on: date
    raised_for: str
    status: Literal["open", "escalated", "closed"]
    standing: bool
    """The pattern shows in the latest closes."""
    assignee: str | None
    steps: list[WarningStepView]


def warning_view(warning: RaisedWarning, now: Finding | None) -> WarningView:
    """`now` is the same pattern in the latest closes, if they show it."""
    closed, assigned = warning.last(StepKind.CLOSED), warning.last(StepKind.ASSIGNED)
    return {
        "id": warning.id,
        **finding_view(warning.index, now if now and not closed else warning.finding),
        "raised_on": warning.day,
        "raised_for": warning.finding.evidence,
        "status": "closed" if closed else "escalated" if warning.last(StepKind.ESCALATED) else "open",
        "standing": now is not None,
        "assignee": assigned.text if assigned else None,
        "steps": [
            {"step": step.kind, "text": step.text, "by": step.by, "at": step.at, "evidence": step.evidence}
            for step in warning.steps
        ],
    }
