"""Statements and fees."""

from collections import defaultdict
from decimal import Decimal

from pydantic import BaseModel

from contrib.operations import fees, statements
from contrib.operations.models import Month
from contrib.pages import margin_charts
from contrib.pages.content.common import PAGE_ROWS, page_of
from contrib.pages.forms import arguments_for
from contrib.pages.serving import Context
from contrib.pages.visit import Visit
from crossing.dates import add_months

_WORST = 5
_MOST_LINES = 1000


class OfMonth(BaseModel):
    month: Month | None = None


async def issued(visit: Visit) -> Context:
    return await page_of(visit, statements.find)


async def house(visit: Visit) -> Context:
    return dict(await statements.totals(visit.call, visit.query(statements.OnDay)))


async def statement(visit: Visit) -> Context:
    item = await statements.show(visit.call, **arguments_for(statements.show, {"limit": PAGE_ROWS, **visit.asked}))
    results = item["scenario_results"]
    return {
        "item": item,
        "margin_plot": margin_charts.margin(item["currency"], item["earlier"]),
        "ladders": {index: margin_charts.ladder(index, own) for index, own in item["ie01"].items() if own},
        "spread_plot": margin_charts.spread(results) if results else None,
        "worst": sorted(results, key=lambda each: Decimal(each["change"]))[:_WORST],
    }


async def invoice(visit: Visit) -> Context:
    """The month that the address names, or else the last that has ended."""
    latest = add_months(visit.call.now.date().replace(day=1), -1)
    month = visit.query(OfMonth).month or latest
    asked = {"limit": _MOST_LINES, **visit.asked, "from": month, "to": month, "working": True}
    found = await fees.find(visit.call, **arguments_for(fees.find, asked))
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for line in found["items"]:
        totals[line["currency"]] += Decimal(line["amount"])
    is_whole = not found["next"] and "cursor" not in visit.asked
    return {
        **found,
        "month": month,
        "has_ended": month <= latest,
        "totals": dict(sorted(totals.items())) if is_whole else {},
    }
