"""A token or a grant, as it is listed."""

from collections.abc import Mapping
from datetime import datetime
from typing import Literal
from uuid import UUID

from typing_extensions import TypedDict

from contrib.common.access import Role
from contrib.store.database import Row
from contrib.store.token_uses import Use


class TokenView(TypedDict):
    id: UUID
    name: str
    role: Role
    member: str | None
    issued_by: str
    issued_at: datetime
    entry: int
    expires_at: datetime | None
    revoked_at: datetime | None
    vouched_by: str | None
    waiting: bool
    """It does nothing until a second person approves it."""
    status: Literal["active", "waiting", "expired", "revoked"]
    networks: list[str]
    replaced_by: UUID | None
    """The token that it was rotated into."""
    provider: str | None
    """For a grant, with `issuer` and `subject`. Null if the service no longer knows that issuer."""
    issuer: str | None
    subject: str | None
    last_used_at: datetime | None
    last_used_from: str | None
    last_refused_at: datetime | None
    """When it last came from outside its networks."""
    last_refused_from: str | None


def token_view(
    row: Row, now: datetime, uses: Mapping[tuple[UUID, bool], Use], providers: Mapping[str, str]
) -> TokenView:
    """`providers` gives the name of each issuer."""
    used, refused = uses.get((row["id"], True)), uses.get((row["id"], False))
    revoked, expired, waiting = row["revoked_at"], row["ends_at"] and row["ends_at"] <= now, row["dormant"]
    return {
        "id": row["id"],
        "name": row["name"],
        "role": Role(row["role"]),
        "member": row["member"],
        "issued_by": row["issued_by"],
        "issued_at": row["issued_at"],
        "entry": row["entry"],
        "expires_at": row["ends_at"],
        "revoked_at": revoked,
        "vouched_by": row["vouched_by"],
        "waiting": waiting and not revoked,
        "status": "revoked" if revoked else "expired" if expired else "waiting" if waiting else "active",
        "networks": row["networks"] or [],
        "replaced_by": row["successor"],
        "provider": providers.get(row["identity_issuer"]),
        "issuer": row["identity_issuer"],
        "subject": row["subject"],
        "last_used_at": used.at if used else None,
        "last_used_from": used.address if used else None,
        "last_refused_at": refused.at if refused else None,
        "last_refused_from": refused.address if refused else None,
    }
