"""Reversals: rows of an input that are, from some entry on, as if they had never been made."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from contrib.store.database import Db, Row
from contrib.store.ledger import Ledger


def unreversed(table: str, as_of: str = "null::bigint") -> str:
    """The condition that the row `t` has not been reversed, or had not been by the entry that `as_of` gives."""
    return (
        f"not exists (select from reversals r where input = '{table}' and input_seq = t.seq "
        f"and r.entry <= coalesce({as_of}, r.entry))"
    )


def reversed_by(table: str) -> str:
    """The entry that reversed the row `t`, or 0."""
    return f"coalesce((select entry from reversals where input = '{table}' and input_seq = t.seq), 0)"


@dataclass(frozen=True)
class Input:
    """The rows that one entry put in one table. They are numbered from 1, in order."""

    table: str
    entry: int
    first_seq: int
    count: int

    async def rows(self, db: Db, numbers: Iterable[int]) -> list[Row]:
        """Each with its `number`, and the entry that `reversed` it."""
        return await db.fetch(
            f"""select t.*, seq - $2 + 1 as number, {reversed_by(self.table)} as reversed from {self.table} t
                where entry = $1 and seq = any($3) order by seq""",
            self.entry,
            self.first_seq,
            self.seqs(numbers),
        )

    async def unreversed_rows(self, db: Db) -> list[int]:
        """The numbers of the rows that have not been reversed."""
        query = f"""select array(select seq - $2 + 1 from {self.table} t
                                 where entry = $1 and {unreversed(self.table)} order by 1)"""
        numbers: list[int] = await db.fetchval(query, self.entry, self.first_seq)
        return numbers

    async def named(self, db: Db, key: str, names: Sequence[str]) -> list[tuple[str, int]]:
        """The name and number of each row whose `key`, which is SQL, is one of these."""
        query = f"select {key}, seq - $2 + 1 from {self.table} where entry = $1 and {key} = any($3)"
        return [(name, number) for name, number in await db.fetch(query, self.entry, self.first_seq, names)]

    async def reverse(self, ledger: Ledger, numbers: Iterable[int]) -> None:
        query = "insert into reversals (entry, input, input_seq) select $1, $2, unnest($3::bigint[])"
        await ledger.db.execute(query, ledger.entry, self.table, self.seqs(numbers))
        # A plan that still takes either table for empty compares each of its rows with each of the other's.
        await ledger.db.execute(f"analyze reversals, {self.table}")

    def seqs(self, numbers: Iterable[int]) -> list[int]:
        """Changes are made one at a time, so nothing lies between an entry's rows."""
        return [self.first_seq + number - 1 for number in numbers]


async def find_input(db: Db, entry: int, tables: Iterable[str]) -> Input | None:
    """In the first of these tables where the entry has rows."""
    for table in tables:
        [(first_seq, count)] = await db.fetch(f"select min(seq), count(*) from {table} where entry = $1", entry)
        if count:
            return Input(table, entry, first_seq, count)
    return None


async def split_packages(db: Db, entry: int) -> list[str]:
    """The packages of which an entry reversed some contracts and left others."""
    rows = await db.fetch(
        f"""select distinct package from contracts t where {unreversed("contracts")} and package in (
                select package from contracts join reversals on input = 'contracts' and input_seq = contracts.seq
                where reversals.entry = $1
            ) order by 1""",
        entry,
    )
    return [package for (package,) in rows]


async def holiday_left(db: Db, calendar: str, day: date) -> bool:
    """Whether a day is a holiday by its last change that stands or, with none, as it was before the first.

    The rows that reversals wrote to put the day back are nobody's change.
    """
    rows = await db.fetch(
        f"""select holiday, {unreversed("holidays")} and entry not in (select entry from reversals) as stands
            from holidays t where calendar = $1 and day = $2 order by seq""",
        calendar,
        day,
    )
    return next((bool(row["holiday"]) for row in reversed(rows) if row["stands"]), not rows[0]["holiday"])


async def count_reversed(db: Db, tables: Sequence[str]) -> int:
    count: int = await db.fetchval("select count(*) from reversals where input = any($1)", tables)
    return count
