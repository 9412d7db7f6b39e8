"""Price history, discount curves, overnight rates and plans; and reading them with all else that margin rests on."""

import asyncio
from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date

from contrib.store import swaps
from contrib.store.database import Db, Row
from contrib.store.ledger import Ledger
from contrib.store.reversals import reversed_by, unreversed
from crossing.clearing.discounting import DiscountRate, OvernightRate, Term
from crossing.clearing.fee_lines import Plan
from crossing.clearing.price_record import DayPrices, PriceKind
from crossing.clearing.record import ClearingRecord, LevelRow
from crossing.clearing.statements import Account
from crossing.facts import Facts
from crossing.levels import Level, Rebasing

_INPUTS = (
    "contract_terms",
    "price_history",
    "discount_rates",
    "overnight_rates",
    "levels",
    "rebasings",
    "restatements",
    "specifications",
    "holidays",
    "reversals",
    "closes where version > 1",
)
_LAST_CHANGE = f"select coalesce(greatest({', '.join(f'(select max(entry) from {each})' for each in _INPUTS)}), 0)"


async def add_history(ledger: Ledger, curves: Iterable[DayPrices]) -> None:
    rows = (
        {"index_name": each.index_name, "day": each.day, "tenors": list(each.rates), "rates": list(each.rates.values())}
        for each in curves
    )
    await ledger.append("price_history", rows)


async def add_discount(ledger: Ledger, rates: Iterable[DiscountRate]) -> None:
    rows = ({"currency": each.currency, "day": each.day, **each.term._asdict(), "rate": each.percent} for each in rates)
    await ledger.append("discount_rates", rows)


async def add_overnight(ledger: Ledger, rates: Iterable[OvernightRate]) -> None:
    rows = ({"currency": each.currency, "day": each.day, "rate": each.percent} for each in rates)
    await ledger.append("overnight_rates", rows)


async def add_plans(ledger: Ledger, plans: Iterable[Plan]) -> None:
    rows = ({"member": each.account.member, "client": each.account.client, "plan": each.name} for each in plans)
    await ledger.append("plans", rows)


async def _every(db: Db, table: str, columns: str, first: date, last: date) -> list[Row]:
    """In order, with the entries that recorded and reversed each."""
    query = f"select {columns}, entry, {reversed_by(table)} from {table} t where day between $1 and $2 order by seq"
    return await db.fetch(query, first, last)


async def history(db: Db, first: date = date.min, last: date = date.max) -> list[DayPrices]:
    rows = await _every(db, "price_history", "index_name, day, tenors, rates", first, last)
    return [
        DayPrices(index, day, dict(zip(tenors, rates, strict=True)), "history", recorded, undone)
        for index, day, tenors, rates, recorded, undone in rows
    ]


async def discount(db: Db, first: date = date.min, last: date = date.max) -> list[DiscountRate]:
    rows = await _every(db, "discount_rates", "day, currency, months, days, rate", first, last)
    return [DiscountRate(day, currency, Term(months, days), *rest) for day, currency, months, days, *rest in rows]


async def overnight(db: Db, first: date = date.min, last: date = date.max) -> list[OvernightRate]:
    return [OvernightRate(*row) for row in await _every(db, "overnight_rates", "day, currency, rate", first, last)]


async def latest_days(db: Db, table: str) -> list[date]:
    """Each currency's last day that has a discount curve, or an overnight rate."""
    return [
        day for (day,) in await db.fetch(f"select max(day) from {table} t where {unreversed(table)} group by currency")
    ]


async def plans(db: Db) -> list[Plan]:
    rows = await db.fetch(f"select member, client, plan, entry, {reversed_by('plans')} from plans t order by seq")
    return [Plan(Account(member, "C", client), *rest) for member, client, *rest in rows]


async def priced_closes(db: Db) -> dict[str, set[date]]:
    """The days on which each index's close gave a price."""
    rows = await db.fetch("select index_name, array_agg(day) from closes where prices::text <> '{}' group by 1")
    return {index: set(days) for index, days in rows}


async def last_change(db: Db) -> int:
    """The last entry that could have supplied something which a statement lacked."""
    entry: int = await db.fetchval(_LAST_CHANGE)
    return entry


async def read_record(
    db: Db,
    facts: Facts,
    members: Collection[str] | None = None,
    first: date = date.min,
    last: date = date.max,
    *,
    with_terms_only: bool = False,
) -> ClearingRecord:
    """With these members' contracts, prices up to the last day, and interest rates from the first to the last."""
    contracts, amendments = await swaps.every_contract(db, members, with_terms_only=with_terms_only)
    return ClearingRecord(
        facts,
        contracts,
        amendments,
        [*await history(db, last=last), *await _published(db, last)],
        await _levels(db, facts),
        await discount(db, first, last),
        await overnight(db, first, last),
        await plans(db),
    )


async def read_for_fees(db: Db, facts: Facts, members: Collection[str] | None = None) -> ClearingRecord:
    """Without market data, which fees do not need."""
    contracts, amendments = await swaps.every_contract(db, members)
    return ClearingRecord(facts, contracts, amendments, plans=await plans(db))


async def _published(db: Db, last: date) -> list[DayPrices]:
    closes = await db.fetch("select index_name, day, prices, entry, 0 from closes where day <= $1 order by seq", last)
    restated = await _every(db, "restatements", "index_name, day, rates", date.min, last)

    def convert(rows: Iterable[Row], kind: PriceKind) -> list[DayPrices]:
        """A close keeps each rate with its source."""
        return [
            DayPrices(
                index,
                day,
                {int(tenor): price[0] if kind == "close" else price for tenor, price in prices.items()},
                kind,
                recorded,
                undone,
            )
            for index, day, prices, recorded, undone in rows
        ]

    return await asyncio.to_thread(convert, closes, "close") + convert(restated, "restatement")


async def _levels(db: Db, facts: Facts) -> list[LevelRow]:
    """A statement that waited for a level counts it from its publication, however late it was loaded."""
    rows = await db.fetch(
        f"""select index_name, entry, {reversed_by("levels")}, month, value, source,
                   (detail -> 'published_on' ->> to_char(month, 'YYYY-MM'))::date, at
            from levels t join entries on number = entry order by seq"""
    )
    rulebooks = {entry: facts.rulebook.known_at(entry) for entry in {row["entry"] for row in rows}}
    found = []
    for index, entry, undone, *details in rows:
        level = Level(*details)
        day = level.counts_from(rulebooks[entry].latest[index].time_zone)
        found.append(LevelRow(index, replace(level, published_on=day, recorded=None), entry, undone))
    rows = await db.fetch(
        f"select index_name, month, factor, entry, {reversed_by('rebasings')} from rebasings t order by seq"
    )
    return found + [LevelRow(index, Rebasing(month, factor), *entries) for index, month, factor, *entries in rows]
