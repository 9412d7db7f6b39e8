"""Tokens: made, listed and revoked by operators."""

from datetime import datetime
from uuid import UUID, uuid4

from typing_extensions import TypedDict

from contrib.access import HOUSE, MEMBERS, Caller, Role, digest_of, new_secret
from contrib.errors import Conflict, NotFound
from contrib.operations.call import Call, operation
from contrib.operations.shapes import Body, Instant, Name, Page
from contrib.store import tokens
from contrib.store.database import Db, Row
from contrib.store.paging import Paging
from crossing.errors import Invalid


class TokenOrder(Body):
    name: Name
    role: Role
    member: str | None = None
    expires_at: Instant | None = None


class TokenView(TypedDict):
    id: UUID
    name: str
    role: Role
    member: str | None
    issued_by: str
    issued_at: datetime
    expires_at: datetime | None
    revoked_at: datetime | None


class NewToken(TokenView):
    token: str


@operation(Role.OPERATOR)
async def create(call: Call, body: TokenOrder) -> NewToken:
    """Make a token for one named person or system. It is shown only here."""
    if body.role in (HOUSE if body.member else MEMBERS):
        raise Invalid(f"member: the role {body.role} {'needs one' if body.role in MEMBERS else 'takes none'}")
    if body.expires_at and body.expires_at <= call.now:
        raise Invalid("expires_at: has already passed")
    member = call.facts.roster.member(body.member).id if body.member else None
    secret, holder = new_secret(), Caller(uuid4(), body.name, body.role, member, expires_at=body.expires_at)
    async with call.change() as change:
        await change.enter("token.create", id=holder.token, name=holder.name, role=holder.role, member=member)
        await tokens.add_token(change, holder, digest_of(secret))
        return {"token": secret, **await _show(change.db, holder.token)}


@operation(Role.OPERATOR)
async def find(call: Call, query: Paging) -> Page[TokenView]:
    """Every token that has been made."""
    rows, cursor = await tokens.find_tokens(call.db, query)
    return {"items": [_view(row) for row in rows], "next": cursor}


@operation(Role.OPERATOR)
async def revoke(call: Call, id: UUID) -> TokenView:
    """Revoke a token, on every replica at once."""
    async with call.change() as change:
        token = await _show(change.db, id)
        if not token["revoked_at"]:
            operators = [
                each for each in change.book.callers.values() if each.role is Role.OPERATOR and each.token != id
            ]
            if not any(each.expires_at is None or each.expires_at > change.now for each in operators):
                raise Conflict("This is the last operator's token. Make another first.")
            await change.enter("token.revoke", id=id, name=token["name"])
            await tokens.revoke(change, id)
        return await _show(change.db, id)


async def _show(db: Db, token: UUID) -> TokenView:
    if row := await tokens.find_token(db, token):
        return _view(row)
    raise NotFound("There is no such token.")


def _view(row: Row) -> TokenView:
    return {
        "id": row["id"],
        "name": row["name"],
        "role": Role(row["role"]),
        "member": row["member"],
        "issued_by": row["issued_by"],
        "issued_at": row["issued_at"],
        "expires_at": row["expires_at"],
        "revoked_at": row["revoked_at"],
    }
