"""Fee lines, and what could not be billed."""

from datetime import date
from typing import NotRequired

import numpy as np
from typing_extensions import TypedDict

from crossing.clearing.book import Book
from crossing.clearing.fee_lines import FeeKind, FeeLine, Unbilled
from crossing.clearing.invoices import BilledLine


class FeeView(TypedDict):
    month: str
    group: str
    member: str | None
    client: str | None
    currency: str
    kind: FeeKind
    amount: str
    invoiced: NotRequired[bool]
    corrections: NotRequired[dict[str, str]]
    """The parts of the amount that put right earlier months' invoices, by month."""
    capped: NotRequired[bool]
    contract_count: NotRequired[int]
    contracts: NotRequired[list[str]]
    initial_margins: NotRequired[dict[str, str]]


class UnbilledView(TypedDict):
    member: str
    client: str | None
    currency: str
    contract_id: str | None
    first: date | None
    last: date | None
    why: str


def fee_view(line: FeeLine) -> FeeView:
    return FeeView(
        month=f"{line.month:%Y-%m}",
        group=line.group,
        member=line.account.member if line.account else None,
        client=(line.account.client or None) if line.account else None,
        currency=line.currency,
        kind=line.kind,
        amount=str(line.amount),
    )


def fee_working_view(line: FeeLine, book: Book) -> FeeView:
    """With what is behind the line."""
    view = fee_view(line)
    view["capped"], view["contracts"] = line.capped, book.ids_of(line.rows)
    view["contract_count"] = len(line.rows)
    if line.margins:
        view["initial_margins"] = {day.isoformat(): str(margin) for day, margin in line.margins.items()}
    return view


def billed_view(billed: BilledLine, member: str | None = None) -> FeeView:
    """A member is shown only its own of the contracts behind its group's line."""
    line, book = billed.line, billed.book
    view = fee_view(line) if book is None else fee_working_view(line, book)
    view["invoiced"] = billed.invoiced
    if billed.corrections:
        view["corrections"] = {f"{month:%Y-%m}": str(amount) for month, amount in sorted(billed.corrections.items())}
    if book is not None and member:
        own = [place for place, account in enumerate(book.accounts) if account.member == member]
        view["contracts"] = book.ids_of(line.rows[np.isin(book.account[line.rows], own)])
    return view


def unbilled_view(unbilled: Unbilled) -> UnbilledView:
    return UnbilledView(
        member=unbilled.account.member,
        client=unbilled.account.client or None,
        currency=unbilled.currency,
        contract_id=unbilled.contract_id,
        first=unbilled.first,
        last=unbilled.last,
        why=unbilled.why,
    )
