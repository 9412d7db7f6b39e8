"""The entries that log a reading of one group's data, numbered so that they tell nothing of the others."""

from contrib.store.database import Db, Row
from contrib.store.paging import Paging, unknown_cursor
from contrib.store.sight import Sight


async def find_readings(db: Db, paging: Paging, sight: Sight) -> tuple[list[Row], str | None]:
    """A reading that names no group was of everyone's data. Each has its `place` in this list, which is the cursor."""
    cursor = paging.cursor
    if cursor and not (cursor.isascii() and cursor.isdigit() and len(cursor) < 18):
        raise unknown_cursor(cursor)
    beyond, direction = (">", "asc") if paging.order == "oldest" else ("<", "desc")
    rows = await db.fetch(
        f"""select * from (
                select row_number() over (order by number) as place, at, actor, role, detail from entries
                where action = 'quotes.read' and number > $2 and $1 <> '' and coalesce(detail ->> 'group', $1) = $1
            ) ours where $3::bigint is null or place {beyond} $3 order by place {direction} limit $4""",
        sight.group,
        sight.arrival.entry,
        int(cursor) if cursor else None,
        paging.limit + 1,
    )
    page = rows[: paging.limit]
    return page, str(page[-1]["place"]) if len(rows) > paging.limit else None
