"""Fee lines, and what could not be billed."""

from datetime import date
from typing import NotRequired

from typing_extensions import TypedDict

from crossing.clearing.book import Book
from crossing.clearing.fee_lines import FeeKind, FeeLine, Unbilled


class FeeView(TypedDict):
    month: str
    group: str
    member: str | None
    client: str | None
    currency: str
    kind: FeeKind
    amount: str
    capped: NotRequired[bool]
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
    if line.margins:
        view["initial_margins"] = {day.isoformat(): str(margin) for day, margin in line.margins.items()}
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
