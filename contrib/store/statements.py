"""The statements that were issued, and how far each currency's have been tried."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from uuid import UUID, uuid4

from contrib.store.database import Db, Row
from contrib.store.ledger import Ledger
from contrib.store.paging import Paging, Selection
from contrib.store.reversals import unreversed
from crossing.clearing.issues import Issue
from crossing.clearing.statements import Account, Missing, Risk, Statement

_ISSUES = """select currency, day, as_of, since,
                    (select since from statement_days where currency = t.currency order by day limit 1), entry
             from statement_days t"""


@dataclass(frozen=True)
class Attempt:
    """Until its inputs change, there is no use in trying a currency's days again."""

    until: date
    inputs: int
    missing: Sequence[Missing] = ()


def to_rows(statements: Sequence[Statement]) -> list[dict[str, Any]]:
    """Apart from `add_issue`, so that the record's lock is not held meanwhile."""
    return [
        {
            "id": uuid4(),
            "day": each.day,
            "currency": each.currency,
            "member": each.account.member,
            "account": each.account.kind,
            "client": each.account.client,
            "contracts": each.contracts,
            "npv": each.npv,
            "variation_margin": each.variation_margin,
            "settlement": each.settlement,
            "price_alignment": each.price_alignment,
            "settled_to_market": each.settled_to_market,
            "adjustment": each.adjustment,
        }
        | _risk_columns(each.risk)
        for each in statements
    ]


def _risk_columns(risk: Risk | None) -> dict[str, Any]:
    assert risk, "a statement is issued with its risk"
    ie01 = {index: {str(tenor): str(amount) for tenor, amount in own.items()} for index, own in risk.ie01.items()}
    return {
        "worst_case_loss": risk.worst_case_loss,
        "scenarios": risk.scenarios,
        "worst_day": risk.worst_day,
        "ie01": ie01,
    }


async def add_issue(ledger: Ledger, issue: Issue, rows: Sequence[Mapping[str, Any]]) -> None:
    day = {"currency": issue.currency, "day": issue.day, "as_of": issue.as_of, "since": issue.since}
    await ledger.append("statement_days", [day])
    await ledger.append("statements", rows)


def to_statement(row: Row) -> Statement:
    ie01 = {index: {int(tenor): Decimal(each) for tenor, each in own.items()} for index, own in row["ie01"].items()}
    return Statement(
        row["day"],
        row["currency"],
        Account(row["member"], row["account"], row["client"]),
        row["contracts"],
        row["npv"],
        row["variation_margin"],
        row["settlement"],
        row["price_alignment"],
        row["settled_to_market"],
        Risk(ie01, row["worst_case_loss"], row["scenarios"], row["worst_day"]),
        row["adjustment"],
    )


def _issue(row: Row) -> Issue:
    currency, day, as_of, since, opened, entry = row
    return Issue(currency, day, as_of, since, opened, recorded=entry)


async def issues(db: Db) -> list[Issue]:
    """Each currency's in order, without their statements."""
    return [_issue(row) for row in await db.fetch(f"{_ISSUES} order by currency, day")]


async def latest_issue(db: Db, currency: str, until: date = date.max) -> Issue | None:
    """Without its statements."""
    row = await db.fetchrow(f"{_ISSUES} where currency = $1 and day <= $2 order by day desc limit 1", currency, until)
    return _issue(row) if row else None


async def rows_of(db: Db, issue: Issue) -> list[Row]:
    query = "select * from statements where day = $1 and currency = $2 order by seq"
    return await db.fetch(query, issue.day, issue.currency)


async def with_statements(db: Db, issue: Issue) -> Issue:
    return replace(issue, statements=[to_statement(row) for row in await rows_of(db, issue)])


async def of_high_turnover_clients(db: Db) -> list[Issue]:
    """With only the statements of clients that have ever been on that plan."""
    rows = await db.fetch(
        """select * from statements where account = 'C'
           and (member, client) in (select member, client from plans where plan = 'high_turnover') order by seq"""
    )
    by_entry = defaultdict(list)
    for row in rows:
        by_entry[row["entry"]].append(to_statement(row))
    return [replace(each, statements=by_entry[each.recorded]) for each in await issues(db) if each.recorded in by_entry]


async def last_days(db: Db) -> dict[str, date]:
    rows = await db.fetch("select currency, max(day) as day from statement_days group by 1 order by 1")
    return {row["currency"]: row["day"] for row in rows}


async def strays(db: Db) -> int:
    """How many statements belong to no day that was issued."""
    count: int = await db.fetchval(
        "select count(*) from statements left join statement_days d using (entry, currency, day) where d.seq is null"
    )
    return count


@dataclass(frozen=True)
class Search:
    member: str | None = None
    account: str | None = None
    client: str | None = None
    currency: str | None = None
    first: date | None = None
    last: date | None = None
    id: UUID | None = None

    async def page(self, db: Db, paging: Paging) -> tuple[list[Row], str | None]:
        selection = Selection("statements", order=("day", "seq")).where("id = {}", self.id)
        selection.where("member = {}", self.member).where("account = {}", self.account)
        selection.where("client = {}", self.client).where("currency = {}", self.currency)
        return await selection.where("day >= {}", self.first).where("day <= {}", self.last).page(db, paging)


async def began(db: Db) -> datetime:
    """When the service was installed, or else upgraded from a release that made no statements."""
    instant: datetime = await db.fetchval(
        "select greatest(created_at, (select max(at) from clearing_start)) from installation"
    )
    return instant


async def first_terms(db: Db) -> dict[str, datetime]:
    """When each index first had a contract with a fixed rate."""
    rows = await db.fetch(
        f"""select index_name, at from entries join (
                select index_name, min(terms.entry) as number
                from contracts t join contract_terms terms on (contract_id, loaded) = (id, t.entry)
                where fixed_rate is not null and {unreversed("contracts")} group by 1
            ) firsts using (number)"""
    )
    return {row["index_name"]: row["at"] for row in rows}


async def attempts(db: Db) -> dict[str, Attempt]:
    return {
        currency: Attempt(
            until, inputs, [Missing(date.fromisoformat(day), currency, kind, what) for day, kind, what in missing]
        )
        for currency, until, inputs, missing in await db.fetch("select * from statement_attempts order by currency")
    }


async def note_attempt(db: Db, currency: str, attempt: Attempt) -> None:
    await db.execute(
        """insert into statement_attempts values ($1, $2, $3, $4) on conflict (currency) do update
           set until = excluded.until, inputs = excluded.inputs, missing = excluded.missing""",
        currency,
        attempt.until,
        attempt.inputs,
        [[each.day, each.kind, each.what] for each in attempt.missing],
    )


async def missing(db: Db) -> list[Missing]:
    """What the days since each currency's last statements lack."""
    issued = await last_days(db)
    return [
        each
        for currency, attempt in (await attempts(db)).items()
        for each in attempt.missing
        if each.day > issued.get(currency, date.min)
    ]
