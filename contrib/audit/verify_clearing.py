"""Recomputing every statement and invoice from the record as it stood when each was issued."""

from collections import Counter
from dataclasses import fields
from decimal import Decimal

from contrib.store import invoices, market, statements
from contrib.store.database import Connection
from contrib.store.seals import Seal
from crossing.clearing.invoices import Billing
from crossing.clearing.issues import Issue, make_issue
from crossing.clearing.record import ClearingRecord
from crossing.clearing.statements import NIL, Statement
from crossing.dates import add_months
from crossing.facts import Facts
from crossing.tenor import format_tenor

_CENT = Decimal("0.01")
"""Valuation is in floats, so on another machine an amount that lies at a half cent may round the other way."""


async def verify_clearing(
    db: Connection, facts: Facts, differences: list[str], trusted: Seal | None = None
) -> tuple[int, int]:
    """Adds to the differences, and gives how many statements and invoiced months it recomputed.

    Each is recomputed from the stored one before it, which has just been checked in its turn. Statements under
    a trusted seal are taken as they are.
    """
    issues, billed, count = await statements.issues(db), await invoices.invoices(db), 0
    if strays := await statements.strays(db):
        differences.append(f"statements: {strays} belong to no day that was issued")
    if not (issues or billed):
        return 0, 0
    record = await (market.read_record if issues else market.read_for_fees)(db, facts)
    issues = sorted(issues, key=lambda each: each.recorded)
    sealed = [each for each in issues if trusted and each.recorded <= trusted.entry]
    last_sealed = {each.currency: each for each in sealed}
    latest = {currency: await statements.with_statements(db, each) for currency, each in last_sealed.items()}
    for issue in issues[len(sealed) :]:
        stored = await statements.with_statements(db, issue)
        differences += _check_issue(record, stored, latest.get(issue.currency))
        count += len(stored.statements)
        latest[issue.currency] = stored

    billing = Billing(record, await statements.of_high_turnover_clients(db), billed)
    for number, invoice in enumerate(billed):
        if invoice.month != add_months(billed[0].month, number):
            differences.append(f"invoices: a month before {invoice.month:%Y-%m} is missing")
        if Counter(billing.make_invoice(invoice.month, invoice.as_of).charges) != Counter(invoice.charges):
            differences.append(f"invoices of {invoice.month:%Y-%m}: recomputing gives other fees")
    return count, len(billed)


def _check_issue(record: ClearingRecord, stored: Issue, previous: Issue | None) -> list[str]:
    place = f"{stored.currency} statements of {stored.day}"
    again = make_issue(record, stored.currency, stored.day, stored.as_of, previous)
    if again.missing:
        return [f"{place}: they can't be recomputed without {again.missing[0].what}"]
    if again.since != stored.since:
        return [f"{place}: they run from {stored.since}, but the ones before are of {again.since}"]
    if [each.account for each in again.statements] != [each.account for each in stored.statements]:
        return [f"{place}: recomputing gives other accounts"]
    return [
        f"{place}, {' '.join(filter(None, old.account))}: recomputing gives another {', '.join(names)}"
        for old, new in zip(stored.statements, again.statements, strict=True)
        if old != new and (names := _differing(old, new))
    ]


def _differing(old: Statement, new: Statement) -> list[str]:
    was, now = _figures(old), _figures(new)
    return [name for name in was | now if not _agree(was.get(name, NIL), now.get(name, NIL))]


def _figures(statement: Statement) -> dict[str, object]:
    figures = {each.name: getattr(statement, each.name) for each in fields(statement)}
    if risk := figures.pop("risk"):
        figures |= {"worst_case_loss": risk.worst_case_loss, "scenarios": risk.scenarios, "worst_day": risk.worst_day}
        for index, own in risk.ie01.items():
            figures |= {f"ie01 {index} {format_tenor(tenor)}": amount for tenor, amount in own.items()}
    return figures


def _agree(old: object, new: object) -> bool:
    return abs(old - new) <= _CENT if isinstance(old, Decimal) and isinstance(new, Decimal) else old == new
