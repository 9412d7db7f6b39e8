"""The invoices that were issued."""

from collections import defaultdict
from datetime import date, datetime

from contrib.store.database import Db
from contrib.store.ledger import Ledger
from crossing.clearing.invoices import Charge, Invoice
from crossing.clearing.statements import Account


async def add_invoice(ledger: Ledger, invoice: Invoice) -> None:
    await ledger.append("invoices", [{"month": invoice.month, "as_of": invoice.as_of}])
    rows = (
        {
            "invoice": invoice.month,
            "month": each.month,
            "group_id": each.group,
            "member": each.account and each.account.member,
            "client": each.account and each.account.client,
            "currency": each.currency,
            "kind": each.kind,
            "amount": each.amount,
        }
        for each in invoice.charges
    )
    await ledger.append("fee_lines", rows)


async def invoices(db: Db, first: date = date.min, last: date = date.max) -> list[Invoice]:
    """In order."""
    months = await db.fetch("select month, as_of from invoices where month between $1 and $2 order by 1", first, last)
    rows = await db.fetch(
        """select invoice, month, group_id, member, client, currency, kind, amount from fee_lines
           where invoice between $1 and $2 order by seq""",
        first,
        last,
    )
    charges = defaultdict(list)
    for invoice, month, group, member, client, *rest in rows:
        charges[invoice].append(Charge(month, group, Account(member, "C", client) if member else None, *rest))
    return [Invoice(month, as_of, charges[month]) for month, as_of in months]


async def last_month(db: Db) -> date | None:
    month: date | None = await db.fetchval("select max(month) from invoices")
    return month


async def first_load(db: Db) -> datetime | None:
    """When a contract was first recorded."""
    at: datetime | None = await db.fetchval("select at from entries where number = (select min(entry) from contracts)")
    return at


async def first_cleared(db: Db) -> date | None:
    day: date | None = await db.fetchval("select min(cleared_on) from contracts")
    return day
