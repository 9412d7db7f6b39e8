"""The page that each message leads to."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any
from urllib.parse import urlencode

from contrib.store.outbox import Message
from crossing.declarations import Kind

_BY_ID = {
    "market_deviation": "/notices",
    "non_performance": "/notices",
    "crossing": "/crossings",
    "crossing_confirmed": "/crossings",
    "crossing_overdue": "/crossings",
    "crossing_reference": "/crossings",
    "crossing_waived": "/crossings",
    "report_request": "/reports",
    "report_answered": "/reports",
    "report_returned": "/reports",
    "request": "/requests",
    "decision": "/requests",
    "doubtful_approval": "/requests",
    "warning_escalated": "/warnings",
    "complaint": "/complaints",
    "complaint_answered": "/complaints",
}
_BY_CLOSE = {
    "price": "/prices",
    "restatement": "/prices",
    "correction": "/prices",
    "report": "/distance",
    "thin_price": "/closes",
    "split_panel": "/closes",
    "late_close": "/closes",
}
_FIXED: dict[str, str] = {
    **{kind.value: "/declarations" for kind in Kind},
    "reversal": "/declarations",
    "specification": "/specification",
    "holiday": "/holidays",
    "statement": "/statements",
    "statements_missing": "/margin",
    "delivery_failed": "/deliveries",
    "notice_late": "/deliveries",
    "mail_failing": "/deliveries",
    "webhook_gone": "/members",
    "unreachable": "/members",
}


def page_about(kind: str, data: Mapping[str, Any], index: str | None, day: date | None) -> str:
    """A path among the pages. `/` is the reader's own first page, whatever its role."""
    if notice := data.get("notice"):
        return f"/notices/{notice}"
    if kind in _BY_ID:
        return f"{_BY_ID[kind]}/{data['id']}" if "id" in data else _BY_ID[kind]
    if kind in _BY_CLOSE and index and day:
        return f"{_BY_CLOSE[kind]}?{urlencode({'index': index, 'date': day})}"
    if kind in ("invoice", "fees_unbilled") and day:
        return f"/fees?month={day:%Y-%m}"
    return _FIXED.get(kind, "/")


def with_link(message: Message, public_url: str) -> Message:
    """Where the service has not been told its address, a page of its own is named by its path."""
    path = page_about(message.kind, message.data, message.index, message.day)
    if not public_url and path == "/":
        return message
    link = f"See {public_url}{path}" if public_url else f"On the service's pages, see {path}"
    return replace(message, body=f"{message.body}\n\n{link}")
