"""Compliance reports (60A(n))."""

from uuid import UUID

from pydantic import Field

from contrib.common.access import MEMBERS, STAFF, Role
from contrib.errors import Conflict
from contrib.messages.base import to_house
from contrib.operations.call import Call, operation
from contrib.operations.models import Body, Listing, Name, Prose
from contrib.operations.obligations import ObligationQuery, one, one_in_force, page_of
from contrib.store.steps import ActionKind, add_step
from contrib.views.obligations import ReportRequestItem, report_request_item
from crossing.notices import ReportRequest


class Answer(Body):
    reasons: Prose = Field(description="Why the quotes were off-market or missing.")
    steps_taken: Prose = Field(description="What is being done to provide timely and accurate data.")
    prepared_by: Name = Field(description="The compliance department or other control function that wrote it.")


@operation(*MEMBERS, *STAFF)
async def find(call: Call, query: ObligationQuery) -> Listing[ReportRequestItem]:
    """Requests for a written report, with their answers."""
    found, cursor = await page_of(call, ReportRequest, query)
    return {
        "items": [report_request_item(call.facts, each, call.sight, call.now) for each in found],
        "next": cursor,
    }


@operation(*MEMBERS, *STAFF)
async def show(call: Call, id: UUID) -> ReportRequestItem:
    """A request for a written report, with its answer."""
    return report_request_item(call.facts, await one(call.db, ReportRequest, id, call.sight), call.sight, call.now)


@operation(Role.MEMBER_COMPLIANCE)
async def answer(call: Call, id: UUID, body: Answer) -> ReportRequestItem:
    """Give the written report."""
    async with call.change() as change:
        request = await one_in_force(change.db, ReportRequest, id, call.sight)
        group = request.terms.group
        if request.taken(ActionKind.ANSWERED):
            raise Conflict("This request has already been answered.")
        await change.enter("report.answer", id=id)
        await add_step(change, id, ActionKind.ANSWERED, group, **body.model_dump())
        subject = f"{group} has sent its report on {request.index}"
        await change.send([to_house("report_answered", subject, index=request.index, day=request.day, about=id)])
        return report_request_item(change.facts, await one(change.db, ReportRequest, id), call.sight, change.now)
