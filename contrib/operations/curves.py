"""Index levels (1.8.13, 1.8.14), and the curve that each close implies (1.27.3)."""

import asyncio
import datetime as dt
from collections.abc import Sequence
from decimal import Decimal

from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from contrib.access import EVERYONE, Role
from contrib.errors import NotFound
from contrib.formats.levels import read_levels
from contrib.operations.call import Call, Upload, operation
from contrib.operations.prices import published
from contrib.operations.shapes import Because, Day, Loaded, Month, Number
from contrib.store import levels as stored
from contrib.views.results import PriceView, prices_view
from crossing.curve import build_curve
from crossing.levels import Level, Rebasing, check_rebasing, sort_levels
from crossing.rates import format_decimal


class LevelView(TypedDict):
    month: str
    level: str
    source: str


class RebasingView(TypedDict):
    month: str
    factor: str


class LevelsView(TypedDict):
    index: str
    levels: list[LevelView]
    """Each month's final level, on the base of its time."""
    revisions: list[LevelView]
    rebasings: list[RebasingView]


class CurveView(TypedDict):
    index: str
    date: dt.date
    effective_date: dt.date
    base_months: list[str]
    base_level: str | None
    prices: dict[str, PriceView]
    forwards: dict[str, str]
    seasonality: list[str] | None
    levels: list[LevelView]
    notes: list[str]


class OneMonth(BaseModel):
    month: Month | None = Field(None, description="Give just this month's level, however far ahead it is.")


class SetLevel(Because):
    month: Month
    level: Number


class NewBase(Because):
    month: Month = Field(description="The first month published on the new base.")
    factor: Number = Field(description="A level on the new base, over the same month's on the old.")


@operation(Role.OPERATOR)
async def load_levels(call: Call, index: str, upload: Upload) -> Loaded:
    """Load monthly levels from a publisher's file, or rows of month and level. A month's first level is final."""
    spec = call.facts.rulebook.latest[call.index(index)]
    return await _add_levels(call, spec.name, await call.read_rows(upload, read_levels, spec), "levels.load", "")


@operation(Role.OPERATOR)
async def determine_level(call: Call, index: str, body: SetLevel) -> Loaded:
    """Set the level of a month for which none was published (1.8.14)."""
    level = Level(body.month, body.level, "determined")
    return await _add_levels(call, call.index(index), [level], "level.determine", body.reason)


@operation(Role.OPERATOR)
async def rebase(call: Call, index: str, body: NewBase) -> RebasingView:
    """Record that an index is published on a new base from a month on."""
    index, rebasing = call.index(index), Rebasing(body.month, body.factor)
    async with call.change() as change:
        known = await stored.read_levels(change.db, index)
        if rebasing not in known.rebasings:
            check_rebasing(known, rebasing)
            await change.enter("index.rebase", body.reason, index=index)
            await stored.add_rebasing(change, index, rebasing)
    return _rebasing(rebasing)


@operation(*EVERYONE)
async def levels(call: Call, index: str) -> LevelsView:
    """An index's monthly levels, with the revisions that are not used."""
    known = await stored.read_levels(call.db, call.index(index))
    return {
        "index": call.index(index),
        "levels": [_level(row.month, row.value, row.source) for row in known.final.values()],
        "revisions": [_level(row.month, row.value, row.source) for row in known.revisions],
        "rebasings": [_rebasing(each) for each in known.rebasings],
    }


@operation(*EVERYONE)
async def curve(call: Call, index: str, date: Day, query: OneMonth) -> CurveView:
    """The curve of a day's close: projected index levels month by month, seasonality and forward rates."""
    day = await published(call, index, date)
    if not day.prices:
        raise NotFound(f"{day.index} has no price on {date}, so it has no curve.")
    spec = call.facts.rulebook.spec_for(day.index, date)
    known = await stored.read_levels(call.db, day.index)
    built = await asyncio.to_thread(
        build_curve, spec, call.facts.rulebook.calendar(spec.calendar), date, day.rates, known
    )
    points = [built.point(query.month)] if query.month else built.points()
    return {
        "index": day.index,
        "date": date,
        "effective_date": built.effective,
        "base_months": [f"{month:%Y-%m}" for month in built.base_months],
        "base_level": f"{built.base_level:.5f}" if built.base_level else None,
        "prices": prices_view(day.prices),
        "forwards": {name: f"{rate:.6f}" for name, rate in built.forwards().items()},
        "seasonality": [f"{factor:.8f}" for factor in built.seasonality] if built.seasonality else None,
        "levels": [_level(point.month, Decimal(f"{point.level:.6f}"), point.source) for point in points if point],
        "notes": list(built.notes),
    }


async def _add_levels(call: Call, index: str, rows: Sequence[Level], action: str, reason: str) -> Loaded:
    async with call.change() as change:
        intake = sort_levels(await stored.read_levels(change.db, index), rows, call.today(index))
        if intake.new or intake.revisions:
            await change.enter(action, reason, index=index, rows=len(intake.new), revisions=len(intake.revisions))
            await stored.add_levels(change, index, (*intake.new, *intake.revisions))
    revised = [
        f"{row.month:%Y-%m}: the revision to {row.value:f} is recorded, and not used" for row in intake.revisions
    ]
    return {"stored": len(intake.new), "unchanged": len(intake.known), "skipped": revised}


def _level(month: dt.date, value: Decimal, source: str) -> LevelView:
    return {"month": f"{month:%Y-%m}", "level": format_decimal(value), "source": source}


def _rebasing(rebasing: Rebasing) -> RebasingView:
    return {"month": f"{rebasing.month:%Y-%m}", "factor": format_decimal(rebasing.factor)}
