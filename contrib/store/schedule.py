"""Keeping each index's place in the schedule, without which its closes would stop unseen."""

from collections.abc import Collection
from datetime import datetime

from contrib.store.database import Db
from contrib.store.ledger import Ledger


async def lost_places(db: Db, indices: Collection[str]) -> dict[str, datetime]:
    """The indices that have no place, each with the one that the record gives it: its last close, if it has had one."""
    rows = await db.fetch(
        """select name, coalesce(
                  (select (result ->> 'cutoff')::timestamptz from closes where index_name = name
                   order by day desc limit 1),
                  service_now()) as place
           from unnest($1::text[]) name where name not in (select index_name from schedule)""",
        list(indices),
    )
    return {row["name"]: row["place"] for row in rows}


async def restore_place(ledger: Ledger, index: str, place: datetime) -> None:
    await ledger.db.execute("insert into schedule values ($1, $2)", index, place)


async def keep_only(ledger: Ledger, indices: Collection[str]) -> None:
    await ledger.db.execute("delete from schedule where index_name <> all($1)", list(indices))
