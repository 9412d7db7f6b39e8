"""Statements and invoices. Each goes to one member alone, and not to its group's inbox."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from uuid import UUID

from contrib.messages.base import to_house
from contrib.store.outbox import Message
from contrib.views.fees import billed_view
from contrib.views.statements import METHOD, StatementView, statement_view
from crossing.clearing.fee_lines import Unbilled
from crossing.clearing.invoices import BilledLine, Invoice, lines_of
from crossing.clearing.issues import Issue
from crossing.clearing.statements import Account, Missing
from crossing.facts import Facts

_MOST_SHOWN = 50
"""Of a member's accounts or an invoice's lines, in the text. Its data has them all."""


def statements(facts: Facts, issue: Issue, ids: Sequence[UUID]) -> Iterator[Message]:
    by_member: dict[str, list[tuple[UUID, StatementView]]] = defaultdict(list)
    for id, statement in zip(ids, issue.statements, strict=True):
        by_member[statement.account.member].append((id, statement_view(statement)))
    for member, own in by_member.items():
        if member in facts.roster.members:
            paragraphs = [
                f"Your inflation swaps in {issue.currency} on {issue.day}, since {issue.since}. A positive amount is "
                "in your favour.",
                *_first([_account(view) for _, view in own]),
                f"Worst Case Loss is {METHOD}.",
            ]
            subject = f"Statement: {issue.currency}, {issue.day}"
            data = {"statements": [{"id": id, **view} for id, view in own]}
            yield Message("statement", subject, "\n\n".join(paragraphs), member=member, day=issue.day, data=data)


def _account(view: StatementView) -> str:
    amounts = {
        "NPV": view["npv"],
        view["wording"]["variation_margin"]: view["variation_margin"],
        "settlement": view["settlement"],
        "of which, to correct earlier settlements": view.get("settlement_adjustment"),
        view["wording"]["price_alignment"]: view["price_alignment"],
        "total": view["total"],
        "Worst Case Loss": view.get("worst_case_loss"),
    }
    lines = (f"  {name}: {Decimal(amount):,}" for name, amount in amounts.items() if amount)
    return "\n".join([_name(Account(view["member"], view["account"], view["client"] or "")), *lines])


def invoices(facts: Facts, invoice: Invoice, today: date) -> Iterator[Message]:
    """A group's house fees go to its Nominated Group Member, or to nobody once all have left it."""
    by_member: dict[str, list[BilledLine]] = defaultdict(list)
    for each in lines_of(invoice):
        group, account = each.line.group, each.line.account
        if account or group in facts.roster.groups:
            by_member[account.member if account else facts.nominated(group, "", today)].append(each)
    for member, own in by_member.items():
        if member in facts.roster.members:
            totals: dict[str, Decimal] = defaultdict(Decimal)
            for each in own:
                totals[each.line.currency] += each.line.amount
            paragraphs = [
                f"Your fees for clearing inflation swaps in {invoice.month:%B %Y} (Appendix VIII):",
                "\n".join(_first([_fee(each) for each in own])),
                f"In all: {', '.join(f'{currency} {total:,}' for currency, total in sorted(totals.items()))}.",
            ]
            subject, data = f"Invoice: {invoice.month:%Y-%m}", {"fees": [billed_view(each) for each in own]}
            yield Message("invoice", subject, "\n\n".join(paragraphs), member=member, day=invoice.month, data=data)


def _fee(billed: BilledLine) -> str:
    line = billed.line
    payer = _name(line.account) if line.account else f"House contracts of {line.group}"
    corrections = "".join(f", with {amount:+,} for {month:%Y-%m}" for month, amount in billed.corrections.items())
    return f"  {payer}, {line.kind}: {line.currency} {line.amount:,}{corrections}"


def _name(account: Account) -> str:
    if account.kind == "H":
        return "House account"
    return f"Client {account.client}" if account.client else "Unnamed clients"


def _first(parts: list[str]) -> list[str]:
    more = len(parts) - _MOST_SHOWN
    return [*parts[:_MOST_SHOWN], f"And {more:,} more."] if more > 0 else parts


def lacking(missing: Sequence[Missing], last_issued: date | None) -> Iterator[Message]:
    """Once for each kind of thing that is missing, until the currency has its statements again."""
    firsts = {each.kind: each for each in reversed(missing)}
    for kind, first in firsts.items():
        own = [each.what for each in missing if (each.day, each.kind) == (first.day, kind)]
        yield to_house(
            "statements_missing",
            f"{first.currency} has no statements for {first.day}: a {kind} is missing"
            if kind in ("price", "level")
            else f"{first.currency} has no statements for {first.day}: its {kind} rates are missing",
            f"Load {'; and '.join(own)}.",
            "They are issued as soon as it is loaded, unless a later day's have been. The next statements run from "
            "the last that were issued, so no margin is lost.",
            day=first.day,
            once=f"missing {first.currency} {kind} since {last_issued}",
        )


def not_billed(month: date, unbilled: Sequence[Unbilled]) -> Iterator[Message]:
    if unbilled:
        yield to_house(
            "fees_unbilled",
            f"Some clients' fees for {month:%Y-%m} could not be billed",
            f"Contracts or runs of days: {len(unbilled):,}. The first is {unbilled[0].account.member}'s: "
            f"{unbilled[0].why}.",
            "The month's fees list them all. Load what they lack, and the next invoice bills them.",
            day=month,
        )
