"""Notices: read, acknowledged, appealed and rescinded."""

from collections.abc import Sequence
from datetime import date
from uuid import UUID

from pydantic import Field

from contrib.common.access import MEMBERS, STAFF, Role
from contrib.errors import Conflict
from contrib.messages import cases
from contrib.operations import crossings
from contrib.operations.call import Call, operation
from contrib.operations.filing import ask
from contrib.operations.grounds import can_be_waived, resting_on
from contrib.operations.models import Listing, WithReason
from contrib.operations.obligations import ObligationQuery, one, one_in_force, page_of
from contrib.service.core import Change
from contrib.store import inputs, outbox, requests
from contrib.store.obligations import Obligation, Search
from contrib.store.requests import Request, RequestKind
from contrib.store.sight import Viewer
from contrib.store.steps import ActionKind, add_step
from contrib.views import words
from contrib.views.cases import NoticeDetail
from contrib.views.obligations import NoticeItem, delivery_view, is_rescinded, notice_item, under_appeal
from contrib.views.requests import RequestView
from crossing.dates import DAY
from crossing.declarations import Declaration, Kind
from crossing.notices import Notice
from crossing.pairing import Crossing
from scheduler.timetable import next_close


class Rescinding(WithReason):
    waive: bool = Field(False, description="Also propose to waive each open crossing that rests on the notice.")


def asks_for_waiver(body: WithReason) -> bool:
    return isinstance(body, Rescinding) and body.waive


@operation(*MEMBERS, *STAFF)
async def find(call: Call, query: ObligationQuery) -> Listing[NoticeItem]:
    """Market Deviation and Non-performance Notices: all of them, or a member's own group's."""
    notices, cursor = await page_of(call, Notice, query)
    return {"items": [notice_item(call.facts, each, call.sight) for each in notices], "next": cursor}


@operation(*MEMBERS, *STAFF)
async def show(call: Call, id: UUID) -> NoticeDetail:
    """A notice with its grounds, what follows from it, and how long it took to arrive."""
    notice = await one(call.db, Notice, id, call.sight)
    if notice.terms.breaches:
        await call.log_reading("notice", id=id, group=notice.terms.group)
    return await detail(call, notice, call.sight)


async def detail(call: Call, notice: Obligation[Notice], viewer: Viewer) -> NoticeDetail:
    terms, spec = notice.terms, call.facts.rulebook.spec_for(notice.index, notice.day)
    crossed = await Search(Crossing, terms.group, notice.index, notice.day, notice.day).all(call.db)
    return {
        **notice_item(call.facts, notice, viewer),
        "title": terms.kind.full_name,
        "close": spec.cutoff(notice.day),
        "grounds": words.notice_grounds(terms),
        "consequence": words.notice_consequence(spec, terms, crossed=bool(crossed)),
        "deliveries": [delivery_view(row) for row in await outbox.deliveries_about(call.db, notice.id, viewer)],
    }


@operation(Role.MEMBER_COMPLIANCE)
async def acknowledge(call: Call, id: UUID) -> NoticeItem:
    """Say that a notice has been received. It can still be appealed."""
    async with call.change() as change:
        notice = await one_in_force(change.db, Notice, id, call.sight)
        if not notice.taken(ActionKind.ACKNOWLEDGED):
            await change.enter("notice.acknowledge", id=id)
            await add_step(change, id, ActionKind.ACKNOWLEDGED, notice.terms.group)
        return notice_item(change.facts, await one(change.db, Notice, id), call.sight)


@operation(Role.MEMBER_COMPLIANCE)
async def appeal(call: Call, id: UUID, body: WithReason) -> RequestView:
    """Appeal against a notice. It goes on counting until it is rescinded."""
    async with call.change() as change:
        notice = await _unrescinded(change, id, call.sight)
        group = notice.terms.group
        if under_appeal(notice):
            raise Conflict("This notice is already under appeal.")
        summary = f"appeal against the {_title(notice)}"
        request = await ask(change, RequestKind.APPEAL, summary, body.reason, {}, group=group, subject=id)
        await add_step(change, id, ActionKind.APPEALED, group, request=request["id"])
    return request


@operation(*STAFF)
async def propose_rescission(call: Call, id: UUID, body: Rescinding) -> RequestView:
    """Propose that a notice no longer counts, and perhaps that its crossing is waived. A second person must approve."""
    async with call.change() as change:
        notice = await _unrescinded(change, id)
        return await _propose(change, notice, body.reason, await to_waive(change, id) if asks_for_waiver(body) else ())


async def to_waive(change: Change, id: UUID | None) -> list[Obligation[Crossing]]:
    """The open crossings that rest on a notice. It is an error to ask for a waiver if there are none."""
    resting = await resting_on(change.db, change.facts, await one(change.db, Notice, id))
    if open_ones := list(filter(can_be_waived, resting)):
        return open_ones
    raise Conflict("No open crossing rests on this notice, so there is nothing to waive.")


async def uphold_appeal(
    change: Change, request: Request, reason: str, waive: Sequence[Obligation[Crossing]] = ()
) -> None:
    """An upheld appeal becomes a rescission, which a second person approves like any other, with any waiver."""
    notice = await one(change.db, Notice, request.subject)
    moot = notice.taken(ActionKind.WITHDRAWN) or is_rescinded(change.facts.declarations, notice)
    if moot or await requests.undecided(change.db, RequestKind.RESCISSION, notice.id):
        await crossings.propose_waivers(change, waive, reason)
    else:
        await _propose(change, notice, reason, waive)


async def dismiss_appeal(change: Change, request: Request) -> None:
    """The appeal was refused, or else the rescission that it led to was."""
    notice = await one(change.db, Notice, request.subject)
    if under_appeal(notice) and not await requests.undecided(change.db, RequestKind.APPEAL, notice.id):
        await add_step(change, notice.id, ActionKind.APPEAL_REFUSED)
        if request.kind is RequestKind.RESCISSION:
            await change.send([cases.rescission_refused(change.facts, notice, request)])


async def rescind(change: Change, request: Request, reason: str) -> None:
    """A crossing that both sides have confirmed since the proposal is a trade, and stands."""
    notice = await _unrescinded(change, request.subject)
    asked = date.fromisoformat(request.payload["from"]) if "from" in request.payload else notice.day + DAY
    start = max(asked, next_close(change.facts.rulebook, notice.index, change.now).day)
    for crossing in await Search(Crossing, notice.terms.group, notice.index, notice.day).all(change.db):
        if str(crossing.id) in request.payload.get("waive", ()) and can_be_waived(crossing):
            await crossings.excuse(change, crossing)
    resting = await resting_on(change.db, change.facts, notice)
    await add_step(change, notice.id, ActionKind.RESCINDED)
    row = Declaration(Kind.RESCIND, notice.terms.group, notice.index, notice.day, None, str(start), request.reason)
    await inputs.add_declarations(change, [row])
    await change.send([cases.rescinded(change.facts, notice, row, resting)])


async def _unrescinded(change: Change, id: UUID | None, group: Viewer = None) -> Obligation[Notice]:
    notice = await one_in_force(change.db, Notice, id, group)
    if is_rescinded(change.facts.declarations, notice):
        raise Conflict("This notice has already been rescinded.")
    return notice


async def _propose(
    change: Change, notice: Obligation[Notice], reason: str, waive: Sequence[Obligation[Crossing]]
) -> RequestView:
    summary, payload = f"rescind the {_title(notice)}", {}
    if waive:
        summary += f", and waive the crossing{'s' * (len(waive) > 1)} of {', '.join(str(each.day) for each in waive)}"
        payload["waive"] = [each.id for each in waive]
    return await ask(change, RequestKind.RESCISSION, summary, reason, payload, subject=notice.id)


def _title(notice: Obligation[Notice]) -> str:
    return f"{notice.terms.kind.full_name} to {notice.terms.group} on {notice.index}, {notice.day}"
