"""What groups' house positions are worked out from."""

from collections.abc import Sequence
from datetime import date

from contrib.store.database import Db
from crossing.clearing.statements import Account
from crossing.tenor import Tenor


async def stated_ie01(
    db: Db, index: str, currency: str, days: Sequence[date]
) -> dict[date, dict[Account, dict[Tenor, float]]]:
    """Each house account's, for those of these days on which the currency's statements were issued."""
    rows = await db.fetch(
        """select t.day, member, ie01 -> $1::text from statement_days t
           left join statements s on (s.currency, s.day, account) = (t.currency, t.day, 'H')
           where t.currency = $2 and t.day = any($3)""",
        index,
        currency,
        days,
    )
    stated: dict[date, dict[Account, dict[Tenor, float]]] = {row["day"]: {} for row in rows}
    for day, member, ladder in rows:
        if ladder:
            stated[day][Account(member, "H")] = {int(tenor): float(amount) for tenor, amount in ladder.items()}
    return stated


async def terms_revision(db: Db) -> int:
    """The last entry that can have changed a contract that has terms. 0 if none has ever had any."""
    revision: int | None = await db.fetchval(
        """select greatest(terms, (select max(entry) from reversals))
           from (select max(entry) as terms from contract_terms) t where terms is not null"""
    )
    return revision or 0


async def last_statements(db: Db) -> int:
    """The last entry that issued any."""
    return await db.fetchval("select max(entry) from statement_days") or 0
