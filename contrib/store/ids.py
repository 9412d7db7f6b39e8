"""Finding ids by their first characters."""

from collections.abc import Callable
from uuid import UUID

from contrib.common.access import Caller
from contrib.store.complaints import visible_to
from contrib.store.database import Db
from contrib.store.paging import Selection
from contrib.store.sight import Sight

_OBLIGATIONS = {"notices": "notice", "crossings": "crossing", "report-requests": "report_request"}
_WITH_ENTRY = "join entries e on e.number = t.entry"


async def ids_between(
    db: Db, collection: str, first: UUID, last: UUID, sight: Sight | None, caller: Caller | None = None
) -> set[UUID]:
    """A few of a collection's ids, of those that are in sight."""
    narrow: Callable[[Sight, Selection], Selection]
    key = "submission" if collection == "submissions" else "id"
    if collection in _OBLIGATIONS:
        selection, narrow = (
            Selection("obligations", "t.id").where("kind = {}", _OBLIGATIONS[collection]),
            Sight.obligations,
        )
    elif collection == "submissions":
        selection, narrow = Selection("quotes", "t.submission").where("part = 0"), Sight.quotes
    elif collection in ("requests", "evidence"):
        selection, narrow = Selection(collection, "t.id", _WITH_ENTRY), Sight.filings
    elif collection == "complaints":
        selection, sight = visible_to(caller, sight), None
    elif collection == "member-tokens" and caller and caller.member:
        selection, sight = Selection("tokens", "t.id").where("member = {}", caller.member), None
    elif collection in ("tokens", "deliveries") and not sight:
        selection = Selection(collection, "t.id")
    else:
        return set()
    if sight:
        narrow(sight, selection)
    return {row[key] for row in await selection.where(f"t.{key} between {{}} and {{}}", first, last).all(db, limit=5)}
