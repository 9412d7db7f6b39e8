"""What waits for a bank's compliance, and the clearing house's view over all of them."""

from collections import defaultdict
from datetime import date

from pydantic import BaseModel, Field

from contrib.operations import complaints, crossings, earnings, notices, report_requests, requests, today, warnings
from contrib.operations.models import Month, every_item
from contrib.operations.obligations import ObligationQuery
from contrib.pages.content.common import first_of, groups, listing, page_of, showing
from contrib.pages.serving import Context
from contrib.pages.visit import Visit
from contrib.views.obligations import NoticeItem
from crossing.calendars import FIRST_YEAR, LAST_YEAR
from crossing.dates import DAY, add_months, days

EARNINGS_CLOSES = 120


class InMonth(BaseModel):
    month: Month = Field(gt=date(FIRST_YEAR, 1, 1), lt=date(LAST_YEAR, 1, 1))
    index: str | None = None


async def inbox(visit: Visit) -> Context:
    call = visit.call
    return {
        "crossings": await first_of(call, crossings.find, open=True),
        "reports": await first_of(call, report_requests.find, open=True),
        "notices": await first_of(call, notices.find, open=True, order="newest"),
        "board": await today.board(call),
    }


async def oversight(visit: Visit) -> Context:
    call = visit.call
    return {
        **await _calendar(visit),
        "warnings": await first_of(call, warnings.find, order="newest"),
        "crossings": await first_of(call, crossings.find, open=True),
        "requests": await first_of(call, requests.find, open=True),
        "complaints": await first_of(call, complaints.find, open=True),
        "reports": await first_of(call, report_requests.find, open=True),
    }


async def patterns(visit: Visit) -> Context:
    return await listing(warnings.find)(visit)


async def warning(visit: Visit) -> Context:
    return {**await showing(warnings.show)(visit), "staff": warnings.compliance_staff(visit.call)}


async def earned(visit: Visit) -> Context:
    span = {"index": visit.index["index"]} | {name: visit.asked.get(name) for name in ("group", "from", "to")}
    page = await page_of(visit, earnings.find, index=span["index"], limit=EARNINGS_CLOSES)
    return {**page, "span": span, "groups": await groups(visit.call)}


async def _calendar(visit: Visit) -> Context:
    call, this_month = visit.call, visit.index["today"].replace(day=1)
    asked = visit.query(InMonth, month=this_month)
    first, last = asked.month, add_months(asked.month, 1) - DAY
    span = {"index": asked.index, "from": first, "to": last}
    query = ObligationQuery.model_validate(span)
    served: dict[str, dict[date, list[NoticeItem]]] = defaultdict(lambda: defaultdict(list))
    for notice in await every_item(lambda page: notices.find(call, page), query):
        served[notice["group"]][notice["date"]].append(notice)
    imposed = await every_item(lambda page: crossings.find(call, page), query)
    before = await first_of(call, notices.find, index=asked.index, to=first - DAY, order="newest", limit=1)
    return {
        "month": first,
        "span": span,
        "days": [day for day in days(first, last) if day.weekday() < 5],
        "served": dict(sorted(served.items())),
        "crossed": {(each["offender"], each["index"], each["date"]): each for each in imposed},
        "earlier": before["rows"][0]["date"] if before["rows"] else None,
        "later": last + DAY if first < this_month else None,
    }
