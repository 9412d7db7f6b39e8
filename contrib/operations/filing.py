"""Two acts that several operations share: asking the clearing house, and declaring."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from contrib.errors import Conflict
from contrib.messages import decisions
from contrib.service.core import Change
from contrib.store import inputs, requests
from contrib.store.requests import RequestKind
from contrib.views.requests import RequestView, request_view
from crossing.declarations import Declaration


async def ask(
    change: Change,
    kind: RequestKind,
    summary: str,
    reason: str,
    payload: dict[str, Any],
    *,
    group: str | None = None,
    subject: UUID | None = None,
) -> RequestView:
    """A member's request names its `group`. Without one it is a proposal, for a second person to approve."""
    if subject and await requests.undecided(change.db, kind, subject):
        raise Conflict(f"Another {kind} of this is already waiting.")
    await change.enter(f"{kind}.ask", reason, summary=summary)
    request = await requests.add_request(change, kind, summary, payload, group=group, subject=subject)
    await change.send([decisions.waiting(request)])
    return request_view(request)


async def declare(change: Change, rows: Sequence[Declaration], by_member: bool = False) -> None:
    """Put declarations into effect under the current entry, and tell the other side."""
    await inputs.add_declarations(change, rows)
    today = change.now.date()
    await change.send(message for row in rows for message in decisions.declared(change.facts, row, today, by_member))
