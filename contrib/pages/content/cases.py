"""The pages on which a case is followed, and the quarterly report."""

from dataclasses import replace

from pydantic import BaseModel

from contrib.common.access import STAFF
from contrib.operations import cases, complaints, oversight, requests
from contrib.operations.models import Day
from contrib.pages.content.common import close_beside, page_of
from contrib.pages.forms import Form
from contrib.pages.serving import Context
from contrib.pages.visit import Visit
from contrib.store.requests import RequestKind
from crossing.dates import DAY, next_quarter, quarter_of


class InQuarter(BaseModel):
    quarter: Day


async def notice(visit: Visit) -> Context:
    case = await cases.show(visit.call, visit.id)
    return {"item": case["notice"], "case": case}


async def request(visit: Visit) -> Context:
    """Whoever decides on a notice sees its case beside the request."""
    item, case = await requests.show(visit.call, visit.id), None
    is_on_notice = item["kind"] in (RequestKind.APPEAL, RequestKind.RESCISSION)
    if is_on_notice and item["subject"] and visit.call.caller.role in STAFF:
        case = await cases.show(visit.call, item["subject"])
    return {"item": item, "case": case}


async def complaint_list(visit: Visit) -> Context:
    return await page_of(visit, complaints.find)


async def quarterly(visit: Visit) -> Context:
    """Any day names its quarter. There are links as far back as there have been closes."""
    current = quarter_of(visit.call.now.date())
    first = quarter_of(visit.query(InQuarter, quarter=current).quarter)
    before = [await close_beside(visit.call, each["index"], first, "newest") for each in visit.status["indices"]]
    return {
        "report": await oversight.report(visit.call, first),
        "earlier": quarter_of(first - DAY) if any(before) else None,
        "later": next_quarter(first) if first < current else None,
    }


def with_trimmed_id(form: Form) -> Form:
    return replace(form, fields=form.fields | {"about": form.fields.get("about", "").strip()})
