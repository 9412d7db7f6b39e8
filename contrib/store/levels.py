"""Index levels and rebasings."""

from collections.abc import Iterable

from contrib.store.database import Db
from contrib.store.ledger import Ledger
from contrib.store.reversals import unreversed
from crossing.levels import Level, Levels, Rebasing


async def read_levels(db: Db, index: str) -> Levels:
    """The days of publication that a file gave are in its entry's detail, by month."""
    rows = await db.fetch(
        f"""select month, value, source, (detail -> 'published_on' ->> to_char(month, 'YYYY-MM'))::date, at
           from levels t join entries on number = entry
           where index_name = $1 and {unreversed("levels")} order by seq""",
        index,
    )
    rebasings = await db.fetch(
        f"""select month, factor, at from rebasings t join entries on number = entry
            where index_name = $1 and {unreversed("rebasings")} order by seq""",
        index,
    )
    return Levels((Level(*row) for row in rows), (Rebasing(*row) for row in rebasings))


def publication_days(levels: Iterable[Level]) -> dict[str, dict[str, str]]:
    """What the entry's detail must hold for these levels."""
    days = {f"{each.month:%Y-%m}": str(each.published_on) for each in levels if each.published_on}
    return {"published_on": days} if days else {}


async def add_levels(ledger: Ledger, index: str, levels: Iterable[Level]) -> None:
    rows = ({"index_name": index, "month": each.month, "value": each.value, "source": each.source} for each in levels)
    await ledger.append("levels", rows)


async def add_rebasing(ledger: Ledger, index: str, rebasing: Rebasing) -> None:
    await ledger.append("rebasings", [{"index_name": index, "month": rebasing.month, "factor": rebasing.factor}])
