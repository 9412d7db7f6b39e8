"""News of complaints and challenges."""

from datetime import date

from contrib.messages.base import to_group, to_house
from contrib.store.outbox import MAILTO, Message
from contrib.views.complaints import ComplaintView
from crossing.facts import Facts


def received(complaint: ComplaintView) -> Message:
    whose = complaint["group"] or f"role {complaint['role']}"
    return to_house(
        "complaint",
        f"Waiting for an answer: {complaint['summary']}",
        f"{complaint['by']} ({whose}) writes:",
        complaint["text"],
        f"Somebody who was not involved must answer by {complaint['due']}.",
        data={"id": complaint["id"]},
    )


def answered(facts: Facts, complaint: ComplaintView, member: str | None, today: date) -> Message:
    subject, text, data = _news_of_answer(complaint)
    if not (group := complaint["group"]):
        return to_house("complaint_answered", subject, text, f"It was made by {complaint['by']}.", data=data)
    return to_group(
        facts, group, "", today, "complaint_answered", subject, text, member=member, personal=True, data=data
    )


def answered_by_mail(complaint: ComplaintView, address: str) -> Message:
    subject, text, data = _news_of_answer(complaint)
    return Message("complaint_answered", subject, text, member=MAILTO + address, data=data)


def _news_of_answer(complaint: ComplaintView) -> tuple[str, str, dict[str, object]]:
    """A subject, a text and data. The answer stays on its page, where only those who may read the complaint find it."""
    text = f"The {complaint['summary']} is {str(complaint['outcome']).replace('_', ' ')}. Its page gives the reasons."
    return f"Answered: {complaint['summary']}", text, {"id": complaint["id"], "outcome": complaint["outcome"]}
