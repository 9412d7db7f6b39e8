"""Compliance reports (60A(n))."""

from uuid import UUID

from pydantic import Field

from contrib.common.access import MEMBERS, STAFF, Role
from contrib.errors import Conflict
from contrib.messages import cases
from contrib.messages.base import to_house
from contrib.operations.call import Call, operation
from contrib.operations.models import Body, Listing, Name, Prose, WithReason
from contrib.operations.obligations import ObligationQuery, one, one_in_force, page_of
from contrib.store.steps import ActionKind, add_step
from contrib.views import deadlines
from contrib.views.obligations import ReportRequestItem, is_answered, report_request_item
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
        if is_answered(request):
            raise Conflict("This request has already been answered.")
        await change.enter("report.answer", id=id)
        await add_step(change, id, ActionKind.ANSWERED, group, **body.model_dump())
        subject = f"{group} has sent its report on {request.index}"
        await change.send(
            [to_house("report_answered", subject, index=request.index, day=request.day, about=id, data={"id": id})]
        )
        return report_request_item(change.facts, await one(change.db, ReportRequest, id), call.sight, change.now)


@operation(*STAFF)
async def send_back(call: Call, id: UUID, body: WithReason) -> ReportRequestItem:
    """Ask for a better report. The group is told the reason and a new deadline, and its first report is kept."""
    async with call.change() as change:
        request = await one_in_force(change.db, ReportRequest, id)
        if not is_answered(request):
            raise Conflict("There is no report to send back: the group still owes it.")
        due = max(request.terms.due, deadlines.rewrite_by(change.facts, request.index, change.now))
        summary = f"send back the report of {request.terms.group} on {request.index}, asked for on {request.day}"
        await change.enter("report.return", body.reason, id=id, summary=summary)
        await add_step(change, id, ActionKind.RETURNED, due=due)
        await change.send([cases.report_returned(change.facts, request, body.reason, due)])
        return report_request_item(change.facts, await one(change.db, ReportRequest, id), None, change.now)
