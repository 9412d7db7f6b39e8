"""Index levels and rebasings."""

from collections.abc import Iterable

from contrib.store.database import Db
from contrib.store.ledger import Ledger
from crossing.levels import Level, Levels, Rebasing


async def read_levels(db: Db, index: str) -> Levels:
    rows = await db.fetch("select month, value, source from levels where index_name = $1 order by seq", index)
    rebasings = await db.fetch("select month, factor from rebasings where index_name = $1 order by seq", index)
    return Levels((Level(*row) for row in rows), (Rebasing(*row) for row in rebasings))


async def add_levels(ledger: Ledger, index: str, levels: Iterable[Level]) -> None:
    rows = ({"index_name": index, "month": each.month, "value": each.value, "source": each.source} for each in levels)
    await ledger.append("levels", rows)


async def add_rebasing(ledger: Ledger, index: str, rebasing: Rebasing) -> None:
    await ledger.append("rebasings", [{"index_name": index, "month": rebasing.month, "factor": rebasing.factor}])
