"""Fees, as they were invoiced."""

import asyncio
from datetime import date
from typing import NotRequired

from pydantic import Field

from contrib.common.access import STAFF, Role
from contrib.operations.call import Call, operation
from contrib.operations.models import Listing
from contrib.operations.statements import Period, member_asked
from contrib.store import invoices, market, statements
from contrib.store.cache import read_facts
from contrib.store.ledger import last_entry
from contrib.store.paging import offset_of
from contrib.store.sight import Sight
from contrib.views.fees import FeeView, UnbilledView, billed_view, unbilled_view
from crossing.calendars import FIRST_YEAR
from crossing.clearing.fee_lines import FeeLine
from crossing.clearing.invoices import Billing
from crossing.clearing.record import ClearingRecord
from crossing.dates import add_months
from crossing.levels import month_number


class FeeQuery(Period):
    working: bool = Field(False, description="Add the contracts behind each line, and what could not be billed.")


class FeeListing(Listing[FeeView]):
    unbilled: NotRequired[list[UnbilledView]]


@operation(Role.MEMBER_COMPLIANCE, *STAFF)
async def find(call: Call, query: FeeQuery) -> FeeListing:
    """The fees of each month that has ended: all of them, or a member's own and its group's house fees.

    A month from before the service began to invoice is worked out from the contracts as they stand.
    """
    member, seen = member_asked(call, query.member), offset_of(query)
    sight = call.cache.sight(member) if member else None
    async with call.db.snapshot() as db:
        facts, latest = await read_facts(db), await last_entry(db)
        months = _months(query, await invoices.first_cleared(db), call.now.date())
        issued = await invoices.invoices(db, months[0], months[-1]) if months else []
        if query.working or len(issued) < len(months):
            members = {member, *facts.roster.ever_in.get(sight.group, ())} if member and sight else None
            record = await market.read_for_fees(db, facts, members)
            billing = Billing(record, await statements.of_high_turnover_clients(db), issued)
        else:
            billing = Billing(ClearingRecord(facts), invoices=issued)

    def work_out() -> FeeListing:
        lines = [
            each
            for month in months
            for each in billing.lines(month, latest, working=query.working)
            if not (member and sight) or _is_for(member, sight, each.line)
        ]
        page = (lines if query.order == "oldest" else lines[::-1])[seen : seen + query.limit]
        listing = FeeListing(
            items=[billed_view(each, call.caller.member) for each in page],
            next=str(seen + query.limit) if seen + query.limit < len(lines) else None,
        )
        if query.working:
            unbilled = dict.fromkeys(each for month in months for each in billing.unbilled(month, latest))
            listing["unbilled"] = [unbilled_view(each) for each in unbilled if member in (None, each.account.member)]
        return listing

    found = await asyncio.to_thread(work_out)
    if found["items"] or found.get("unbilled"):
        await call.log_reading_of(member, "fees")
    return found


def _months(query: FeeQuery, first_cleared: date | None, today: date) -> list[date]:
    first, last = query.span
    first = max(first, first_cleared or today, date(FIRST_YEAR + 1, 1, 1)).replace(day=1)
    count = min(month_number(last) + 1, month_number(today)) - month_number(first)
    return [add_months(first, step) for step in range(count)]


def _is_for(member: str, sight: Sight, line: FeeLine) -> bool:
    """One that has moved sees its new group's house fees from the month in which it came."""
    if line.account:
        return line.account.member == member
    return line.group == sight.group and line.month >= sight.arrival.at.date().replace(day=1)
