"""Views and look-ups that many pages share."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from pydantic import BaseModel

from contrib.operations import members, prices
from contrib.operations.call import Call, Operation
from contrib.operations.models import Dated, Day, every_item
from contrib.operations.prices import PricesView
from contrib.pages.forms import arguments_for
from contrib.pages.serving import Context, View
from contrib.pages.visit import Visit
from contrib.store.paging import Paging

PAGE_ROWS = 50


class OnDay(BaseModel):
    date: Day | None = None


@dataclass(frozen=True)
class Chosen:
    """The close that a page is about, if there is one, and the days of those either side."""

    published: PricesView | None
    earlier: date | None
    later: date | None


async def nothing(visit: Visit) -> Context:
    return {}


def showing(operation: Operation[..., Any]) -> View:
    """A page of one `item`, which the address names."""

    async def view(visit: Visit) -> Context:
        return {"item": await operation(visit.call, **arguments_for(operation, visit.asked))}

    return view


def listing(operation: Operation[..., Any]) -> View:
    """A page of `rows`, newest first, which the address filters."""

    async def view(visit: Visit) -> Context:
        return await page_of(visit, operation) | {"groups": await groups(visit.call)}

    return view


async def page_of(visit: Visit, operation: Operation[..., Any], **defaults: object) -> Context:
    values = {"order": "newest", "limit": PAGE_ROWS, **defaults, **visit.asked}
    page = await operation(visit.call, **arguments_for(operation, values))
    return {"rows": page["items"], "next": page["next"]}


async def first_of(call: Call, operation: Operation[..., Any], **query: object) -> Context:
    """The head of a list, as one part of a page, and whether there is `more`."""
    page = await operation(call, **arguments_for(operation, {"limit": PAGE_ROWS, **query}))
    return {"rows": page["items"], "more": bool(page["next"])}


async def every_member(call: Call) -> list[members.MemberView]:
    return await every_item(lambda page: members.find(call, page), Paging.model_validate({}))


async def groups(call: Call) -> list[str]:
    """For the clearing house to choose from. Nobody else is offered any."""
    if call.caller.role not in members.find.roles:
        return []
    return sorted({member["group"] for member in await every_member(call)})


async def close_beside(call: Call, index: str, day: date, order: str) -> date | None:
    """The day of the nearest close after a day, for "oldest", or before it, for "newest"."""
    page = await prices.history(call, index, Dated.model_validate({"cursor": str(day), "order": order, "limit": 1}))
    return page["items"][0]["date"] if page["items"] else None


async def choose_close(visit: Visit) -> Chosen:
    """The last close up to the day that the address names, so that a weekend is no dead end."""
    index, asked = visit.index["index"], visit.query(OnDay).date
    query = Dated.model_validate({"to": asked, "order": "newest", "limit": 2})
    found = (await prices.history(visit.call, index, query))["items"]
    later = await close_beside(visit.call, index, asked, "oldest") if asked else None
    return Chosen(found[0] if found else None, found[1]["date"] if found[1:] else None, later)
