"""What a group is told as its case goes on. Each is dated by its close, so a member that came later is not sent it."""

from collections.abc import Sequence
from datetime import date

from contrib.messages.base import to_group
from contrib.store.obligations import Obligation
from contrib.store.outbox import Message
from contrib.store.requests import Request
from contrib.store.steps import ActionKind
from contrib.views.declarations import effect_of
from contrib.views.requests import declaration_row
from crossing.declarations import Declaration
from crossing.facts import Facts
from crossing.notices import Notice, ReportRequest
from crossing.pairing import Crossing


def rescinded(
    facts: Facts, notice: Obligation[Notice], row: Declaration, resting: Sequence[Obligation[Crossing]]
) -> Message:
    """`resting` are the crossings that rest on the notice, as they now stand."""
    return to_group(
        facts,
        row.group,
        notice.index,
        notice.day,
        row.kind,
        f"Your {_name(notice)} is rescinded",
        f"The clearing house has rescinded your group's {_name(notice)}. {effect_of(row)}",
        *map(_what_of, resting),
        data={**declaration_row(row), "reason": "", "notice": notice.id},
    )


def rescission_refused(facts: Facts, notice: Obligation[Notice], request: Request) -> Message:
    return to_group(
        facts,
        notice.terms.group,
        notice.index,
        notice.day,
        "decision",
        f"Refused: the rescission of your {_name(notice)}",
        "A rescission needs a second person's approval, and that was not given. So your group's appeal has ended, and "
        "the notice stands, with any crossing that it led to.",
        data={"id": request.id, "outcome": "refused", "notice": notice.id},
    )


def report_returned(facts: Facts, request: Obligation[ReportRequest], reason: str, due: date) -> Message:
    return to_group(
        facts,
        request.terms.group,
        request.index,
        request.day,
        "report_returned",
        f"Please write your report on {request.index} again, by {due}",
        f"The clearing house has read the report that it asked for on {request.day}, and is sending it back.",
        f"Its reason: {reason}",
        f"Please send a new report by the close of {due} (Regulation 60A(n)).",
        data={"id": request.id, "due": due},
    )


def _name(notice: Obligation[Notice]) -> str:
    return f"{notice.terms.kind.full_name} of {notice.day} on {notice.index}"


def _what_of(crossing: Obligation[Crossing]) -> str:
    name = f"The Crossing Transaction of {crossing.day}"
    if crossing.taken(ActionKind.WAIVED):
        return f"{name} is waived: you need not enter into it. The other side has been told."
    if crossing.taken(ActionKind.SETTLED):
        return f"{name} has already been traded and confirmed by both sides, and stands."
    return f"{name} has not been waived. You must still enter into it, unless you are told otherwise."
