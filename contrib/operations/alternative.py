"""Alternative Data (1.27.2)."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from pydantic import Field

from contrib.common.access import Role
from contrib.formats.quotes.alternative import Options, admit_alternative
from contrib.operations.call import FILE_BYTES, Call, Upload, operation
from contrib.operations.filing import ask
from contrib.operations.loading import answer, head, latest_day
from contrib.operations.models import Day, Loaded, Loading
from contrib.operations.quotes import last_closes
from contrib.service.core import Change
from contrib.store import inputs, requests
from contrib.store.requests import Request, RequestKind
from contrib.views.requests import RequestView, request_view
from crossing.alternative import AlternativeRate
from crossing.errors import Invalid
from crossing.rates import Rate, format_rate
from crossing.tenor import format_tenor


class HowToRead(Loading):
    """How to read the rates."""

    index: str | None = Field(None, description="The index, if the file names none; or the one to take from it.")
    unit: Literal["percent", "decimal", "bp"] | None = None
    date: Day | None = Field(None, description="The rates' day, if the file gives none; or the one to take from it.")
    date_order: Literal["dmy", "mdy"] | None = None
    confirm: bool = Field(False, description="Store rates that look like slips of unit.")


FURTHEST = dt.timedelta(days=7)
_UNTOLD = HowToRead.model_validate({})


@operation(Role.OPERATOR, most_bytes=FILE_BYTES)
async def load(call: Call, upload: Upload, query: HowToRead = _UNTOLD) -> Loaded:
    """Add Alternative Data. A close that has run uses it only once corrected.

    Columns: date, index, tenor, rate. A file may also have any layout of a quote file.
    """
    options = Options(query.index, query.unit, query.date, query.date_order, query.confirm, last_closes(call))
    given, skipped = await call.read_rows(upload, admit_alternative, call.facts.rulebook, options)
    rows = {(row.day, row.index_name, row.tenor): row for row in given}
    async with call.change(query.dry_run) as change:
        if (last := max((row.day for row in given), default=dt.date.min)) > latest_day(change, FURTHEST):
            raise Invalid(f"date: {last} is in the future: check its year")
        stored = await inputs.alternative_on(change.db, {row.day for row in given})
        standing = {(row.day, row.index_name, row.tenor): row.rate for row in stored}
        new = [row for key, row in rows.items() if standing.get(key) != row.rate]
        unchanged, changes, held = len(rows) - len(new), head(_describe(change, new, standing)), []
        if change.cache.two_person and any(_is_key(change, row) for row in new):
            held, new, changes = [await _propose(change, new, changes)], [], []
        elif new:
            await change.enter("alternative.load", rows=len(new))
            await inputs.add_alternative(change, new)
    return answer(
        query, entry=change.entry, stored=len(new), unchanged=unchanged, changes=changes, skipped=skipped, requests=held
    )


async def approve(change: Change, request: Request, reason: str) -> None:
    rows = request.payload["rates"]
    await inputs.add_alternative(change, (AlternativeRate(dt.date.fromisoformat(day), *rest) for day, *rest in rows))


def _is_key(change: Change, row: AlternativeRate) -> bool:
    return row.tenor in change.facts.rulebook.spec_for(row.index_name, row.day).key_tenors


async def _propose(change: Change, rows: Sequence[AlternativeRate], changes: list[str]) -> RequestView:
    rates = [[row.day.isoformat(), row.index_name, row.tenor, row.rate] for row in rows]
    for earlier in await requests.undecided(change.db, RequestKind.ALTERNATIVE):
        if earlier.payload["rates"] == rates:
            return request_view(earlier)
    summary = f"load {len(rows):,} rates of Alternative Data on {', '.join(sorted({row.index_name for row in rows}))}"
    return await ask(
        change, RequestKind.ALTERNATIVE, summary, "It is for a key tenor.", {"rates": rates, "changes": changes}
    )


def _describe(
    change: Change, rows: Sequence[AlternativeRate], standing: Mapping[tuple[dt.date, str, int], Rate]
) -> Iterator[str]:
    last_closes = {index: last.day for index, last in change.cache.last_prices.items()}
    for index in sorted({row.index_name for row in rows if row.day <= last_closes.get(row.index_name, dt.date.min)}):
        yield f"{index} has already closed on some of these days: they count only once corrected or restated"
    for day, index, tenor, rate, *_ in rows:
        before = standing.get((day, index, tenor))
        replaced = "" if before is None else f", in place of {format_rate(before)}%"
        yield f"{index} {format_tenor(tenor)} on {day}: {format_rate(rate)}%{replaced}"
