"""Addressing a message."""

from datetime import date
from typing import Any

from contrib.store.outbox import Message
from crossing.facts import Facts


def to_group(
    facts: Facts, group: str, index: str, day: date, kind: str, subject: str, *paragraphs: str, **fields: Any
) -> Message:
    """To the group's Nominated Group Member, unless another `member` is given. The index may be empty."""
    fields.setdefault("member", facts.nominated(group, index, day))
    return Message(kind, subject, "\n\n".join(paragraphs), group=group, index=index or None, day=day, **fields)


def to_house(kind: str, subject: str, *paragraphs: str, **fields: Any) -> Message:
    return Message(kind, subject, "\n\n".join(paragraphs or [subject]), **fields)


def unreachable(notice: Message) -> Message:
    """A notice that only waits in an inbox has not been served."""
    subject = (
        f"A notice cannot be sent to {notice.member}, which has no mail address or webhook in use"
        if notice.member
        else f"A notice cannot be sent to {notice.group}, which has no member to take it"
    )
    return to_house(
        "unreachable", subject, notice.subject, "Serve it by other means.", index=notice.index, day=notice.day
    )
