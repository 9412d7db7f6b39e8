"""Restated prices, which are published beside the close's own."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import NamedTuple

from contrib.store.database import Db
from contrib.store.ledger import Ledger
from contrib.store.reversals import unreversed
from crossing.rates import Rate
from crossing.tenor import Tenor


class Restatement(NamedTuple):
    index_name: str
    day: date
    rates: dict[Tenor, Rate]
    """At the tenors that it changed."""
    reason: str
    at: datetime
    entry: int


async def add_restatement(ledger: Ledger, index: str, day: date, rates: Mapping[Tenor, Rate], reason: str) -> None:
    by_months = {str(tenor): rate for tenor, rate in sorted(rates.items())}
    await ledger.append("restatements", [{"index_name": index, "day": day, "rates": by_months, "reason": reason}])


async def restatements(
    db: Db, index: str | None = None, first: date = date.min, last: date = date.max
) -> list[Restatement]:
    """Those that stand, in the order in which they were made."""
    rows = await db.fetch(
        f"""select index_name, day, rates, t.reason, at, entry from restatements t join entries on number = entry
            where index_name = coalesce($1, index_name) and day between $2 and $3 and {unreversed("restatements")}
            order by seq""",
        index,
        first,
        last,
    )
    return [
        Restatement(name, day, {int(tenor): rate for tenor, rate in rates.items()}, *rest)
        for name, day, rates, *rest in rows
    ]
