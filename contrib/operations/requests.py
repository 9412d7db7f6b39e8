"""Deciding members' requests, and giving the second approval to the clearing house's own proposals."""

from collections.abc import Awaitable, Callable
from uuid import UUID

from pydantic import Field

from contrib.common.access import MEMBERS, STAFF
from contrib.errors import Conflict, NotFound
from contrib.messages import decisions
from contrib.operations import (
    alternative,
    corrections,
    crossings,
    declarations,
    holidays,
    moves,
    notices,
    restatements,
    reversals,
    specifications,
    tokens,
)
from contrib.operations.call import Call, operation
from contrib.operations.models import Listing, WithReason
from contrib.operations.two_people import check_second_person, doubtful_approval
from contrib.service.core import Change
from contrib.store import requests
from contrib.store.database import Db
from contrib.store.obligations import Obligation
from contrib.store.paging import Paging
from contrib.store.requests import Request, RequestKind
from contrib.store.sight import Viewer
from contrib.store.steps import ActionKind, add_step
from contrib.views.requests import RequestView, request_view
from crossing.errors import Invalid
from crossing.pairing import Crossing

_CARRY_OUT: dict[RequestKind, Callable[[Change, Request, str], Awaitable[None]]] = {
    RequestKind.DECLARATION: declarations.grant,
    RequestKind.RESCISSION: notices.rescind,
    RequestKind.WAIVER: crossings.waive,
    RequestKind.CORRECTION: corrections.correct,
    RequestKind.SPECIFICATION: specifications.publish,
    RequestKind.REVERSAL: reversals.reverse,
    RequestKind.RESTATEMENT: restatements.publish,
    RequestKind.TOKEN: tokens.approve,
    RequestKind.MOVE: moves.approve,
    RequestKind.ALTERNATIVE: alternative.approve,
    RequestKind.HOLIDAY: holidays.approve,
}


class RequestQuery(Paging):
    open: bool = Field(False, description="Only those that are waiting.")
    kind: RequestKind | None = None


@operation(*MEMBERS, *STAFF)
async def find(call: Call, query: RequestQuery) -> Listing[RequestView]:
    """Requests, appeals and proposals. A member sees those that its own group made."""
    found, cursor = await requests.find_requests(call.db, query, call.sight, query.kind, query.open)
    return {"items": [request_view(request) for request in found], "next": cursor}


@operation(*MEMBERS, *STAFF)
async def show(call: Call, id: UUID) -> RequestView:
    """One request, with its decision."""
    return request_view(await _one(call.db, id, call.sight))


@operation(*STAFF)
async def accept(call: Call, id: UUID, body: notices.Rescinding) -> RequestView:
    """Accept a member's request or appeal, or approve a colleague's proposal. A member is told the reason.

    With `waive`, an appeal or a rescission also proposes to waive the crossings that rest on its notice.
    """
    async with call.change() as change:
        request = await _waiting(change, id)
        waive = await _to_waive(change, request) if notices.asks_for_waiver(body) else []
        warning = None if request.group else await check_second_person(change, request)
        needs_second = request.kind is RequestKind.APPEAL or declarations.needs_second_person(change, request)
        outcome = "upheld, subject to a second person's approval" if needs_second else "accepted"
        await _decide(
            change, request, ActionKind.ACCEPTED, outcome, body.reason, **{"warning": warning} if warning else {}
        )
        if warning:
            await change.send([doubtful_approval(request, call.caller.name, warning)])
        if request.kind is RequestKind.APPEAL:
            await notices.uphold_appeal(change, request, body.reason, waive)
        else:
            await _CARRY_OUT[request.kind](change, request, body.reason)
            await crossings.propose_waivers(change, waive, body.reason)
        return request_view(await _one(change.db, id))


@operation(*STAFF)
async def refuse(call: Call, id: UUID, body: WithReason) -> RequestView:
    """Refuse a request, an appeal or a proposal, or withdraw one's own. A member is told the reason."""
    async with call.change() as change:
        request = await _waiting(change, id)
        await _decide(change, request, ActionKind.REFUSED, "refused", body.reason)
        if request.kind in (RequestKind.APPEAL, RequestKind.RESCISSION):
            await notices.dismiss_appeal(change, request)
        elif request.kind is RequestKind.TOKEN:
            await tokens.refuse(change, request)
        return request_view(await _one(change.db, id))


async def _one(db: Db, id: UUID, group: Viewer = None) -> Request:
    if request := await requests.find_request(db, id, group):
        return request
    raise NotFound("There is no such request.")


async def _waiting(change: Change, id: UUID) -> Request:
    request = await _one(change.db, id)
    if request.decision:
        state = "lapsed" if request.decision.kind is ActionKind.LAPSED else f"already been {request.decision.kind}"
        raise Conflict(f"This request has {state}.")
    return request


async def _to_waive(change: Change, request: Request) -> list[Obligation[Crossing]]:
    """Those that the request does not already waive."""
    if request.kind not in (RequestKind.APPEAL, RequestKind.RESCISSION):
        raise Invalid("waive: only an appeal or a rescission has a crossing to waive")
    resting = await notices.to_waive(change, request.subject)
    return [each for each in resting if str(each.id) not in request.payload.get("waive", ())]


async def _decide(
    change: Change, request: Request, decision: ActionKind, outcome: str, reason: str, **marks: str
) -> None:
    verb = "accept" if decision is ActionKind.ACCEPTED else "refuse"
    await change.enter(f"{request.kind}.{verb}", reason, id=request.id, summary=request.summary, **marks)
    await add_step(change, request.id, decision, None, **marks)
    if request.group:
        await change.send([decisions.decided(change.facts, request, request.group, change.now.date(), outcome, reason)])
