"""Reading the whole record from one snapshot, a little at a time, for `verify` and `export`."""

from collections.abc import AsyncIterable
from datetime import datetime

from contrib.store.database import Connection, Row
from contrib.store.inputs import CONTRACT_COLUMNS
from contrib.store.results import SEALED_CLOSES
from contrib.store.seals import SEALED, Seal


def seals(db: Connection) -> AsyncIterable[Row]:
    return db.cursor("select * from seals order by entry")


def closes(db: Connection, index: str) -> AsyncIterable[Row]:
    """Every version of each close, in order."""
    return db.cursor(f"{SEALED_CLOSES} where index_name = $1 order by day, version", index)


def quotes(db: Connection) -> AsyncIterable[Row]:
    return db.cursor("select received_at, member, index_name, tenors, rates from quotes order by seq", prefetch=2000)


def contracts(db: Connection) -> AsyncIterable[Row]:
    return db.cursor(f"select {', '.join(CONTRACT_COLUMNS)}, entry from contracts order by seq", prefetch=2000)


def alternative(db: Connection) -> AsyncIterable[Row]:
    return db.cursor("select day, index_name, tenor, rate, entry from alternative order by seq", prefetch=2000)


def schedule(db: Connection) -> AsyncIterable[Row]:
    """Each panel, followed by the closes that used it, as they stand."""
    return db.cursor(
        """select index_name, step, day, as_of from (
               select index_name, 'panel' as step, day, as_of, seq as panel from panels
               union all
               (select distinct on (index_name, day) index_name, 'close', day, as_of, panel from closes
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
    """Tables of the record whose append-only trigger is missing or switched off."""
    rows = await db.fetch(
        """select name from unnest($1::text[]) name where not exists (
               select from pg_trigger where tgrelid = to_regclass(name) and tgname = 'append_only' and tgenabled <> 'D'
           )""",
        [*SEALED, "seals"],
    )
    return [row["name"] for row in rows]
