"""News of declarations, requests and changes to the rules."""

from collections.abc import Iterator
from datetime import date

from contrib.messages.base import to_group, to_house
from contrib.store.outbox import Message
from contrib.store.requests import Request
from contrib.views.requests import declaration_row, describe_declaration
from crossing.declarations import Declaration, Kind
from crossing.facts import Facts

_EFFECTS = {
    Kind.CORRUPTED: "All that your group sent that day, up to that instant, is void (Procedures 1.27.1). If the close "
    "is still to come, send corrected quotes for every key tenor before it.",
    Kind.RESTRICTION: "On those days your group may register no new contracts (Regulation 60A(o)).",
    Kind.RESCIND: "That day's notice no longer counts, from the close of the later day on.",
}


def declared(facts: Facts, row: Declaration, today: date, by_member: bool) -> Iterator[Message]:
    """Each side tells the other (1.27.1). The house's reason stays with the house: it may speak of other groups."""
    title = "Corrupted Data" if row.kind is Kind.CORRUPTED else "Declaration"
    subject, data = f"{title}: {describe_declaration(row)}", {**declaration_row(row), "reason": ""}
    if by_member:
        yield to_house(row.kind, subject, f"{row.group} has filed this, and it is in effect.", row.reason, data=data)
    elif row.group:
        text = f"The clearing house has recorded this: {describe_declaration(row)}. {_EFFECTS.get(row.kind, '')}"
        yield to_group(facts, row.group, row.index, today, row.kind, subject, text.strip(), data=data)


def withdrawn(facts: Facts, row: Declaration, today: date) -> Iterator[Message]:
    if row.group:
        text = f"The clearing house has reversed this, which no longer applies: {describe_declaration(row)}."
        subject, data = f"Reversed: {describe_declaration(row)}", {**declaration_row(row), "reason": ""}
        yield to_group(facts, row.group, row.index, today, "reversal", subject, text, data=data)


def waiting(request: Request) -> Message:
    need = "a decision" if request.group else "a second person's approval"
    text = f"{request.by} asks, in request {request.id}: {request.reason}"
    return to_house("request", f"Waiting for {need}: {request.summary}", text, data={"id": request.id})


def decided(facts: Facts, request: Request, group: str, today: date, outcome: str, reason: str) -> Message:
    return to_group(
        facts,
        group,
        "",
        today,
        "decision",
        f"{outcome.capitalize()}: {request.summary}",
        f"Your request {request.id} ({request.summary}) is {outcome}.",
        reason,
        data={"id": request.id, "outcome": outcome},
    )


def to_every_group(facts: Facts, today: date, kind: str, subject: str, *paragraphs: str) -> list[Message]:
    return [to_group(facts, group, "", today, kind, subject, *paragraphs) for group in facts.roster.groups]
