"""The day's board, and how panels and closes were arrived at."""

from zoneinfo import ZoneInfo

from pydantic import BaseModel

from contrib.errors import Conflict
from contrib.operations import closes, corrections, crossings, messages, notices, panels, readiness, requests, today
from contrib.operations.models import Day
from contrib.pages import charts
from contrib.pages.content.common import OnDay, choose_close, close_beside, first_of, groups
from contrib.pages.serving import Context
from contrib.pages.visit import Visit
from contrib.views.working import WorkingView
from crossing.dates import DAY, next_quarter, quarter_of


class InQuarter(BaseModel):
    quarter: Day


async def board(visit: Visit) -> Context:
    """It refreshes itself, so it asks for nothing that shows a quote: each such reading would be logged."""
    call = visit.call
    indices = (await today.board(call))["indices"]
    cells = {(each["group"], index["index"]): each for index in indices for each in index["groups"]}
    soonest = min(indices, key=lambda index: index["next_close"])
    in_use = {index for (_, index), cell in cells.items() if cell["on_panel"]}
    return {
        "indices": indices,
        "cells": cells,
        "shown": sorted({group for group, _ in cells}),
        "has_members": bool(await groups(call)),
        "has_panel": bool(in_use),
        "checks": await readiness.checks(call, in_use),
        "next_close": soonest["next_close"].astimezone(ZoneInfo(soonest["time_zone"])).isoformat(),
        "requests": await first_of(call, requests.find, open=True, limit=8),
        "crossings": await first_of(call, crossings.find, open=True, limit=8),
        "failed": await first_of(call, messages.deliveries, status="failed", order="newest", limit=8),
        "alerts": await first_of(call, messages.inbox, order="newest", limit=5),
    }


async def close(visit: Visit) -> Context:
    call, chosen = visit.call, await choose_close(visit)
    if not chosen.published:
        return {"chosen": chosen, "close": None}
    index, day, version = chosen.published["index"], chosen.published["date"], visit.query(closes.Version)
    that_day = {"index": index, "from": day, "to": day, "limit": 1000}
    served, imposed = await first_of(call, notices.find, **that_day), await first_of(call, crossings.find, **that_day)
    stored = await closes.show(call, index, day, version)
    standing = stored["version"] == chosen.published["version"]
    return {
        **_working(await closes.working(call, index, day, version)),
        "chosen": chosen,
        "stored": stored,
        "notice_ids": {each["group"]: each["id"] for each in served["rows"] if standing},
        "crossing_ids": {each["offender"]: each["id"] for each in imposed["rows"] if standing},
    }


async def close_now(visit: Visit) -> Context:
    return _working(await closes.preview(visit.call, visit.index["index"])) | {"notice_ids": {}, "crossing_ids": {}}


async def intraday(visit: Visit) -> Context:
    day = visit.query(OnDay).date or visit.index["today"]
    return {"day": day, "snaps": (await closes.intraday(visit.call, visit.index["index"], day))["items"]}


async def correction(visit: Visit) -> Context:
    day = visit.query(OnDay).date or visit.index["last_close"]
    if not day:
        return {"day": None, "obstacle": f"{visit.index['index']} has had no close yet."}
    try:
        lines = (await corrections.preview(visit.call, visit.index["index"], day))["lines"]
    except Conflict as too_late:
        return {"day": day, "obstacle": str(too_late)}
    return {"day": day, "obstacle": None, "lines": lines}


async def panel(visit: Visit) -> Context:
    call, index, current = visit.call, visit.index["index"], quarter_of(visit.index["today"])
    quarter = visit.query(InQuarter, quarter=current).quarter
    shown = await panels.show(call, index, quarter)
    before = await close_beside(call, index, quarter, "newest")
    after = await close_beside(call, index, next_quarter(quarter) - DAY, "oldest")
    return {
        "panel": shown,
        "plot": charts.aggregates(shown),
        "current": quarter == current,
        "earlier": current if quarter > current else before and quarter_of(before),
        "later": quarter_of(after or current) if quarter < current else quarter == current and next_quarter(current),
    }


def _working(close: WorkingView) -> Context:
    return {
        "close": close,
        "plot": charts.working(close),
        "reaches": charts.reaches,
        "quotes": {(row["tenor"], quote["group"]): quote for row in close["tenors"] for quote in row["quotes"]},
        "by_group": {each["group"]: each for each in close["groups"]},
    }
