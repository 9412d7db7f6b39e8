"""Members, contracts, Alternative Data, declarations, specifications and holidays."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime

from contrib.common.access import MEMBERS
from contrib.store.database import Db, Row
from contrib.store.ledger import Ledger
from contrib.store.paging import Paging, Selection
from contrib.store.reversals import unreversed
from contrib.store.sight import Viewer, sight_of
from crossing.alternative import AlternativeRate
from crossing.calendars import HolidayChange
from crossing.contracts import Contract, Volumes
from crossing.dates import add_months
from crossing.declarations import Declaration
from crossing.members import Member
from crossing.rulebook import SpecVersion

CONTRACT_COLUMNS = ("id", "member", "index_name", "account", "cleared_on", "notional", "maturity", "package")


async def add_members(ledger: Ledger, members: Iterable[Member]) -> None:
    rows = (
        {"id": each.id, "group_id": each.group, "name": each.name, "kind": each.kind, "email": each.email}
        for each in members
    )
    await ledger.append("members", rows)


async def add_contracts(ledger: Ledger, contracts: Iterable[Contract]) -> None:
    records = ((*contract[: len(CONTRACT_COLUMNS)], ledger.entry) for contract in contracts)
    copied = await ledger.db.copy_records_to_table("contracts", records=records, columns=(*CONTRACT_COLUMNS, "entry"))
    if int(copied.removeprefix("COPY ")) >= 1000:  # the panels are worked out at once, before autovacuum has looked
        await ledger.db.execute("analyze contracts, reversals")


async def find_contracts(db: Db, ids: Sequence[str]) -> dict[str, Contract]:
    columns = ", ".join(CONTRACT_COLUMNS)
    rows = await db.fetch(f"select {columns} from contracts t where id = any($1) and {unreversed('contracts')}", ids)
    return {row["id"]: Contract(*row) for row in rows}


async def list_contracts(
    db: Db, paging: Paging, member: str | None, index: str | None, first: date | None, last: date | None
) -> tuple[list[Row], str | None]:
    """By id. A cursor is an id that is not looked up, so it shows nothing of what other members have."""
    selection = Selection("contracts", order=("id",)).where(unreversed("contracts"))
    selection.where("member = {}", member).where("index_name = {}", index)
    selection.where("cleared_on >= {}", first).where("cleared_on <= {}", last)
    selection.where(f"id {'>' if paging.order == 'oldest' else '<'} {{}}", paging.cursor)
    return await selection.page(db, paging.model_copy(update={"cursor": None}))


async def stored_packages(db: Db, packages: Collection[str]) -> set[str]:
    if not packages:
        return set()
    query = f"select distinct package from contracts t where package = any($1) and {unreversed('contracts')}"
    rows = await db.fetch(query, list(packages))
    return {row["package"] for row in rows}


async def volumes(db: Db, index: str, quarter: date, as_of: int | None = None) -> Volumes:
    """House contracts in a quarter and in the four before it."""
    rows = await db.fetch(
        f"""select member, date_trunc('quarter', cleared_on::timestamp)::date as quarter, sum(count)::int as count
           from (select member, cleared_on, count(*) from contracts t
                 where account = 'H' and index_name = $1 and cleared_on >= $2 and cleared_on < $3
                       and entry <= coalesce($4, entry) and {unreversed("contracts", "$4")}
                 group by 1, 2) by_day
           group by 1, 2""",
        index,
        add_months(quarter, -12),
        add_months(quarter, 3),
        as_of,
    )
    return {(row["member"], row["quarter"]): row["count"] for row in rows}


async def add_alternative(ledger: Ledger, rates: Iterable[AlternativeRate]) -> None:
    rows = ({"day": row.day, "index_name": row.index_name, "tenor": row.tenor, "rate": row.rate} for row in rates)
    await ledger.append("alternative", rows)


async def alternative_on(db: Db, days: Collection[date], as_of: int | None = None) -> list[AlternativeRate]:
    """The rates that stand, or that stood at an entry, in order."""
    rows = await db.fetch(
        f"""select day, index_name, tenor, rate, entry from alternative t
            where day = any($1) and entry <= coalesce($2, entry) and {unreversed("alternative", "$2")} order by seq""",
        list(days),
        as_of,
    )
    return [AlternativeRate(*row) for row in rows]


async def add_declarations(ledger: Ledger, declarations: Iterable[Declaration], recorded: int | None = None) -> None:
    rows = (
        {
            "recorded": ledger.entry if recorded is None else recorded,
            "kind": each.kind,
            "group_id": each.group,
            "index_name": each.index,
            "start": each.start.isoformat(),
            "end_day": each.end,
            "value": each.value,
            "reason": each.reason,
        }
        for each in declarations
    )
    await ledger.append("declarations", rows)


async def find_declarations(
    db: Db, paging: Paging, group: Viewer, kind: str | None, index: str | None
) -> tuple[list[Row], str | None]:
    selection = Selection("declarations", "t.*, e.at, e.actor, e.role", "join entries e on e.number = t.entry")
    if sight := sight_of(group):
        sight.filings(selection, or_else="t.group_id = ''")
    selection.where(unreversed("declarations")).where("kind = {}", kind).where("index_name in ({}, '')", index)
    return await selection.page(db, paging)


async def add_specification(ledger: Ledger, version: SpecVersion) -> None:
    start = None if version.start == date.min else version.start
    await ledger.append(
        "specifications", [{"text": version.text, "start": start, "index_starts": version.index_starts}]
    )


async def add_holiday(ledger: Ledger, change: HolidayChange) -> None:
    await ledger.append("holidays", [{"calendar": change.calendar, "day": change.day, "holiday": change.holiday}])


async def own_filings(db: Db, group: str, since: datetime) -> int:
    """How many declarations a group's own members have filed or asked for since an instant."""
    count: int = await db.fetchval(
        """select count(*) from entries join (
               select entry, group_id from declarations
               union all select entry, group_id from requests where kind = 'declaration'
           ) filed on entry = number
           where group_id = $1 and at > $2 and role <> 'scheduler' and role = any($3)""",
        group,
        since,
        MEMBERS,
    )
    return count
