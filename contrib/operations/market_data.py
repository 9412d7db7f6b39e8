"""What statements and fees need besides contracts and closes: price history, interest rates and plans."""

import asyncio
import datetime as dt
from collections import defaultdict
from collections.abc import Awaitable, Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Generic, Literal, TypeVar

from pydantic import Field

from contrib.common.access import Role
from contrib.formats.clearing import loaded
from contrib.formats.clearing.discount import read_discount
from contrib.formats.clearing.interest import InterestOptions
from contrib.formats.clearing.overnight import read_overnight
from contrib.formats.clearing.plans import parse_plans
from contrib.formats.clearing.prices import admit_prices
from contrib.formats.limits import MAX_PROBLEMS
from contrib.formats.quotes.alternative import Options
from contrib.formats.values.units import LastClose
from contrib.operations.alternative import HowToRead
from contrib.operations.call import BULK_BYTES, FILE_BYTES, Call, Upload, operation
from contrib.operations.loading import answer, head, latest_day, state_what_waited
from contrib.operations.models import Day, Loaded, Loading
from contrib.operations.quotes import last_closes
from contrib.service.core import Change
from contrib.store import market, statements, swaps
from contrib.store.database import Db
from contrib.store.ledger import Ledger
from crossing.alternative import AlternativeRate
from crossing.clearing.discounting import DiscountRate, OvernightRate
from crossing.clearing.price_record import DayPrices
from crossing.dates import DAY
from crossing.errors import Invalid, quoted
from crossing.rates import Rate, format_decimal, format_rate, to_rate
from crossing.tenor import Tenor, format_tenor

R = TypeVar("R", bound=DiscountRate | OvernightRate)


class InterestReading(Loading):
    """How to read the rates."""

    currency: str | None = Field(None, description="The currency, if the file names none; or the one to take from it.")
    unit: Literal["percent", "decimal", "bp"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    confirm: bool = Field(False, description="Store rates that look like slips of unit.")


class CurveReading(InterestReading):
    date: Day | None = Field(None, description="The curve's day, if the file gives none.")
    factors: bool = Field(False, description="The figures under a row of tenors are discount factors.")


@dataclass(frozen=True)
class _Rates(Generic[R]):
    """A kind of interest rate."""

    table: str
    read: Callable[..., loaded.Loaded[list[R]]]
    stored: Callable[[Db, dt.date, dt.date], Awaitable[list[R]]]
    add: Callable[[Ledger, Iterable[R]], Awaitable[None]]


_DISCOUNT = _Rates("discount_rates", read_discount, market.discount, market.add_discount)
_OVERNIGHT = _Rates("overnight_rates", read_overnight, market.overnight, market.add_overnight)


@operation(Role.OPERATOR, most_bytes=BULK_BYTES)
async def load_history(call: Call, query: HowToRead, upload: Upload) -> Loaded:
    """Add End of Day Prices for days before an index's first close, or for a later day that passed without a price.

    Columns: date, index, tenor, rate. A file may also have any layout of a quote file.
    """
    known = await asyncio.to_thread(_standing_prices, await market.history(call.db))
    usual = {index: LastClose(day, rates) for (index, day), rates in sorted(known.items())} | last_closes(call)
    options = Options(query.index, query.unit, query.date, query.date_order, query.confirm, usual)
    given = await call.read_rows(upload, admit_prices, call.facts.rulebook, options)
    async with call.change(query.dry_run) as change:
        known = await asyncio.to_thread(_standing_prices, await market.history(change.db))
        new = await asyncio.to_thread(_new_prices, given.found, known)
        _check_not_ahead(change, new)
        if problems := list(islice(_closed_days(change, new, await market.priced_closes(change.db)), MAX_PROBLEMS)):
            raise Invalid(*problems)
        count, changes = sum(len(each.rates) for each in new), []
        if new:
            await change.enter("history.load", rows=len(new))
            await market.add_history(change, new)
            spans = _spans((each.index_name, each.day) for each in new)
            changes = [*spans, *await _issued_already(change), *head(_replaced_prices(new, known))]
    await state_what_waited(call, change)
    unchanged = len(given.found) - count
    return answer(query, entry=change.entry, stored=count, unchanged=unchanged, changes=changes, skipped=given.notes)


@operation(Role.OPERATOR, most_bytes=BULK_BYTES)
async def load_discount(call: Call, query: CurveReading, upload: Upload) -> Loaded:
    """Add discount curves, as zero rates or as discount factors.

    Columns: date, currency, tenor, and rate or discount_factor. A file may also have a column for each tenor.
    """
    return await _load_rates(call, query, upload, _DISCOUNT, query.date, query.factors)


@operation(Role.OPERATOR, most_bytes=FILE_BYTES)
async def load_overnight(call: Call, query: InterestReading, upload: Upload) -> Loaded:
    """Add overnight rates, as a central bank or FRED exports them, or as rows of date, currency and rate."""
    return await _load_rates(call, query, upload, _OVERNIGHT)


@operation(Role.OPERATOR, most_bytes=FILE_BYTES)
async def load_plans(call: Call, query: Loading, upload: Upload) -> Loaded:
    """Put clients on a pricing plan, from the first month that has not been invoiced.

    Columns: member, client, plan (standard or high_turnover).
    """
    clients = await swaps.clients(call.db)
    parsed = await call.read_rows(upload, parse_plans, call.facts.roster, set().union(*clients.values()))
    async with call.change(query.dry_run) as change:
        standing = {plan.account: plan.name for plan in await market.plans(change.db) if not plan.reversed}
        new = [plan for _, plan in parsed.rows if plan.name != standing.get(plan.account)]
        if new:
            await change.enter("plans.load", rows=len(new))
            await market.add_plans(change, new)
    changes = head(
        f"{member}'s {f'client {quoted(client)}' if client else 'unnamed clients'}: the {name.replace('_', ' ')} plan"
        + (", but no contract yet" if client and client not in clients.get(member, ()) else "")
        for (member, _, client), name, *_ in new
    )
    unchanged = len(parsed.rows) - len(new)
    return answer(
        query, entry=change.entry, stored=len(new), unchanged=unchanged, changes=changes, skipped=parsed.notes
    )


async def _load_rates(
    call: Call,
    query: InterestReading,
    upload: Upload,
    kind: _Rates[R],
    day: dt.date | None = None,
    factors: bool = False,
) -> Loaded:
    currencies = sorted({spec.currency for spec in call.facts.rulebook.latest.values()})
    options = InterestOptions(query.currency, day, factors, query.unit, query.date_order, await _latest(call.db, kind))
    given = await call.read_rows(upload, kind.read, currencies, options)
    days = [row.day for row in given.found]
    async with call.change(query.dry_run) as change:
        stored = await kind.stored(change.db, min(days, default=dt.date.max), max(days, default=dt.date.min))
        standing = {_point(row): row.percent for row in stored if not row.reversed}
        new = [row for row in given.found if standing.get(_point(row)) != row.percent]
        changes = []
        if new:
            given.check(confirm=query.confirm)
            _check_not_ahead(change, new)
            await change.enter(f"{kind.table.removesuffix('_rates')}.load", rows=len(new))
            await kind.add(change, new)
            replaced = (
                f"{_name(row)}: {format_decimal(row.percent)}%, in place of {format_decimal(standing[_point(row)])}%"
                for row in new
                if _point(row) in standing
            )
            spans = _spans((row.currency, row.day) for row in new)
            changes = [*spans, *await _issued_already(change), *head(replaced)]
    await state_what_waited(call, change)
    unchanged = len(given.found) - len(new)
    return answer(query, entry=change.entry, stored=len(new), unchanged=unchanged, changes=changes, skipped=given.notes)


async def _latest(db: Db, kind: _Rates[R]) -> dict[str, LastClose]:
    """Each currency's last rates, by their days ahead."""
    curves: dict[tuple[dt.date, str], dict[int, Rate]] = defaultdict(dict)
    for day in await market.latest_days(db, kind.table):
        for row in await kind.stored(db, day, day):
            if not row.reversed:
                ahead = row.term.days_from(day) if isinstance(row, DiscountRate) else 1
                curves[day, row.currency][ahead] = to_rate(row.percent)
    return {currency: LastClose(day, rates) for (day, currency), rates in sorted(curves.items())}


def _point(row: DiscountRate | OvernightRate) -> Hashable:
    return row.currency, row.day, row.term if isinstance(row, DiscountRate) else None


def _name(row: DiscountRate | OvernightRate) -> str:
    return f"{row.currency}{f' {row.term}' if isinstance(row, DiscountRate) else ''} on {row.day}"


def _standing_prices(rows: Iterable[DayPrices]) -> dict[tuple[str, dt.date], dict[Tenor, Rate]]:
    curves: dict[tuple[str, dt.date], dict[Tenor, Rate]] = {}
    for row in rows:
        if not row.reversed:
            curves.setdefault((row.index_name, row.day), {}).update(row.rates)
    return curves


def _new_prices(
    rows: Iterable[AlternativeRate], known: Mapping[tuple[str, dt.date], Mapping[Tenor, Rate]]
) -> list[DayPrices]:
    curves: dict[tuple[str, dt.date], dict[Tenor, Rate]] = defaultdict(dict)
    for day, index, tenor, rate, *_ in rows:
        if known.get((index, day), {}).get(tenor) != rate:
            curves[index, day][tenor] = rate
    return [DayPrices(index, day, rates) for (index, day), rates in curves.items()]


def _replaced_prices(
    new: Iterable[DayPrices], known: Mapping[tuple[str, dt.date], Mapping[Tenor, Rate]]
) -> Iterator[str]:
    for index, day, rates, *_ in new:
        for tenor, old in known.get((index, day), {}).items():
            if tenor in rates:
                name = f"{index} {format_tenor(tenor)} on {day}"
                yield f"{name}: {format_rate(rates[tenor])}%, in place of {format_rate(old)}%"


def _closed_days(change: Change, new: Iterable[DayPrices], closes: Mapping[str, set[dt.date]]) -> Iterator[str]:
    """History never stands in for a close that has run, nor for one that is still to come."""
    firsts = {index: min(days) for index, days in closes.items()}
    for index, day, *_ in new:
        rule = f"history is for days before its first close, {firsts.get(index)}"
        if day in closes.get(index, ()):
            yield f"{index} closed on {day}, and {rule}: to change a price, restate it"
        elif index in firsts and change.facts.rulebook.spec_for(index, day).cutoff(day) > change.now:
            yield f"{index} has yet to close on {day}, and {rule}"


def _check_not_ahead(change: Change, rows: Sequence[DayPrices | DiscountRate | OvernightRate]) -> None:
    if (last := max((row.day for row in rows), default=dt.date.min)) > latest_day(change, DAY):
        raise Invalid(f"date: {last} is in the future: check its year")


def _spans(points: Iterable[tuple[str, dt.date]]) -> list[str]:
    by_name: dict[str, set[dt.date]] = defaultdict(set)
    for name, day in points:
        by_name[name].add(day)
    return [
        f"{name} has new rates for {f'{len(own):,} days, from {min(own)} to {max(own)}' if len(own) > 1 else min(own)}"
        for name, own in sorted(by_name.items())
    ]


async def _issued_already(change: Change) -> list[str]:
    issued = await statements.last_days(change.db)
    return ["Statements that were issued stay as they are. This counts from the next"] if issued else []
