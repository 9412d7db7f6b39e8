"""Deciding members' requests, and giving the second approval to the clearing house's own proposals."""

from collections.abc import Awaitable, Callable
from uuid import UUID

from pydantic import Field

from contrib.access import HOUSE, MEMBERS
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
from contrib.operations.shapes import Because, Page
from contrib.operations.two_people import check_second_person, doubtful_approval
from contrib.service import Change
from contrib.store import requests
from contrib.store.database import Db
from contrib.store.paging import Paging
from contrib.store.requests import Asks, Request
from contrib.store.sight import Viewer
from contrib.store.steps import Did, add_step
from contrib.views.requests import RequestView, request_view

_CARRY_OUT: dict[Asks, Callable[[Change, Request, str], Awaitable[None]]] = {
    Asks.DECLARATION: declarations.grant,
    Asks.APPEAL: notices.uphold_appeal,
    Asks.RESCISSION: notices.rescind,
    Asks.WAIVER: crossings.waive,
    Asks.CORRECTION: corrections.correct,
    Asks.SPECIFICATION: specifications.publish,
    Asks.REVERSAL: reversals.reverse,
    Asks.RESTATEMENT: restatements.publish,
    Asks.TOKEN: tokens.approve,
    Asks.MOVE: moves.approve,
    Asks.ALTERNATIVE: alternative.approve,
    Asks.HOLIDAY: holidays.approve,
}


class RequestQuery(Paging):
    open: bool = Field(False, description="Only those that are waiting.")
    kind: Asks | None = None


@operation(*MEMBERS, *HOUSE)
async def find(call: Call, query: RequestQuery) -> Page[RequestView]:
    """Requests, appeals and proposals. A member sees those that its own group made."""
    found, cursor = await requests.find_requests(call.db, query, call.sight, query.kind, query.open)
    return {"items": [request_view(request) for request in found], "next": cursor}


@operation(*MEMBERS, *HOUSE)
async def show(call: Call, id: UUID) -> RequestView:
    """One request, with its decision."""
    return request_view(await _one(call.db, id, call.sight))


@operation(*HOUSE)
async def accept(call: Call, id: UUID, body: Because) -> RequestView:
    """Accept a member's request or appeal, or approve a colleague's proposal. A member is told the reason."""
    async with call.change() as change:
        request = await _waiting(change, id)
        warning = None if request.group else await check_second_person(change, request)
        needs_second = request.kind is Asks.APPEAL or declarations.needs_second_person(change, request)
        outcome = "upheld, subject to a second person's approval" if needs_second else "accepted"
        await _decide(change, request, Did.ACCEPTED, outcome, body.reason, **{"warning": warning} if warning else {})
        if warning:
            await change.send([doubtful_approval(request, call.caller.name, warning)])
        await _CARRY_OUT[request.kind](change, request, body.reason)
        return request_view(await _one(change.db, id))


@operation(*HOUSE)
async def refuse(call: Call, id: UUID, body: Because) -> RequestView:
    """Refuse a request, an appeal or a proposal, or withdraw one's own. A member is told the reason."""
    async with call.change() as change:
        request = await _waiting(change, id)
        await _decide(change, request, Did.REFUSED, "refused", body.reason)
        if request.kind in (Asks.APPEAL, Asks.RESCISSION):
            await notices.dismiss_appeal(change, request)
        elif request.kind is Asks.TOKEN:
            await tokens.refuse(change, request)
        return request_view(await _one(change.db, id))


async def _one(db: Db, id: UUID, group: Viewer = None) -> Request:
    if request := await requests.find_request(db, id, group):
        return request
    raise NotFound("There is no such request.")


async def _waiting(change: Change, id: UUID) -> Request:
    request = await _one(change.db, id)
    if request.decision:
        state = "lapsed" if request.decision.kind is Did.LAPSED else f"already been {request.decision.kind}"
        raise Conflict(f"This request has {state}.")
    return request


async def _decide(change: Change, request: Request, decision: Did, outcome: str, reason: str, **marks: str) -> None:
    verb = "accept" if decision is Did.ACCEPTED else "refuse"
    await change.enter(f"{request.kind}.{verb}", reason, id=request.id, summary=request.summary, **marks)
    await add_step(change, request.id, decision, None, **marks)
    if request.group:
        await change.send([decisions.decided(change.facts, request, request.group, change.now.date(), outcome, reason)])
