"""Who, at the clearing house, has read a group's data (60A(g))."""

from datetime import datetime

from typing_extensions import TypedDict

from contrib.common.access import Role
from contrib.operations.call import Call, operation
from contrib.operations.models import Listing
from contrib.store.database import Row
from contrib.store.paging import Paging
from contrib.store.readings import find_readings
from contrib.store.sight import Sight

_IN_WORDS = {
    "submission": "a submission",
    "submissions": "a day's submissions",
    "notice": "a notice, with its quotes",
    "messages": "the group's messages",
    "report": "a day's report",
    "reports": "the latest reports",
    "working": "a close's working",
    "preview": "a preview of the next close",
    "intraday": "a day's intraday snaps",
    "case": "an appeal's case",
    "evidence pack": "an evidence pack",
    "contracts": "contracts",
    "statements": "daily statements",
    "fees": "fees",
    "export": "an export of the record",
    "backup": "a backup of the database",
}
"""Any other reading is not described, so that a group is not tipped off about what compliance is looking into."""


class ReadingView(TypedDict):
    at: datetime
    by: str
    role: str
    what: str
    every_group: bool
    """It held every group's data. Each group is shown it, whether or not it had any there."""
    index: str | None
    date: str | None
    id: str | None
    """Of the group's own thing that was read."""


@operation(Role.MEMBER_COMPLIANCE)
async def find(call: Call, query: Paging) -> Listing[ReadingView]:
    """Each time that the clearing house's staff read your group's data, alone or among everyone's."""
    sight = call.sight
    assert sight
    rows, cursor = await find_readings(call.db, query, sight)
    return {"items": [_view(row, sight) for row in rows], "next": cursor}


def _view(row: Row, sight: Sight) -> ReadingView:
    """A member that has moved is not told which of its new group's things was read: it may be from before it came."""
    is_own = bool(row["detail"].get("group"))
    detail = {} if is_own and sight.arrival.entry else row["detail"]
    return {
        "at": row["at"],
        "by": row["actor"],
        "role": row["role"],
        "what": _IN_WORDS.get(detail.get("what", ""), "the group's data" if is_own else "every group's data"),
        "every_group": not is_own,
        "index": detail.get("index"),
        "date": detail.get("date"),
        "id": detail.get("id") if is_own else None,
    }
