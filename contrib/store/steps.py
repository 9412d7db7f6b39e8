"""The steps that people take on an obligation or a request."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any
from uuid import UUID

from contrib.store.database import Db
from contrib.store.ledger import Ledger


class ActionKind(StrEnum):
    ACKNOWLEDGED = "acknowledged"
    APPEALED = "appealed"
    APPEAL_REFUSED = "appeal_refused"
    ATTACHED = "attached"
    RESCINDED = "rescinded"
    CONFIRMED = "confirmed"
    SETTLED = "settled"
    """Both sides have confirmed."""
    WAIVED = "waived"
    ANSWERED = "answered"
    RETURNED = "returned"
    """A report was sent back, and is owed again."""
    AMENDED = "amended"
    """A correction kept the obligation and changed its working."""
    WITHDRAWN = "withdrawn"
    ACCEPTED = "accepted"
    REFUSED = "refused"
    LAPSED = "lapsed"
    """What the request was about has been withdrawn."""


@dataclass(frozen=True)
class Action:
    kind: ActionKind
    group: str | None
    detail: dict[str, Any]
    by: str
    at: datetime
    reason: str


async def add_step(ledger: Ledger, subject: UUID, kind: ActionKind, group: str | None = None, **detail: Any) -> None:
    await ledger.append("steps", [{"subject": subject, "kind": kind, "group_id": group, "detail": detail}])


async def steps_of(db: Db, subjects: Sequence[UUID]) -> dict[UUID, list[Action]]:
    rows = await db.fetch(
        """select subject, kind, group_id, steps.detail, actor, at, reason
           from steps join entries on number = entry where subject = any($1) order by seq""",
        subjects,
    )
    steps: dict[UUID, list[Action]] = {subject: [] for subject in subjects}
    for subject, kind, *rest in rows:
        steps[subject].append(Action(ActionKind(kind), *rest))
    return steps


def lacking(*kinds: ActionKind) -> str:
    """The condition that none of these steps has been taken on the row `t`."""
    listed = ", ".join(f"'{kind}'" for kind in kinds)
    return f"not exists (select from steps where subject = t.id and steps.kind in ({listed}))"
