"""Published prices, and each group's own quotes beside them (1.27.3)."""

import datetime as dt

from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from contrib.access import EVERYONE, HOUSE, MEMBERS
from contrib.errors import NotFound
from contrib.operations.call import Call, operation
from contrib.operations.closes import stored_close
from contrib.operations.shapes import Dated, Day, Page
from contrib.store import results
from contrib.store.paging import unknown_cursor
from contrib.store.results import Published
from contrib.views.reports import ReportView, report_view
from contrib.views.results import PriceView, prices_view
from crossing.dates import DAY


class PricesView(TypedDict):
    index: str
    date: dt.date
    prices: dict[str, PriceView]
    version: int
    seal: str


class ForGroup(BaseModel):
    group: str | None = Field(None, description="The clearing house must say which.")


class RecentForGroup(ForGroup):
    closes: int = Field(20, ge=1, le=260, description="How many of the latest closes.")


async def published(call: Call, index: str, day: dt.date) -> Published:
    for prices in await results.published(call.db, call.index(index), day, day, 1):
        return prices
    raise NotFound(f"{call.index(index)} has no close on {day}.")


@operation(*EVERYONE)
async def show(call: Call, index: str, date: Day) -> PricesView:
    """A day's End of Day Price, and the seal of the record at that close."""
    return _view(await published(call, index, date))


@operation(*EVERYONE)
async def history(call: Call, index: str, query: Dated) -> Page[PricesView]:
    """An index's End of Day Prices, day by day."""
    first, last, newest = query.first or dt.date.min, query.last or dt.date.max, query.order == "newest"
    if query.cursor:
        try:
            seen = dt.date.fromisoformat(query.cursor)
            first, last = (first, min(last, seen - DAY)) if newest else (max(first, seen + DAY), last)
        except (ValueError, OverflowError):
            raise unknown_cursor(query.cursor) from None
    days = await results.published(call.db, call.index(index), first, last, query.limit + 1, newest)
    page = days[: query.limit]
    return {"items": [_view(day) for day in page], "next": str(page[-1].day) if len(days) > len(page) else None}


@operation(*MEMBERS, *HOUSE)
async def report(call: Call, index: str, date: Day, query: ForGroup) -> ReportView:
    """A group's own quotes at a close, beside the price, with gaps flagged."""
    group, close = call.group(query.group), (await stored_close(call.db, call.index(index), date)).close
    await call.log_reading("report", index=close.index, date=date, group=group)
    return report_view(call.facts.rulebook.spec_for(close.index, date), close, group)


@operation(*MEMBERS, *HOUSE)
async def reports(call: Call, index: str, query: RecentForGroup) -> Page[ReportView]:
    """A group's reports for the latest closes, oldest first."""
    index, group = call.index(index), call.group(query.group)
    closes = [stored.close for stored in await results.recent_closes(call.db, index, query.closes)]
    await call.log_reading("reports", index=index, group=group)
    return {
        "items": [report_view(call.facts.rulebook.spec_for(index, each.day), each, group) for each in closes],
        "next": None,
    }


def _view(day: Published) -> PricesView:
    return {
        "index": day.index,
        "date": day.day,
        "prices": prices_view(day.prices),
        "version": day.version,
        "seal": day.seal,
    }
