"""Who is calling: tokens and their roles."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from uuid import UUID


class Role(StrEnum):
    CONTRIBUTOR = "contributor"
    MEMBER_COMPLIANCE = "member_compliance"
    OPERATOR = "operator"
    COMPLIANCE = "compliance"
    SUBSCRIBER = "subscriber"


MEMBERS = (Role.CONTRIBUTOR, Role.MEMBER_COMPLIANCE)
STAFF = (Role.OPERATOR, Role.COMPLIANCE)
EVERYONE = tuple(Role)


@dataclass(frozen=True)
class Caller:
    """The holder of a token. The clearing house's staff have no member and no group."""

    token: UUID
    name: str
    role: Role
    member: str | None = None
    group: str | None = None
    expires_at: datetime | None = None


def new_secret() -> str:
    return "crx_" + secrets.token_urlsafe(32)


def digest_of(secret: str) -> bytes:
    """A token is random and long, so a plain hash is as good as a slow one."""
    return hashlib.sha256(secret.encode("utf-8", "replace")).digest()
