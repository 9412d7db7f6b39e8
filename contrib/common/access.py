"""Who is calling: tokens and their roles."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple
from uuid import UUID

from contrib.common.networks import Networks, is_within


class Role(StrEnum):
    CONTRIBUTOR = "contributor"
    MEMBER_COMPLIANCE = "member_compliance"
    OPERATOR = "operator"
    COMPLIANCE = "compliance"
    SUBSCRIBER = "subscriber"


MEMBERS = (Role.CONTRIBUTOR, Role.MEMBER_COMPLIANCE)
STAFF = (Role.OPERATOR, Role.COMPLIANCE)
EVERYONE = tuple(Role)

WARNING_DAYS = (14, 5, 2)
"""How long before a token expires its holder is warned."""


class Identity(NamedTuple):
    """A person or a system, as an identity provider knows it."""

    issuer: str
    subject: str

    def __str__(self) -> str:
        return f"{self.subject} at {self.issuer}"


@dataclass(frozen=True)
class Caller:
    """The holder of a token. The clearing house's staff have no member and no group."""

    token: UUID
    name: str
    role: Role
    member: str | None = None
    group: str | None = None
    expires_at: datetime | None = None
    networks: Networks = ()
    """The only ones that it may call from, if it has any."""
    identity: Identity | None = None
    """Set for a grant: a token whose secret nobody has, and whose holder signs in through a provider."""

    def may_call_from(self, address: str) -> bool:
        return not self.networks or is_within(address, self.networks)

    def has_expired(self, now: datetime) -> bool:
        return self.expires_at is not None and self.expires_at <= now

    def expires_soon(self, now: datetime) -> bool:
        return self.expires_at is not None and self.expires_at - now <= timedelta(max(WARNING_DAYS))


def new_secret() -> str:
    return "crx_" + secrets.token_urlsafe(32)


def digest_of(secret: str) -> bytes:
    """A token is random and long, so a plain hash is as good as a slow one."""
    return hashlib.sha256(secret.encode("utf-8", "replace")).digest()
