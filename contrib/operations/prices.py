"""Published prices, and each group's own quotes beside them (1.27.3)."""

import datetime as dt
from collections.abc import Sequence

from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from contrib.common.access import EVERYONE, MEMBERS, STAFF
from contrib.errors import NotFound
from contrib.operations.call import Call, operation
from contrib.operations.closes import stored_close
from contrib.operations.models import Dated, Day, Listing
from contrib.store import results
from contrib.store.paging import unknown_cursor
from contrib.store.restatements import Restatement, restatements
from contrib.store.results import Published
from contrib.views.reports import ReportView, report_view
from contrib.views.results import PriceView, format_price, prices_view
from crossing.close import Close
from crossing.dates import DAY
from crossing.tenor import format_tenor


class RestatementView(TypedDict):
    at: dt.datetime
    reason: str
    prices: dict[str, str]
    """At the tenors that it changed."""


class PricesView(TypedDict):
    index: str
    date: dt.date
    prices: dict[str, PriceView]
    version: int
    seal: str
    restatements: list[RestatementView]
    """Published beside `prices`, which stay as they were. Of two for one tenor, the later stands."""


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
    [view] = await _views(call, [await published(call, index, date)])
    return view


@operation(*EVERYONE)
async def history(call: Call, index: str, query: Dated) -> Listing[PricesView]:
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
    return {"items": await _views(call, page), "next": str(page[-1].day) if len(days) > len(page) else None}


@operation(*MEMBERS, *STAFF)
async def report(call: Call, index: str, date: Day, query: ForGroup) -> ReportView:
    """A group's own quotes at a close, beside the price, with gaps flagged."""
    group, close = call.group(query.group), (await stored_close(call.db, call.index(index), date)).close
    if not _in_sight(call, group, close):
        raise NotFound(f"Your member was not in {group} at the close of {date}.")
    await call.log_reading("report", index=close.index, date=date, group=group)
    return report_view(call.facts.rulebook.spec_for(close.index, date), close, group)


@operation(*MEMBERS, *STAFF)
async def reports(call: Call, index: str, query: RecentForGroup) -> Listing[ReportView]:
    """A group's reports for the latest closes, oldest first."""
    index, group = call.index(index), call.group(query.group)
    closes = [stored.close for stored in await results.recent_closes(call.db, index, query.closes)]
    closes = [close for close in closes if _in_sight(call, group, close)]
    await call.log_reading("reports", index=index, group=group)
    return {
        "items": [report_view(call.facts.rulebook.spec_for(index, each.day), each, group) for each in closes],
        "next": None,
    }


def _in_sight(call: Call, group: str, close: Close) -> bool:
    sight = call.sight
    return sight is None or sight.covers(group, close.index, close.day)


async def _views(call: Call, days: Sequence[Published]) -> list[PricesView]:
    dates = sorted(each.day for each in days)
    restated = await restatements(call.db, days[0].index, dates[0], dates[-1]) if days else []
    return [_view(day, [each for each in restated if each.day == day.day]) for day in days]


def _view(day: Published, restated: Sequence[Restatement]) -> PricesView:
    return {
        "index": day.index,
        "date": day.day,
        "prices": prices_view(day.prices),
        "version": day.version,
        "seal": day.seal,
        "restatements": [
            {
                "at": each.at,
                "reason": each.reason,
                "prices": {format_tenor(tenor): format_price(rate) for tenor, rate in each.rates.items()},
            }
            for each in restated
        ],
    }
