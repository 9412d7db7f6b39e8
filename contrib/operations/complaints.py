"""Anybody may challenge a price or complain, and is answered by somebody who was not involved."""

from dataclasses import replace
from datetime import date, datetime
from typing import NamedTuple
from uuid import UUID, uuid4

from pydantic import Field
from typing_extensions import TypedDict

from contrib.common.access import EVERYONE, MEMBERS, STAFF
from contrib.errors import Conflict, Forbidden, NotFound, TooOften
from contrib.formats.values.fields import read_email
from contrib.messages import complaints as messages
from contrib.operations.call import Call, operation
from contrib.operations.closes import stored_close
from contrib.operations.models import Body, Day, Listing, Name, Prose
from contrib.service.core import Change
from contrib.store import complaints, requests
from contrib.store.complaints import Complaint, ComplaintKind, Grievance
from contrib.store.database import Db
from contrib.store.family import Family, person
from contrib.store.obligations import Search
from contrib.store.paging import Paging, Selection
from contrib.store.steps import ActionKind, add_step
from contrib.views.complaints import ComplaintView, Outcome, complaint_view, summary_of
from crossing.dates import DAY
from crossing.declarations import AUTOMATIC, Declaration, Kind
from crossing.errors import Invalid
from crossing.facts import Facts
from crossing.notices import Notice, ReportRequest
from crossing.pairing import Crossing

MOST_IN_A_DAY = 20
"""From one group or subscriber. Each alerts the clearing house."""

_SHAPE_A_PRICE = (Kind.DISREGARD, Kind.EXEMPTION, Kind.OUTAGE)


class WithEmail(Body):
    email: str | None = Field(None, description="Where to send word of the answer. A subscriber gets none without it.")


class Challenge(WithEmail):
    text: Prose = Field(description="Which tenors are wrong, and how you know.")


class NewComplaint(WithEmail):
    text: Prose = Field(description="What happened, and what you would like done.")
    about: UUID | None = Field(None, description="The id of a notice, crossing, report, request or earlier complaint.")
    against: Name | None = Field(None, description="The person complained of, who then cannot answer it.")


class Reply(Body):
    outcome: Outcome
    answer: Prose = Field(description="Whoever complained reads this, so name no group and no quote.")


class ComplaintQuery(Paging):
    open: bool = Field(False, description="Only those that wait for an answer.")


class Involved(TypedDict):
    name: str
    why: str


class ComplaintDetail(ComplaintView):
    about_page: str | None
    """The path of the page of what it is about."""
    involved: list[Involved]
    """For the clearing house: who may not answer."""
    warning: str | None
    """For the clearing house: set where whoever answered may have been one of those."""


class _Hand(NamedTuple):
    name: str
    token: UUID | None
    why: str


@operation(*EVERYONE)
async def challenge(call: Call, index: str, date: Day, body: Challenge) -> ComplaintView:
    """Challenge an End of Day Price. It stands unless it is corrected or restated."""
    index = call.index(index)
    await stored_close(call.db, index, date)
    return await _file(call, body, Grievance(ComplaintKind.CHALLENGE, index=index, day=date))


@operation(*EVERYONE)
async def complain(call: Call, body: NewComplaint) -> ComplaintView:
    """Complain about the service, a decision or a person."""
    if body.about and not await _page_of(call, body.about):
        raise Invalid("about: no notice, crossing, report, request or complaint that you can see has this id")
    return await _file(call, body, Grievance(ComplaintKind.COMPLAINT, about=body.about, against=body.against))


@operation(*EVERYONE)
async def find(call: Call, query: ComplaintQuery) -> Listing[ComplaintView]:
    """Complaints and challenges: all of them, a member's own group's, or a subscriber's own."""
    found, cursor = await complaints.find_complaints(call.db, _in_sight(call), query, query.open)
    return {"items": [complaint_view(call.facts, each, call.now) for each in found], "next": cursor}


@operation(*EVERYONE)
async def show(call: Call, id: UUID) -> ComplaintDetail:
    """A complaint or a challenge, with its answer."""
    complaint = await _one(call, call.db, id)
    about, is_staff = complaint.grievance.about, call.caller.role in STAFF
    hands = await _involved(call.db, call.facts, complaint) if is_staff else []
    return {
        **complaint_view(call.facts, complaint, call.now),
        "about_page": await _page_of(call, about) if about else None,
        "involved": [{"name": each.name, "why": each.why} for each in hands],
        "warning": complaint.answer.detail["warning"] if complaint.answer and is_staff else None,
    }


@operation(*STAFF)
async def answer(call: Call, id: UUID, body: Reply) -> ComplaintView:
    """Answer a complaint or a challenge in which one had no part. To change a price, also correct or restate it."""
    async with call.change() as change:
        complaint = await _one(call, change.db, id)
        if complaint.answer:
            raise Conflict("This has already been answered.")
        warning = await _check_not_involved(change, complaint)
        summary = f"the {summary_of(complaint)} is {body.outcome.replace('_', ' ')}"
        await change.enter("complaint.answer", body.answer, id=id, summary=summary, warning=warning)
        await add_step(change, id, ActionKind.ANSWERED, outcome=body.outcome, warning=warning)
        view = complaint_view(change.facts, await _one(call, change.db, id), change.now)
        await change.send([messages.answered(change.facts, view, complaint.grievance.member, change.now.date())])
        if email := complaint.grievance.email:
            await change.send([messages.answered_by_mail(view, email)])
        return view


def _in_sight(call: Call) -> Selection:
    return complaints.visible_to(call.caller, call.sight)


async def _one(call: Call, db: Db, id: UUID) -> Complaint:
    if complaint := await complaints.find_complaint(db, _in_sight(call), id):
        return complaint
    raise NotFound("There is no such complaint.")


async def _file(call: Call, body: Challenge | NewComplaint, grievance: Grievance) -> ComplaintView:
    """Sending the same one again, while it waits, files nothing more."""
    caller, text, email = call.caller, body.text, read_email(body.email or "")
    if email and not call.service.settings.smtp_url:
        raise Invalid("email: this service sends no mail: leave it out, and look for the answer among your complaints")
    grievance = replace(grievance, email=email)
    if caller.role in MEMBERS and (sight := call.sight):
        grievance = replace(grievance, group=sight.group or None, member=caller.member)
    async with call.change() as change:
        recent = await complaints.made_between(change.db, _in_sight(call), change.now - DAY, None)
        for each in recent:
            if (each.token, each.grievance, each.text, each.answer) == (caller.token, grievance, text, None):
                return complaint_view(change.facts, each, change.now)
        if caller.role not in STAFF and len(recent) >= MOST_IN_A_DAY:
            raise TooOften(f"You may make {MOST_IN_A_DAY} complaints and challenges in 24 hours.")
        id = uuid4()
        await change.enter("complaint.file", text, id=id, **({"email": email} if email else {}))
        await complaints.add_complaint(change, id, grievance)
        view = complaint_view(change.facts, await _one(call, change.db, id), change.now)
        await change.send([messages.received(view)])
        return view


async def _page_of(call: Call, id: UUID) -> str | None:
    """Of whatever has the id, if the caller may see it."""
    if await complaints.find_complaint(call.db, _in_sight(call), id):
        return f"/complaints/{id}"
    if call.caller.role not in (*MEMBERS, *STAFF):
        return None
    for kind, pages in ((Notice, "notices"), (Crossing, "crossings"), (ReportRequest, "reports")):
        if await Search(kind, call.sight, withdrawn_too=True, id=id).all(call.db):
            return f"/{pages}/{id}"
    return f"/requests/{id}" if await requests.find_request(call.db, id, call.sight) else None


async def _involved(db: Db, facts: Facts, complaint: Complaint) -> list[_Hand]:
    """Each person once. A complaint about an earlier one also rules out all who could not answer that."""
    hands: dict[str, _Hand] = {}
    link: Complaint | None = complaint
    while link:
        for each in await _hands(db, facts, link):
            hands.setdefault(person(each.name), each)
        about = link.grievance.about
        link = await complaints.find_complaint(db, complaints.visible_to(None, None), about) if about else None
    return list(hands.values())


async def _hands(db: Db, facts: Facts, complaint: Complaint) -> list[_Hand]:
    """Whoever made it, is named in it, or had a hand in what it is about before it was made."""
    grievance, hands, rows = complaint.grievance, [], []
    if complaint.role in STAFF:
        hands.append(_Hand(complaint.by, complaint.token, "made it"))
    if grievance.against:
        hands.append(_Hand(grievance.against, None, "is the person complained of"))
    if grievance.index and grievance.day:
        declared = _declaring_entries(facts, grievance.index, grievance.day)
        rows = await complaints.hands_on_close(db, grievance.index, grievance.day, declared)
    elif grievance.about:
        rows = await complaints.hands_on(db, grievance.about)
    return hands + [
        _Hand(row["actor"], row["token"], f"made entry {row['number']} on the record ({row['action']})")
        for row in rows
        if row["number"] < complaint.entry
    ]


def _declaring_entries(facts: Facts, index: str, day: date) -> list[int]:
    """Those that made or reversed a declaration which could change a day's price."""

    def bears_on_it(row: Declaration) -> bool:
        if isinstance(row.start, datetime):
            return facts.rulebook.day_of(index, row.start) == day
        return row.kind in _SHAPE_A_PRICE and row.start <= day <= (row.end or day)

    rows = [row for row in facts.declarations.history if row.index in (index, "") and row.value != AUTOMATIC]
    return [entry for row in filter(bears_on_it, rows) for entry in (row.recorded, row.reversed) if entry]


async def _check_not_involved(change: Change, complaint: Complaint) -> str | None:
    """As with a second person, one who only may be involved is refused under the policy, and otherwise marked."""
    hands, actor = await _involved(change.db, change.facts, complaint), change.actor
    family = await Family.read(change.db)
    for each in hands:
        shares_identity = each.token and actor.token and family.is_one_person(each.token, actor.token)
        if shares_identity or person(each.name) == person(actor.name):
            raise Forbidden(f"Somebody who was not involved must answer this, and {each.name} {each.why}.")
    for each in hands:
        if tie := each.token and actor.token and family.tie(each.token, actor.token):
            doubt = f"{each.name} {each.why}, and {tie}"
            if change.cache.two_person:
                raise Forbidden(f"Somebody who was not involved must answer this. {doubt}.")
            return f"Whoever answered may have been involved: {doubt}."
    return None
