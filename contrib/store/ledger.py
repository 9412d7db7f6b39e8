"""Writing to the record: one change at a time, each under an entry that says who, when and why."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from contrib.store.database import Connection, Db, Row
from contrib.store.paging import Paging, Selection

WORTH_A_COPY = 100


class Actor(NamedTuple):
    name: str
    role: str
    token: UUID | None = None


SCHEDULER = Actor("scheduler", "scheduler")
INSTALLER = Actor("installer", "installer")


async def lock_record(connection: Connection) -> None:
    """Held until the transaction ends, so that entries are committed in the order of their numbers and stamps."""
    await connection.execute("select pg_advisory_xact_lock(60, 2)")


@dataclass
class Ledger:
    """A transaction that holds the record's lock. It leaves no trace unless `enter` is called."""

    db: Connection
    actor: Actor
    now: datetime
    entry: int = 0

    async def enter(self, action: str, reason: str = "", **detail: Any) -> None:
        """Write the entry that the rows appended after it belong to."""
        self.entry = await self.db.fetchval(
            """insert into entries (number, at, actor, role, token, action, reason, detail)
               select coalesce(max(number), 0) + 1, $1, $2, $3, $4, $5, $6, $7 from entries returning number""",
            self.now,
            *self.actor,
            action,
            reason,
            detail,
        )

    async def append(self, table: str, rows: Iterable[Mapping[str, Any]]) -> None:
        if not (rows := list(rows)):
            return
        columns, records = ["entry", *rows[0]], [(self.entry, *row.values()) for row in rows]
        if len(records) > WORTH_A_COPY:
            await self.db.copy_records_to_table(table, records=records, columns=columns)
        else:
            values = ", ".join(f"${number}" for number in range(1, len(columns) + 1))
            await self.db.executemany(f"insert into {table} ({', '.join(columns)}) values ({values})", records)


async def last_entry_before(db: Db, instant: datetime) -> int:
    """What a close may know of. The scheduler's own entries bring no facts, and in a sandbox they are backdated."""
    number: int | None = await db.fetchval(
        "select number from entries where at < $1 and role <> 'scheduler' order by at desc, number desc limit 1",
        instant,
    )
    return number or 0


async def last_entry(db: Db) -> int:
    number: int = await db.fetchval("select max(number) from entries")
    return number


async def find_entry(db: Db, number: int) -> Row | None:
    return await db.fetchrow("select * from entries where number = $1", number)


async def find_entries(db: Db, paging: Paging, action: str | None) -> tuple[list[Row], str | None]:
    selection = Selection("entries", key="number", order=("number",))
    return await selection.where("action = {}", action).page(db, paging)
