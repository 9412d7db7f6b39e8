"""Warnings of what the rulebook doesn't catch: read, assigned, annotated, escalated and closed."""

from typing import Literal
from uuid import UUID

from pydantic import Field

from contrib.common.access import STAFF, Role
from contrib.errors import Conflict, NotFound
from contrib.jobs.reviewing import raise_warnings
from contrib.messages.base import to_house
from contrib.operations.call import Call, operation
from contrib.operations.models import Body, Dated, Listing, Name, Prose, WithReason
from contrib.service.surveillance import Review
from contrib.store.database import Db
from contrib.store.outbox import Message
from contrib.store.warnings import RaisedWarning, StepKind, add_warning_step, find_warning, page_of_warnings
from contrib.views.warnings import WarningView, warning_view
from crossing.errors import Invalid, quoted
from crossing.surveillance import Finding

_ACTIONS = {
    StepKind.ASSIGNED: "warning.assign",
    StepKind.NOTED: "warning.note",
    StepKind.ESCALATED: "warning.escalate",
    StepKind.CLOSED: "warning.close",
}


class WarningQuery(Dated):
    """`from` and `to` go by the close that raised each warning."""

    status: Literal["open", "escalated", "closed", "all"] = Field("open", description="Open takes in escalated.")
    index: str | None = None
    group: str | None = None


_OPEN = WarningQuery.model_validate({})


class Assignment(Body):
    to: Name | None = Field(None, description="The name on a compliance token. By default, your own.")


class Note(Body):
    note: Prose


@operation(*STAFF)
async def find(call: Call, query: WarningQuery = _OPEN) -> Listing[WarningView]:
    """Patterns in recent closes that the rulebook doesn't catch. They are grounds for a question, not for a notice."""
    index, group = call.index_filter(query.index), call.group_filter(query.group)
    reviews = await review_all(call)
    found, cursor = await page_of_warnings(call.db, query, query.status, index, group, query.first, query.last)
    return {"items": [warning_view(each, _now(reviews.get(each.index), each)) for each in found], "next": cursor}


@operation(*STAFF)
async def show(call: Call, id: UUID) -> WarningView:
    """A warning, with all that has been done about it."""
    warning = await _one(call.db, id)
    return warning_view(warning, _now(await raise_warnings(call.service, call.db, warning.index), warning))


@operation(Role.COMPLIANCE)
async def assign(call: Call, id: UUID, body: Assignment) -> WarningView:
    """Take up a warning, or hand it to a colleague."""
    name, names = body.to or call.caller.name, compliance_staff(call)
    if name not in names:
        raise Invalid(f"to: {quoted(name)} holds no compliance token. Those who do are {', '.join(names)}")
    return await _take_step(call, id, StepKind.ASSIGNED, name)


@operation(Role.COMPLIANCE)
async def annotate(call: Call, id: UUID, body: Note) -> WarningView:
    """Add a note to a warning, even a closed one. No member sees it."""
    return await _take_step(call, id, StepKind.NOTED, body.note)


@operation(Role.COMPLIANCE)
async def escalate(call: Call, id: UUID, body: WithReason) -> WarningView:
    """Pass a warning on for a decision. The clearing house is alerted, and the warning stays open."""
    return await _take_step(call, id, StepKind.ESCALATED, body.reason)


@operation(Role.COMPLIANCE)
async def close(call: Call, id: UUID, body: WithReason) -> WarningView:
    """Close a warning for good. If later closes show the pattern by themselves, a new one is raised."""
    return await _take_step(call, id, StepKind.CLOSED, body.reason)


async def review_all(call: Call) -> dict[str, Review | None]:
    """Bring the record's warnings up to each index's latest close."""
    return {index: await raise_warnings(call.service, call.db, index) for index in call.cache.last_prices}


def compliance_staff(call: Call) -> list[str]:
    """The names of those to whom a warning can be assigned."""
    staff = (each for each in call.cache.callers.values() if each.role is Role.COMPLIANCE)
    return sorted({each.name for each in staff if not each.expires_at or each.expires_at > call.now})


async def _take_step(call: Call, id: UUID, kind: StepKind, text: str) -> WarningView:
    warning = await _one(call.db, id)
    review = await raise_warnings(call.service, call.db, warning.index)
    now = _now(review, warning)
    async with call.change() as change:
        warning = await _one(change.db, id)
        if kind is not StepKind.NOTED and warning.last(StepKind.CLOSED):
            raise Conflict("This warning has been closed.")
        if kind is StepKind.ESCALATED and warning.last(kind):
            raise Conflict("This warning has already been escalated.")
        await change.enter(_ACTIONS[kind], text if kind in (StepKind.ESCALATED, StepKind.CLOSED) else "", id=id)
        last_close = review.day if review else warning.day
        await add_warning_step(change, id, kind, text, last_close, now.evidence if now else None)
        if kind is StepKind.ESCALATED:
            await change.send([_escalation(warning, call.caller.name)])
        return warning_view(await _one(change.db, id), now)


def _escalation(warning: RaisedWarning, by: str) -> Message:
    """Mail travels further than a page does, so it names no group and gives no reason."""
    return to_house(
        "warning_escalated",
        f"{warning.index}: a warning has been escalated",
        f"{by} has escalated a warning that was raised on {warning.day}. Its page has the evidence and the reason.",
        index=warning.index,
        day=warning.day,
        data={"id": warning.id},
    )


def _now(review: Review | None, warning: RaisedWarning) -> Finding | None:
    return review.standing(warning.finding) if review else None


async def _one(db: Db, id: UUID) -> RaisedWarning:
    if warning := await find_warning(db, id):
        return warning
    raise NotFound("There is no such warning.")
