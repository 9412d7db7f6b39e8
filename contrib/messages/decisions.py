"""News of declarations, requests and changes to the rules."""

from collections.abc import Iterator
from datetime import date

from contrib.messages.base import to_group, to_house
from contrib.store.outbox import Message
from contrib.store.requests import Request, RequestKind
from contrib.views.declarations import effect_of
from contrib.views.requests import declaration_row, describe_declaration
from contrib.views.words import sentence
from crossing.declarations import Declaration, Kind
from crossing.facts import Facts


def declared(facts: Facts, row: Declaration, today: date, by_member: bool) -> Iterator[Message]:
    """Each side tells the other (1.27.1). The house's reason stays with the house: it may speak of other groups."""
    phrase, data = describe_declaration(row), {**declaration_row(row), "reason": ""}
    if by_member:
        text = f"{row.group} has filed {phrase}. It is in effect, and needs no decision."
        yield to_house(row.kind, sentence(phrase), text, row.reason, data=data)
    elif row.group:
        text = f"The clearing house has decided on {phrase}."
        if row.kind is Kind.CORRUPTED:
            text = f"The clearing house has declared {phrase}."
        yield to_group(facts, row.group, row.index, today, row.kind, sentence(phrase), text, effect_of(row), data=data)


def withdrawn(facts: Facts, row: Declaration, today: date) -> Iterator[Message]:
    if row.group:
        phrase, data = describe_declaration(row), {**declaration_row(row), "reason": ""}
        text = f"The clearing house has reversed {phrase}. It no longer applies, but closes that have run stand."
        yield to_group(
            facts, row.group, row.index, today, "reversal", f"No longer in effect: {phrase}", text, data=data
        )


def waiting(request: Request) -> Message:
    need = "a decision" if request.group else "a second person's approval"
    whose = f"{request.by}, of {request.group}," if request.group else request.by
    text = f"{whose} has made this {'request' if request.group else 'proposal'}: {request.summary}."
    return to_house(
        "request",
        f"Waiting for {need}: {request.summary}",
        text,
        f"The reason given: {request.reason}" if request.reason else "No reason was given.",
        f"Reference {request.id}",
        data={"id": request.id},
    )


def decided(facts: Facts, request: Request, group: str, today: date, outcome: str, reason: str) -> Message:
    news = "has lapsed" if outcome == "lapsed" else f"has been {outcome}"
    is_appeal = request.kind is RequestKind.APPEAL
    return to_group(
        facts,
        group,
        "",
        today,
        "decision",
        f"{outcome.capitalize()}: {request.summary}",
        f"Your group's {'' if is_appeal else 'request for '}{request.summary} {news}.",
        reason if outcome == "lapsed" else f"The clearing house's reason: {reason}",
        f"Reference {request.id}",
        data={"id": request.id, "outcome": outcome} | ({"notice": request.subject} if is_appeal else {}),
    )


def to_every_group(facts: Facts, today: date, kind: str, subject: str, *paragraphs: str) -> list[Message]:
    return [to_group(facts, group, "", today, kind, subject, *paragraphs) for group in facts.roster.groups]
