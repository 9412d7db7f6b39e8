"""Reading the whole record from one snapshot, a little at a time, for `verify` and `export`."""

from collections.abc import AsyncIterable, Collection
from datetime import date, datetime

from contrib.store.database import Connection, Row
from contrib.store.results import SEALED_CLOSES
from contrib.store.reversals import reversed_by
from contrib.store.seals import SEALED, Seal

_BEFORE_UPDATE_DELETE_OR_TRUNCATE = 2 | 8 | 16 | 32
"""As `pg_trigger.tgtype` has it."""
_KEPT_IN_MEMORY = (
    "members",
    "declarations",
    "specifications",
    "holidays",
    "tokens",
    "revocations",
    "closes",
    "reversals",
    "planned_moves",
    "moves",
    "policies",
    "vouchers",
)


def seals(db: Connection) -> AsyncIterable[Row]:
    return db.cursor("select * from seals order by entry")


async def unknown_seals(db: Connection, digests: Collection[str]) -> list[str]:
    rows = await db.fetch("select unnest($1::text[]) except select digest from seals", list(digests))
    return sorted(row[0] for row in rows)


def closes(db: Connection, index: str, first: date = date.min) -> AsyncIterable[Row]:
    """Every version of each close, in order."""
    return db.cursor(f"{SEALED_CLOSES} where index_name = $1 and day >= $2 order by day, version", index, first)


async def last_day_settled(db: Connection, index: str, seal: Seal) -> date | None:
    """The day of the last close before any that was made or corrected after a seal."""
    day: date | None = await db.fetchval(
        """select max(day) from closes where index_name = $1 and day < (
               select coalesce(min(day), 'infinity') from closes where index_name = $1 and entry > $2
           )""",
        index,
        seal.entry,
    )
    return day


async def panels_under(db: Connection, seal: Seal) -> set[int]:
    return {row["seq"] for row in await db.fetch("select seq from panels where entry <= $1", seal.entry)}


def quotes(db: Connection) -> AsyncIterable[Row]:
    return db.cursor(
        "select received_at, member, index_name, tenors, rates, group_id from quotes order by seq", prefetch=2000
    )


def alternative(db: Connection) -> AsyncIterable[Row]:
    return _with_entries(db, "alternative", "day, index_name, tenor, rate")


def _with_entries(db: Connection, table: str, columns: str) -> AsyncIterable[Row]:
    """Every row, with the entry that recorded it and any that reversed it."""
    return db.cursor(
        f"select {columns}, entry, nullif({reversed_by(table)}, 0) from {table} t order by seq", prefetch=2000
    )


def schedule(db: Connection) -> AsyncIterable[Row]:
    """Each panel, followed by the closes that used it, as they stand."""
    return db.cursor(
        """select index_name, step, day, as_of, basis from (
               select index_name, 'panel' as step, day, as_of, seq as panel, null::json as basis from panels
               union all
               (select distinct on (index_name, day) index_name, 'close', day, as_of, panel, result -> 'basis'
                from closes
                order by index_name, day, version desc)
           ) steps order by index_name, panel, step desc, day""",
        prefetch=2000,
    )


async def entries_after(db: Connection, seal: Seal) -> int:
    count: int = await db.fetchval("select count(*) from entries where number > $1", seal.entry)
    return count


async def backdated_quotes(db: Connection, seal: Seal, cutoff: datetime) -> int:
    """Quotes that a close should have sealed, going by their stamps, and did not."""
    query = "select count(*) from quotes where seq > $1 and received_at < $2"
    count: int = await db.fetchval(query, seal.last_quote, cutoff)
    return count


async def unguarded_tables(db: Connection) -> list[str]:
    """Tables of the record whose append-only trigger is missing, or would not refuse every change in ordinary use."""
    rows = await db.fetch(
        """select name from unnest($1::text[]) name where not exists (
               select from pg_trigger join pg_proc on pg_proc.oid = tgfoid
               where tgrelid = to_regclass(name) and tgname = 'append_only' and tgenabled in ('O', 'A')
                     and tgtype = $2 and tgqual is null and tgattr = '' and prosrc ~ $3
           )""",
        [*SEALED, "seals"],
        _BEFORE_UPDATE_DELETE_OR_TRUNCATE,
        r"^\s*begin\s+raise exception [^;]*;\s*end\s*$",
    )
    return [row["name"] for row in rows]


async def unwatched_tables(db: Connection) -> list[str]:
    """Tables whose new rows a running service would not notice. A revoked token would then go on working."""
    rows = await db.fetch(
        """select name from unnest($1::text[]) name where not exists (
               select from pg_trigger
               where tgrelid = to_regclass(name) and tgname = 'revise' and tgenabled in ('O', 'A')
           )""",
        _KEPT_IN_MEMORY,
    )
    return [row["name"] for row in rows]


async def postscripts(db: Connection) -> dict[int, str]:
    return {row["entry"]: row["digest"] for row in await db.fetch("select entry, digest from postscripts")}


async def unproven_deliveries(db: Connection) -> int:
    """How many deliveries say something other than their sealed arrivals do, or are gone."""
    count: int = await db.fetchval(
        """select count(*) from deliveries d
           full join (select distinct on (delivery) * from arrivals order by delivery, seq desc) a on a.delivery = d.id
           where case when a.delivery is null then d.status = 'delivered' or d.delivered_at is not null
                 else (d.message, d.member, d.channel, d.delivered_at)
                          is distinct from (a.message, a.member, a.channel, a.delivered_at)
                      or d.status <> 'delivered' and not exists (
                          select from entries where action = 'delivery.resend' and detail ->> 'id' = d.id::text
                      )
                 end"""
    )
    return count
