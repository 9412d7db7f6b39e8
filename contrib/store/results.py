"""Panels and closes. They are stored as their dataclasses' fields, so renaming a field needs a migration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from pydantic import TypeAdapter

from contrib.store.database import Db, Row
from contrib.store.ledger import Ledger
from crossing import calendars
from crossing.basis import Basis
from crossing.close import Close
from crossing.facts import Facts
from crossing.panel import Panel
from crossing.price import Price
from crossing.rates import Rate
from crossing.tenor import Tenor

_PANEL = TypeAdapter(Panel)
_CLOSE = TypeAdapter(Close)
_BASIS: TypeAdapter[Basis | None] = TypeAdapter(Basis | None)
_PRICES: TypeAdapter[Mapping[Tenor, Price]] = TypeAdapter(Mapping[Tenor, Price])


@dataclass(frozen=True)
class Determination:
    """A panel as it was fixed: on which day, and knowing the record up to which entry."""

    id: int
    day: date
    as_of: int
    panel: Panel


@dataclass(frozen=True)
class StoredClose:
    close: Close
    version: int
    as_of: int
    panel: int
    spec_version: int
    calendar: str
    seal: str
    basis: Basis | None = None

    @property
    def members_as_of(self) -> int:
        return self.basis.members_as_of if self.basis else self.as_of


@dataclass(frozen=True)
class Published:
    """The part of a close that anybody may see."""

    index: str
    day: date
    version: int
    prices: Mapping[Tenor, Price]
    seal: str

    @cached_property
    def rates(self) -> dict[Tenor, Rate]:
        return {tenor: price.rate for tenor, price in self.prices.items()}


def _json(adapter: TypeAdapter[Any], value: object) -> Any:
    return adapter.dump_python(value, mode="json")


async def add_panel(ledger: Ledger, panel: Panel, day: date, as_of: int) -> Determination:
    seq = await ledger.db.fetchval(
        """insert into panels (entry, index_name, quarter, day, as_of, result)
           values ($1, $2, $3, $4, $5, $6) returning seq""",
        ledger.entry,
        panel.index,
        panel.quarter,
        day,
        as_of,
        _json(_PANEL, panel),
    )
    return Determination(seq, day, as_of, panel)


def _determination(row: Row) -> Determination:
    return Determination(row["seq"], row["day"], row["as_of"], _PANEL.validate_python(row["result"]))


async def determinations(db: Db, index: str) -> list[Determination]:
    return [
        _determination(row) for row in await db.fetch("select * from panels where index_name = $1 order by seq", index)
    ]


async def determination(db: Db, index: str, quarter: date, as_of: int | None = None) -> Determination | None:
    """The quarter's latest determination, or the latest that was made by an entry."""
    row = await db.fetchrow(
        """select * from panels where index_name = $1 and quarter = $2 and as_of <= coalesce($3, as_of)
           order by seq desc limit 1""",
        index,
        quarter,
        as_of,
    )
    return _determination(row) if row else None


async def determination_by_id(db: Db, panel: int) -> Determination:
    [row] = await db.fetch("select * from panels where seq = $1", panel)
    return _determination(row)


async def add_close(
    ledger: Ledger, close: Close, facts: Facts, version: int, as_of: int, panel: int, members_as_of: int | None = None
) -> None:
    calendar = facts.rulebook.calendar(facts.rulebook.spec_for(close.index, close.day).calendar)
    basis = Basis.of(facts, close.index, close.day, as_of if members_as_of is None else members_as_of)
    row = {
        "index_name": close.index,
        "day": close.day,
        "version": version,
        "as_of": as_of,
        "panel": panel,
        "spec_version": facts.rulebook.version_on(close.index, close.day),
        "calendar": f"{calendar.name}, {calendars.SOURCE}, days changed: {len(calendar.changes)}",
        "prices": _json(_PRICES, close.prices),
        "result": _json(_CLOSE, close) | {"basis": _json(_BASIS, basis)},
    }
    await ledger.append("closes", [row])


SEALED_CLOSES = "select closes.*, seals.digest as seal from closes left join seals using (entry)"


def to_close(row: Row) -> StoredClose:
    close, basis = _CLOSE.validate_python(row["result"]), _BASIS.validate_python(row["result"].get("basis"))
    return StoredClose(
        close, row["version"], row["as_of"], row["panel"], row["spec_version"], row["calendar"], row["seal"], basis
    )


async def find_close(db: Db, index: str, day: date, version: int | None = None) -> StoredClose | None:
    """A day's close as it stands, or an earlier version of it."""
    row = await db.fetchrow(
        f"""{SEALED_CLOSES} where index_name = $1 and day = $2 and version = coalesce($3, version)
            order by version desc limit 1""",
        index,
        day,
        version,
    )
    return to_close(row) if row else None


async def recent_closes(db: Db, index: str, count: int, before: date = date.max) -> list[StoredClose]:
    """The last closes before a day, each as it stands, oldest first."""
    rows = await db.fetch(
        f"""select distinct on (day) closes.*, seals.digest as seal from closes left join seals using (entry)
            where index_name = $1 and day < $2 order by day desc, version desc limit {count:d}""",
        index,
        before,
    )
    return [to_close(row) for row in reversed(rows)]


async def recent_places(db: Db, index: str, count: int) -> list[int]:
    """Where the last closes are in the record, each as it stands, oldest first. A correction gives a new place."""
    query = "select distinct on (day) seq from closes where index_name = $1 order by day desc, version desc limit $2"
    return [row["seq"] for row in reversed(await db.fetch(query, index, count))]


async def closes_at(db: Db, places: Sequence[int]) -> dict[int, StoredClose]:
    return {row["seq"]: to_close(row) for row in await db.fetch(f"{SEALED_CLOSES} where seq = any($1)", places)}


async def last_close(db: Db, index: str, before: date = date.max) -> StoredClose | None:
    return next(iter(await recent_closes(db, index, 1, before)), None)


def to_published(row: Row) -> Published:
    return Published(row["index_name"], row["day"], row["version"], _PRICES.validate_python(row["prices"]), row["seal"])


async def published(db: Db, index: str, first: date, last: date, count: int, newest: bool = False) -> list[Published]:
    """Prices as they stand, for up to so many days."""
    rows = await db.fetch(
        f"""select distinct on (day) index_name, day, version, prices,
                   (select digest from seals where entry = closes.entry) as seal
            from closes where index_name = $1 and day between $2 and $3
            order by day {"desc" if newest else "asc"}, version desc limit {count:d}""",
        index,
        first,
        last,
    )
    return [to_published(row) for row in rows]


async def latest_prices(db: Db, indices: Sequence[str]) -> dict[str, Published]:
    rows = await db.fetch(
        """select latest.*, (select digest from seals where entry = latest.entry) as seal
           from unnest($1::text[]) as wanted, lateral (
               select entry, index_name, day, version, prices from closes where index_name = wanted
               order by day desc, version desc limit 1
           ) latest""",
        indices,
    )
    return {row["index_name"]: to_published(row) for row in rows}
