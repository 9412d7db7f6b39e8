"""A member's own tokens, as its compliance staff look after them."""

from datetime import datetime, timedelta
from uuid import UUID, uuid4

from pydantic import Field

from contrib.common.access import Caller, Role, digest_of, new_secret
from contrib.errors import Conflict
from contrib.operations import tokens as house
from contrib.operations.call import Call, operation
from contrib.operations.models import Body, Listing
from contrib.operations.tokens import NetworksOrder, RevokedToken, issue, show
from contrib.store import tokens
from contrib.store.paging import Paging
from contrib.views.tokens import TokenView


class Rotation(Body):
    overlap_hours: int = Field(24, ge=0, le=168, description="How long the old token goes on working. 0 revokes it.")


class RotatedToken(TokenView):
    token: str
    old_token_ends_at: datetime


@operation(Role.MEMBER_COMPLIANCE)
async def find(call: Call, query: Paging) -> Listing[TokenView]:
    """Your member's tokens and grants, with when each was last used."""
    return await house.find.function(call, query)


@operation(Role.MEMBER_COMPLIANCE)
async def revoke(call: Call, id: UUID) -> RevokedToken:
    """Revoke one of your member's tokens or grants, on every replica at once."""
    return await house.revoke.function(call, id)


@operation(Role.MEMBER_COMPLIANCE)
async def set_networks(call: Call, id: UUID, body: NetworksOrder) -> TokenView:
    """Tie one of your member's tokens or grants to networks or, with none, free it."""
    return await house.set_networks.function(call, id, body)


@operation(Role.MEMBER_COMPLIANCE)
async def rotate(call: Call, id: UUID, body: Rotation) -> RotatedToken:
    """Replace one of your member's tokens by one with the same holder, role, networks and length of life."""
    async with call.change() as change:
        old = await show(call, change.db, id)
        if old["subject"]:
            raise Conflict("This is a grant for single sign-on. It has no secret to rotate.")
        if old["replaced_by"]:
            raise Conflict(f"This token has already been rotated. Rotate {old['replaced_by']}, which replaced it.")
        if old["status"] != "active":
            raise Conflict(f"This token is {old['status']}. Ask an operator for a new one.")
        expires_at = old["expires_at"] and change.now + (old["expires_at"] - old["issued_at"])
        holder = Caller(
            uuid4(), old["name"], old["role"], old["member"], expires_at=expires_at, networks=tuple(old["networks"])
        )
        secret, overlap_end = new_secret(), change.now + timedelta(hours=body.overlap_hours)
        ends_at = min(overlap_end, old["expires_at"] or overlap_end)
        await issue(change, holder, digest_of(secret), replaces=id)
        await tokens.add_rotation(change, id, holder.token, ends_at)
        if not body.overlap_hours:
            await tokens.revoke(change, id)
        return {"token": secret, "old_token_ends_at": ends_at, **await show(call, change.db, holder.token)}
