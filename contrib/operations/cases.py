"""A notice's case: all that bears on it, its attachments and its evidence pack."""

import asyncio
import hashlib
from dataclasses import replace
from datetime import datetime
from uuid import UUID, uuid4

from pydantic import BaseModel, Field

from contrib.common.access import MEMBERS, STAFF, Role
from contrib.errors import Conflict
from contrib.formats.limits import TooLarge
from contrib.messages.base import to_house
from contrib.operations import notices
from contrib.operations.call import FILE_BYTES, Call, Download, Upload, operation
from contrib.operations.closes import stored_close
from contrib.operations.grounds import Month
from contrib.operations.models import Name
from contrib.operations.obligations import one, one_in_force
from contrib.store import cases, obligations, requests
from contrib.store.obligations import Obligation
from contrib.store.requests import RequestKind
from contrib.store.sight import Sight
from contrib.store.steps import ActionKind, add_step
from contrib.views import deadlines
from contrib.views.cases import (
    Appeal,
    Attachment,
    Case,
    CaseCrossing,
    CaseReceipt,
    attachment_view,
    case_crossing,
    case_message,
    case_receipt,
)
from contrib.views.evidence_pack import MOST_CURVES, write_pack
from contrib.views.obligations import crossing_item, delivery_view, notice_item, under_appeal
from contrib.views.reports import report_view
from contrib.views.requests import request_view
from crossing.dates import DAY
from crossing.errors import Invalid
from crossing.notices import Notice

MOST_ATTACHMENTS = 20
MOST_ATTACHED_BYTES = 2 * FILE_BYTES
"""To one notice, so that its pack can be made in memory."""


class DocumentName(BaseModel):
    name: Name = Field("document", description="The document's file name.")


@operation(*MEMBERS, *STAFF)
async def show(call: Call, id: UUID) -> Case:
    """A notice with its receipts, the month's earlier notices, its crossings, appeals, attachments and deliveries."""
    notice = await one(call.db, Notice, id, call.sight)
    await call.log_reading("case", id=id, group=notice.terms.group)
    return await _case(call, notice, call.sight)


@operation(*MEMBERS, *STAFF)
async def pack(call: Call, id: UUID) -> Download:
    """The case as a ZIP file, with its attachments. The clearing house's holds just what the group's own does."""
    notice = await one(call.db, Notice, id, call.sight)
    group, index, rulebook = notice.terms.group, notice.index, call.facts.rulebook
    await call.log_reading("evidence pack", id=id, group=group)
    sight, members = call.sight or Sight(group), call.facts.roster.ever_in[group]
    span = rulebook.day_start(index, notice.day), rulebook.day_start(index, notice.day + DAY)
    curves = await cases.curves_between(call.db, sight, group, index, members, span, MOST_CURVES)
    documents = await cases.attachments(call.db, id, sight, with_content=True)
    content = await asyncio.to_thread(write_pack, await _case(call, notice, sight), curves, documents, call.now)
    return Download(content, "application/zip", f"notice-{index}-{notice.day}-{str(id)[:8]}.zip")


@operation(Role.MEMBER_COMPLIANCE, most_bytes=FILE_BYTES)
async def attach(call: Call, id: UUID, query: DocumentName, upload: Upload) -> Attachment:
    """Add a document, as the body, to a notice's case, before or during an appeal. It can't be taken back."""
    if not upload.data:
        raise Invalid("the document is empty")
    digest = hashlib.sha256(upload.data).hexdigest()
    async with call.change() as change:
        notice = await one_in_force(change.db, Notice, id, call.sight)
        group = notice.terms.group
        sight = call.sight or Sight(group)
        for row in await cases.attachments(change.db, id, sight):
            if (row["name"], row["sha256"]) == (query.name, digest):
                return attachment_view(row)
        earlier = await cases.attachments(change.db, id, Sight(group))
        if len(earlier) >= MOST_ATTACHMENTS:
            raise Conflict(f"This notice already has {MOST_ATTACHMENTS} attachments.")
        if sum(row["bytes"] for row in earlier) + len(upload.data) > MOST_ATTACHED_BYTES:
            raise TooLarge(f"a notice's attachments may come to {MOST_ATTACHED_BYTES // 2**20} MB in all")
        document = uuid4()
        await change.enter("notice.attach", id=id, name=query.name)
        await obligations.add_evidence(change, document, id, group, query.name, upload.data)
        await add_step(change, id, ActionKind.ATTACHED, group)
        if under_appeal(notice):
            subject = f"{group} has added a document to its appeal on {notice.index}, {notice.day}"
            await change.send([to_house("attachment", subject, f"It is called {query.name}.", data={"notice": id})])
        return attachment_view((await cases.attachments(change.db, id, sight))[-1])


async def _case(call: Call, notice: Obligation[Notice], viewer: Sight | None) -> Case:
    """With no `viewer` it has the clearing house's own reasons and proposals, which may speak of other groups."""
    facts, group, index, day = call.facts, notice.terms.group, notice.index, notice.day
    sight, spec = viewer or Sight(group), facts.rulebook.spec_for(index, day)
    stored = await stored_close(call.db, index, day)
    month = await Month.read(call.db, facts, group, index, day, sight)
    crossings = await _crossings(call, notice, month)
    crossing_ids = [each["id"] for each in crossings]
    messages = await cases.messages_on(call.db, notice.id, group, sight)
    deliveries = await cases.deliveries_of(call.db, [row["id"] for row in messages], crossing_ids, group, sight)
    appeal_by = deadlines.appeal_by(facts, index, await cases.served_at(call.db, notice.id) or spec.cutoff(day))
    proposals = [] if viewer else await requests.requests_about(call.db, [notice.id, *crossing_ids])
    return {
        "notice": await notices.detail(call, notice, viewer),
        "seal": stored.seal,
        "quotes": report_view(spec, stored.close, group) if sight.covers(group, index, day) else None,
        "receipts": await _receipts(call, notice, sight, stored.as_of),
        "earlier_notices": [notice_item(facts, each, viewer) for each in month.notices if each.day < day],
        "crossings": crossings,
        "appeal_by": appeal_by,
        "appeals": await _appeals(call, notice, sight, appeal_by),
        "proposals": [request_view(each) for each in proposals if not each.group],
        "attachments": [attachment_view(row) for row in await cases.attachments(call.db, notice.id, sight)],
        "messages": [case_message(row) for row in messages],
        "deliveries": [delivery_view(row) for row in deliveries],
    }


async def _crossings(call: Call, notice: Obligation[Notice], seen: Month) -> list[CaseCrossing]:
    """Those in sight. What each rests on is worked out from all of the group's month."""
    whole = await Month.read(call.db, call.facts, notice.terms.group, notice.index, notice.day)
    month = replace(whole, crossings=seen.crossings)
    return [
        case_crossing(crossing_item(call.facts, each, call.sight, call.now), month.rests_on(each, notice))
        for each in month.led_to(notice)
    ]


async def _receipts(call: Call, notice: Obligation[Notice], sight: Sight, as_of: int) -> list[CaseReceipt]:
    group, index, rulebook = notice.terms.group, notice.index, call.facts.rulebook
    spec, members = rulebook.spec_for(index, notice.day), call.facts.roster.ever_in[group]
    opening, cutoff = rulebook.window(index, notice.day)
    corruptions = call.facts.declarations.known_at(as_of).corruptions(spec, notice.day).get(group, [])
    receipts = [
        case_receipt(row, "void" if any(row["received_at"] <= each.instant for each in corruptions) else "stood")
        for row in await cases.last_curves(call.db, sight, group, index, members, opening, cutoff)
    ]
    evening = cutoff, rulebook.day_start(index, notice.day + DAY)
    late = await cases.first_curve(call.db, sight, group, index, members, evening)
    return receipts + [case_receipt(row, "late") for row in late]


async def _appeals(call: Call, notice: Obligation[Notice], sight: Sight, appeal_by: datetime) -> list[Appeal]:
    return [
        {
            **request_view(each),
            "late": each.at >= appeal_by,
            "decide_by": deadlines.decide_by(call.facts, notice.index, each.at),
        }
        for each in await requests.requests_about(call.db, [notice.id], sight)
        if each.kind is RequestKind.APPEAL
    ]
