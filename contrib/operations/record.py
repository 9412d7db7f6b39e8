"""The record of who did what."""

from datetime import datetime
from typing import Any

from pydantic import Field
from typing_extensions import TypedDict

from contrib.common.access import STAFF
from contrib.operations.call import Call, operation
from contrib.operations.models import Listing
from contrib.store.database import Row
from contrib.store.ledger import find_entries
from contrib.store.paging import Paging


class EntryView(TypedDict):
    number: int
    at: datetime
    by: str
    role: str
    action: str
    reason: str
    detail: dict[str, Any]


class EntryQuery(Paging):
    action: str | None = Field(None, description="Such as `quotes.read`, for the staff's readings of quotes.")


@operation(*STAFF)
async def entries(call: Call, query: EntryQuery) -> Listing[EntryView]:
    """Every action on the record, with who, when and why."""
    rows, cursor = await find_entries(call.db, query, query.action)
    return {"items": [entry_view(row) for row in rows], "next": cursor}


def entry_view(row: Row) -> EntryView:
    return {
        "number": row["number"],
        "at": row["at"],
        "by": row["actor"],
        "role": row["role"],
        "action": row["action"],
        "reason": row["reason"],
        "detail": row["detail"],
    }
