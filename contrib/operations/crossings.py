"""Crossings: from due to confirmed by both sides, or overdue, or waived (1.27.4)."""

from collections.abc import Iterable
from uuid import UUID, uuid4

from pydantic import BaseModel, Field

from contrib.common.access import MEMBERS, STAFF, Role
from contrib.errors import Conflict, NotFound
from contrib.formats.fpml.writing import write_fpml
from contrib.messages.crossings import to_both_sides
from contrib.operations.booking import book_if_cleared, ticket_of
from contrib.operations.call import FILE_BYTES, Call, Download, Upload, operation
from contrib.operations.filing import ask
from contrib.operations.grounds import Month
from contrib.operations.models import Body, Listing, Name, WithReason
from contrib.operations.obligations import ObligationQuery, acting_for, one, one_in_force, page_of
from contrib.service.core import Change
from contrib.store import obligations, outbox, requests
from contrib.store.obligations import Obligation
from contrib.store.requests import Request, RequestKind
from contrib.store.steps import ActionKind, add_step
from contrib.views.obligations import CrossingItem, DeliveryView, NoticeItem, crossing_item, delivery_view, notice_item
from contrib.views.requests import RequestView
from contrib.views.tickets import TicketView, ticket_view
from crossing.errors import Invalid
from crossing.pairing import Crossing

MOST_CONFIRMATIONS = 20
"""By one side. A later one corrects a reference, or adds a document."""


class CrossingDetail(CrossingItem):
    ticket: TicketView
    deliveries: list[DeliveryView]
    notices: list[NoticeItem]
    """Those that it was imposed for. The counterparty sees none."""


class ClearedTrade(Body):
    reference: Name = Field(description="The cleared trade's reference.")


class EvidenceName(BaseModel):
    name: Name = Field("evidence", description="The document's file name.")


@operation(*MEMBERS, *STAFF)
async def find(call: Call, query: ObligationQuery) -> Listing[CrossingItem]:
    """Crossing Transactions: all of them, or those that a member's group is a side of."""
    crossings, cursor = await page_of(call, Crossing, query)
    return {
        "items": [crossing_item(call.facts, each, call.sight, call.now) for each in crossings],
        "next": cursor,
    }


@operation(*MEMBERS, *STAFF)
async def show(call: Call, id: UUID) -> CrossingDetail:
    """A crossing with its ticket: the full economic terms."""
    crossing = await one(call.db, Crossing, id, call.sight)
    month = await Month.read(
        call.db, call.facts, crossing.terms.offence.group, crossing.index, crossing.day, call.sight
    )
    return {
        **crossing_item(call.facts, crossing, call.sight, call.now),
        "ticket": ticket_view(await ticket_of(call.db, call.facts, crossing)),
        "deliveries": [delivery_view(row) for row in await outbox.deliveries_about(call.db, id, call.sight)],
        "notices": [notice_item(call.facts, each, call.sight) for each in month.counted_for(crossing)],
    }


@operation(*MEMBERS, *STAFF)
async def fpml(call: Call, id: UUID) -> Download:
    """The trade as an FpML 5.13 confirmation-view document. One that was waived or withdrawn is not to be booked."""
    crossing = await one_in_force(call.db, Crossing, id, call.sight)
    return Download(
        write_fpml(await ticket_of(call.db, call.facts, crossing), str(id)), "application/xml", f"crossing-{id}.xml"
    )


@operation(Role.MEMBER_COMPLIANCE)
async def confirm(call: Call, id: UUID, body: ClearedTrade) -> CrossingItem:
    """Confirm, for the caller's side, that the trade was done and cleared."""
    async with call.change() as change:
        return await _confirm(call, change, id, reference=body.reference)


@operation(Role.MEMBER_COMPLIANCE, most_bytes=FILE_BYTES)
async def give_evidence(call: Call, id: UUID, query: EvidenceName, upload: Upload) -> CrossingItem:
    """Confirm an uncleared trade, for the caller's side, with a document as the body."""
    if not upload.data:
        raise Invalid("the document is empty")
    evidence = uuid4()
    async with call.change() as change:
        item = await _confirm(call, change, id, evidence=str(evidence), name=query.name)
        group = acting_for(call, await one(change.db, Crossing, id))
        await obligations.add_evidence(change, evidence, id, group, query.name, upload.data)
    return item


@operation(*MEMBERS, *STAFF)
async def evidence(call: Call, id: UUID) -> Download:
    """A crossing's evidence, or a notice's attachment. No other group can see it."""
    if row := await obligations.find_evidence(call.db, id, call.sight):
        return Download(row["content"], "application/octet-stream", row["name"])
    raise NotFound("There is no such document.")


@operation(*STAFF)
async def propose_waiver(call: Call, id: UUID, body: WithReason) -> RequestView:
    """Propose that a crossing need not be traded. A second person must approve."""
    async with call.change() as change:
        return await _propose(change, await _unsettled(change, id), body.reason)


async def propose_waivers(change: Change, crossings: Iterable[Obligation[Crossing]], reason: str) -> None:
    """For each that has no such proposal waiting."""
    for crossing in crossings:
        if not await requests.undecided(change.db, RequestKind.WAIVER, crossing.id):
            await _propose(change, crossing, reason)


async def waive(change: Change, request: Request, reason: str) -> None:
    await excuse(change, await _unsettled(change, request.subject))


async def excuse(change: Change, crossing: Obligation[Crossing]) -> None:
    """Waive it, and tell both sides. The counterparty is not told why: that is the offender's affair."""
    await add_step(change, crossing.id, ActionKind.WAIVED)
    for request in await requests.undecided(change.db, RequestKind.WAIVER, crossing.id):
        await add_step(change, request.id, ActionKind.LAPSED)
    news = "The clearing house no longer requires this trade. Neither side need enter into it, or confirm it."
    await change.send(to_both_sides(change.facts, crossing, "waived", news))


async def _propose(change: Change, crossing: Obligation[Crossing], reason: str) -> RequestView:
    summary = f"waive the crossing of {' with '.join(crossing.groups)} on {crossing.index}, {crossing.day}"
    return await ask(change, RequestKind.WAIVER, summary, reason, {}, subject=crossing.id)


async def _unsettled(change: Change, id: UUID | None) -> Obligation[Crossing]:
    crossing = await one_in_force(change.db, Crossing, id)
    if crossing.taken(ActionKind.SETTLED):
        raise Conflict("Both sides have already confirmed this crossing.")
    return crossing


async def _confirm(call: Call, change: Change, id: UUID, **proof: str) -> CrossingItem:
    crossing = await one_in_force(change.db, Crossing, id, call.sight)
    group, earlier = acting_for(call, crossing), crossing.taken(ActionKind.CONFIRMED)
    own = [step.detail for step in earlier if step.group == group]
    if len(own) >= MOST_CONFIRMATIONS:
        raise Conflict(f"Your side has already confirmed this crossing {MOST_CONFIRMATIONS} times.")
    if own[-1:] != [proof]:
        await change.enter("crossing.confirm", id=id)
        await add_step(change, id, ActionKind.CONFIRMED, group, **proof)
        if earlier and not own:
            await add_step(change, id, ActionKind.SETTLED)
            await change.send(to_both_sides(change.facts, crossing, "confirmed", "Both sides have confirmed it."))
    confirmed = await one(change.db, Crossing, id)
    await book_if_cleared(change, crossing, confirmed)
    return crossing_item(change.facts, confirmed, call.sight, change.now)
