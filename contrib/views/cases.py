"""The parts of a notice's case. None of them names another group, not even a crossing's counterparty."""

from datetime import date, datetime
from typing import Literal
from uuid import UUID

from typing_extensions import TypedDict

from contrib.store.database import Row
from contrib.views.obligations import CrossingItem, DeliveryView, NoticeItem
from contrib.views.reports import ReportView
from contrib.views.requests import RequestView
from contrib.views.results import quotes_view

Standing = Literal["stood", "void", "late"]


class NoticeDetail(NoticeItem):
    title: str
    close: datetime
    grounds: list[str]
    consequence: str
    deliveries: list[DeliveryView]


class CaseReceipt(TypedDict):
    id: UUID
    received_at: datetime
    member: str
    sender: str
    """The name on the token that sent it."""
    standing: Standing
    """Whether its quotes stood at the close, were void as Corrupted Data, or were the first to come too late."""
    quotes: dict[str, str]


class CaseCrossing(TypedDict):
    id: UUID
    date: date
    tenor: str
    side: str
    fixed_rate: str
    currency: str
    notional: int
    deadline: datetime
    status: str
    rests_on_it: bool
    """Whether it is this notice's own, or the month's count would have been short of the limit without the notice."""


class Appeal(RequestView):
    late: bool
    decide_by: datetime


class Attachment(TypedDict):
    id: UUID
    name: str
    bytes: int
    sha256: str
    by: str
    at: datetime


class CaseMessage(TypedDict):
    id: UUID
    at: datetime
    member: str | None
    subject: str
    text: str


class Case(TypedDict):
    notice: NoticeDetail
    seal: str
    """Of the close, as it stands."""
    quotes: ReportView | None
    """The group's own beside the price. None for a member that was not in the group for that close."""
    receipts: list[CaseReceipt]
    earlier_notices: list[NoticeItem]
    """Of either kind, on this index in the same month."""
    crossings: list[CaseCrossing]
    """Those that it counted towards."""
    appeal_by: datetime
    appeals: list[Appeal]
    proposals: list[RequestView]
    """To rescind it or waive its crossings. Only the clearing house sees them, and they are in no evidence pack."""
    attachments: list[Attachment]
    messages: list[CaseMessage]
    deliveries: list[DeliveryView]


def case_receipt(row: Row, standing: Standing) -> CaseReceipt:
    return {
        "id": row["submission"],
        "received_at": row["received_at"],
        "member": row["member"],
        "sender": row["sender"],
        "standing": standing,
        "quotes": quotes_view(dict(zip(row["tenors"], row["rates"], strict=True))),
    }


def case_crossing(item: CrossingItem, rests_on_it: bool) -> CaseCrossing:
    return {
        "id": item["id"],
        "date": item["date"],
        "tenor": item["tenor"],
        "side": item["offender_side"],
        "fixed_rate": item["fixed_rate"],
        "currency": item["currency"],
        "notional": item["notional"],
        "deadline": item["deadline"],
        "status": item["status"],
        "rests_on_it": rests_on_it,
    }


def attachment_view(row: Row) -> Attachment:
    return {
        "id": row["id"],
        "name": row["name"],
        "bytes": row["bytes"],
        "sha256": row["sha256"],
        "by": row["actor"],
        "at": row["at"],
    }


def case_message(row: Row) -> CaseMessage:
    return {"id": row["id"], "at": row["at"], "member": row["member"], "subject": row["subject"], "text": row["body"]}
