"""What each group's own quotes earned it. It shows quotes' effects and positions, so it is for staff alone (60A(g))."""

import asyncio
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from pydantic import Field
from typing_extensions import TypedDict

from contrib.common.access import STAFF
from contrib.operations import prices
from contrib.operations.call import Call, operation
from contrib.operations.models import Dated, Listing
from contrib.service.surveillance import CloseExtract
from contrib.store import inputs, results
from contrib.store.results import StoredClose
from contrib.views.results import format_price
from crossing.basis import facts_of_close
from crossing.clearing.statements import NIL
from crossing.dates import DAY
from crossing.surveillance.earnings import Effect, effects_of
from crossing.surveillance.positions import Positions
from crossing.tenor import Tenor, format_tenor


class EarningsQuery(Dated):
    group: str | None = None
    limit: int = Field(40, ge=1, le=1000, description="How many closes.")


class EffectView(TypedDict):
    price: str
    price_without: str | None
    """Null if the tenor would have had no price. Nothing is then counted as earned."""
    ie01: Decimal
    earned: Decimal


class EarningsView(TypedDict):
    index: str
    date: date
    group: str
    currency: str
    ie01: Decimal
    """Of the group's house accounts, over all tenors."""
    estimated: bool
    """The day has no statements, so IE01 comes from the contracts' terms alone."""
    earned: Decimal
    tenors: dict[str, EffectView]
    """Those at which it has a position."""


@operation(*STAFF)
async def find(call: Call, index: str, query: EarningsQuery) -> Listing[EarningsView]:
    """For each close and panel group: the price with its quotes less the price without, times its house IE01."""
    index, group = call.index(index), call.group_filter(query.group)
    page = await prices.history(call, index, query)
    if not (days := [each["date"] for each in page["items"]]):
        return {"items": [], "next": None}
    await call.log_reading("earnings", index=index, group=group, first=min(days), last=max(days))
    stored = await results.recent_closes(call.db, index, len(days) + 1, max(days) + DAY)
    by_day = {each.close.day: each for each in stored}
    extracts = [CloseExtract.of(by_day[day]) for day in days]
    held = await call.service.surveillance.positions(call.db, call.facts, index, extracts)
    items = []
    for day, positions in zip(days, held, strict=True):
        items += await _of_close(call, by_day, day, positions, group)
    return {"items": items, "next": page["next"]}


async def _of_close(
    call: Call, closes: Mapping[date, StoredClose], day: date, positions: Positions, only: str | None
) -> list[EarningsView]:
    stored, close = closes[day], closes[day].close
    rulebook = facts_of_close(call.facts, close.index, day, stored.as_of, stored.basis).rulebook
    spec = rulebook.spec_for(close.index, day)
    supplied = await inputs.alternative_on(call.db, [day], stored.as_of)
    alternative = {row.tenor: row.rate for row in supplied if row.index_name == close.index}
    last = max((each for each in closes if each < day), default=None)
    previous = closes[last].close.prices if last and rulebook.calendar(spec.calendar).after(last) == day else {}

    def view(group: str) -> EarningsView:
        effects = effects_of(group, positions.by_group.get(group, {}), close, spec, alternative, previous)
        return {
            "index": close.index,
            "date": day,
            "group": group,
            "currency": spec.currency,
            "ie01": sum((each.ie01 for each in effects.values()), NIL),
            "estimated": positions.estimated,
            "earned": sum((each.earned for each in effects.values()), NIL),
            "tenors": _tenors(effects),
        }

    return await asyncio.to_thread(lambda: [view(group) for group in sorted(close.providers) if only in (None, group)])


def _tenors(effects: Mapping[Tenor, Effect]) -> dict[str, EffectView]:
    return {
        format_tenor(tenor): {
            "price": format_price(each.price),
            "price_without": None if each.without is None else format_price(each.without),
            "ie01": each.ie01,
            "earned": each.earned,
        }
        for tenor, each in effects.items()
        if each.ie01
    }
