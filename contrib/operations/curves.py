"""Index levels (1.8.13, 1.8.14), and the curve that each close implies (1.27.3)."""

import asyncio
import datetime as dt
from collections.abc import Sequence
from decimal import Context, Decimal
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field
from typing_extensions import TypedDict

from contrib.common.access import EVERYONE, Role
from contrib.errors import NotFound
from contrib.formats.levels import LevelFile, read_level_file
from contrib.operations.call import BULK_BYTES, Call, Upload, operation
from contrib.operations.loading import STORE, answer, state_what_waited
from contrib.operations.models import Day, Loaded, Loading, Month, Name, Number, Prose, WithReason
from contrib.operations.prices import published
from contrib.store import levels as stored
from contrib.views.results import PriceView, prices_view
from crossing.curve import build_curve
from crossing.errors import Invalid, quoted
from crossing.levels import Level, Rebasing, check_rebasing, sort_levels
from crossing.rates import check_number, format_decimal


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


class SetLevel(WithReason):
    month: Month
    level: Number


class WhichSeries(Loading):
    override: Prose | None = Field(
        None, description="Why to take a file that names another series. It is recorded, with what the file says."
    )
    series: Name | None = Field(None, description="The sheet, heading or code of the one to take, of several.")


_AS_THE_FILE_SAYS = WhichSeries(dry_run=False, override=None, series=None)


def _divided(factor: Any) -> Any:
    new, stroke, old = str(factor).partition("/")
    if not stroke:
        return factor
    levels = check_number(new), check_number(old)
    if not all(Decimal("0.001") <= level < 10**6 for level in levels):
        raise Invalid(f"{quoted(factor)} must be one level over another, like 100.61/128.89")
    return f"{Context(prec=20).divide(levels[0], levels[1]):f}"


class NewBase(WithReason):
    month: Month = Field(description="The first month published on the new base.")
    factor: Annotated[Number, BeforeValidator(_divided)] = Field(
        description="A level on the new base, over the same month's on the old: a number, or like `100.61/128.89`."
    )


@operation(Role.OPERATOR, most_bytes=BULK_BYTES)
async def load_levels(call: Call, index: str, upload: Upload, query: WhichSeries = _AS_THE_FILE_SAYS) -> Loaded:
    """Load monthly levels from a publisher's file, or rows of month and level. A month's first level is final."""
    spec = call.facts.rulebook.latest[call.index(index)]
    file = await call.read_rows(upload, read_level_file, spec, bool(query.override), query.series or "")
    choice = {key: value for key, value in (("overridden", file.overridden), ("series", query.series)) if value}
    return await _add_levels(call, query, spec.name, file, "levels.load", query.override or "", **choice)


@operation(Role.OPERATOR)
async def determine_level(call: Call, index: str, body: SetLevel, query: Loading = STORE) -> Loaded:
    """Set the level of a month for which none was published (1.8.14)."""
    level = Level(body.month, body.level, "determined")
    return await _add_levels(call, query, call.index(index), LevelFile([level]), "level.determine", body.reason)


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


async def _add_levels(
    call: Call, query: Loading, index: str, file: LevelFile, action: str, reason: str, **detail: Any
) -> Loaded:
    async with call.change(query.dry_run) as change:
        intake = sort_levels(await stored.read_levels(change.db, index), file.levels, call.today(index))
        if intake.new or intake.revisions:
            counts = {"rows": len(intake.new), "revisions": len(intake.revisions)}
            await change.enter(action, reason, index=index, **counts, **detail, **stored.publication_days(intake.new))
            await stored.add_levels(change, index, (*intake.new, *intake.revisions))
    await state_what_waited(call, change)
    revised = [
        f"{row.month:%Y-%m}: the revision to {row.value:f} is recorded, and not used" for row in intake.revisions
    ]
    loaded = answer(
        query,
        entry=change.entry,
        stored=len(intake.new),
        unchanged=len(intake.known),
        changes=_describe(index, intake.new),
        skipped=[*file.skipped, *revised],
    )
    return {**loaded, "entry": change.entry} if intake.revisions and not query.dry_run else loaded


def _describe(index: str, new: Sequence[Level]) -> list[str]:
    if not new:
        return []
    first, *later = sorted(new, key=lambda each: each.month)
    span = " to ".join(f"{each.month:%Y-%m} ({format_decimal(each.value)})" for each in (first, *later[-1:]))
    return [f"{index} has final levels for {span}"]


def _level(month: dt.date, value: Decimal, source: str) -> LevelView:
    return {"month": f"{month:%Y-%m}", "level": format_decimal(value), "source": source}


def _rebasing(rebasing: Rebasing) -> RebasingView:
    return {"month": f"{rebasing.month:%Y-%m}", "factor": format_decimal(rebasing.factor)}
