"""Two people that really are two."""

from contrib.errors import Forbidden
from contrib.messages.base import to_house
from contrib.service.core import Change
from contrib.store.family import Family, person
from contrib.store.outbox import Message
from contrib.store.requests import Request


async def check_second_person(change: Change, request: Request) -> str | None:
    """Refuses an approver who is not a second person. Without the policy, one who only may not be gets a warning."""
    if person(request.by) == person(change.actor.name):
        raise Forbidden("A second person must approve this: you proposed it.")
    if not request.token or not change.actor.token:
        return None
    family = await Family.read(change.db)
    if family.is_one_person(request.token, change.actor.token):
        raise Forbidden(f"A second person must approve this: you proposed it, as {request.by}.")
    tie = family.tie(request.token, change.actor.token)
    if tie and change.cache.two_person:
        raise Forbidden(f"A second person must approve this, and {tie}. Ask somebody else, or have it vouched for.")
    return f"The proposer and the approver may be one person: {tie}." if tie else None


def doubtful_approval(request: Request, approver: str, warning: str) -> Message:
    subject = f"Approved, but maybe not by a second person: {request.summary}"
    text = f"{request.by} proposed it, in request {request.id}, and {approver} approved it."
    return to_house("doubtful_approval", subject, text, warning, data={"id": request.id})
