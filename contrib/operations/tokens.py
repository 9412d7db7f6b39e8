"""Tokens: made, listed and revoked by operators."""

from datetime import datetime
from uuid import UUID, uuid4

from typing_extensions import TypedDict

from contrib.common.access import MEMBERS, STAFF, Caller, Role, digest_of, new_secret
from contrib.errors import Conflict, Forbidden, NotFound
from contrib.messages.base import to_house
from contrib.operations.call import Call, operation
from contrib.operations.filing import ask
from contrib.operations.models import Body, Instant, Listing, Name, WithReason
from contrib.service.core import Change
from contrib.store import requests, tokens
from contrib.store.database import Db, Row
from contrib.store.family import Family
from contrib.store.paging import Paging
from contrib.store.requests import Request, RequestKind
from contrib.store.steps import ActionKind, add_step
from contrib.views.requests import RequestView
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
    entry: int
    expires_at: datetime | None
    revoked_at: datetime | None
    vouched_by: str | None
    waiting: bool
    """It does nothing until a second person approves it."""


class NewToken(TokenView):
    token: str
    request: RequestView | None
    """What it waits for, under the two-person policy."""


class RevokedToken(TokenView):
    issued: list[TokenView]
    """The tokens that it made, directly or through others, and that are not revoked. They still work."""


class PolicyView(TypedDict):
    two_person: bool


@operation(Role.OPERATOR)
async def create(call: Call, body: TokenOrder) -> NewToken:
    """Make a token for one named person or system. It is shown only here."""
    if body.role in (STAFF if body.member else MEMBERS):
        raise Invalid(f"member: the role {body.role} {'needs one' if body.role in MEMBERS else 'takes none'}")
    if body.expires_at and body.expires_at <= call.now:
        raise Invalid("expires_at: has already passed")
    member = call.facts.roster.member(body.member).id if body.member else None
    secret, holder = new_secret(), Caller(uuid4(), body.name, body.role, member, expires_at=body.expires_at)
    async with call.change() as change:
        is_checked = body.role in STAFF and change.cache.two_person
        is_founder = is_checked and (await Family.read(change.db)).is_founding(call.caller.token)
        await change.enter("token.create", id=holder.token, name=holder.name, role=holder.role, member=member)
        await tokens.add_token(change, holder, digest_of(secret))
        if is_founder:
            await change.send([to_house("founder", f"{holder.name} has a token as one of the first two people")])
        request = await _ask_for_second_person(change, holder) if is_checked and not is_founder else None
        return {"token": secret, "request": request, **await _show(change.db, holder.token)}


async def _ask_for_second_person(change: Change, holder: Caller) -> RequestView:
    summary = f"give {holder.name} a token as {holder.role}"
    why = "Approve it only once you know that it is with that person, and with nobody else."
    return await ask(change, RequestKind.TOKEN, summary, why, {}, subject=holder.token)


@operation(Role.OPERATOR)
async def find(call: Call, query: Paging) -> Listing[TokenView]:
    """Every token that has been made."""
    rows, cursor = await tokens.find_tokens(call.db, query)
    return {"items": [_view(row) for row in rows], "next": cursor}


@operation(Role.OPERATOR)
async def revoke(call: Call, id: UUID) -> RevokedToken:
    """Revoke a token, on every replica at once. The answer lists the tokens that it issued, for you to review."""
    async with call.change() as change:
        token = await _show(change.db, id)
        if not token["revoked_at"]:
            operators = [
                each for each in change.cache.callers.values() if each.role is Role.OPERATOR and each.token != id
            ]
            if not any(each.expires_at is None or each.expires_at > change.now for each in operators):
                raise Conflict("This is the last operator's token. Make another first.")
            await change.enter("token.revoke", id=id, name=token["name"])
            await tokens.revoke(change, id)
            for request in await requests.undecided(change.db, RequestKind.TOKEN, id):
                await add_step(change, request.id, ActionKind.LAPSED)
        issued = [_view(row) for row in (await Family.read(change.db)).descendants(id) if not row["revoked_at"]]
        return {**await _show(change.db, id), "issued": issued}


@operation(*STAFF)
async def vouch(call: Call, id: UUID, body: WithReason) -> TokenView:
    """Say that a colleague's token is with the person that it names. It then no longer descends from its issuer's."""
    async with call.change() as change:
        token = await _show(change.db, id)
        if token["waiting"]:
            raise Conflict("This token waits in a request. Approve that instead.")
        if token["role"] not in STAFF or token["revoked_at"]:
            raise Conflict("Only a token of the clearing house's staff, and not a revoked one, can be vouched for.")
        if not token["vouched_by"]:
            await change.enter("token.vouch", body.reason, id=id, name=token["name"])
            await _vouch(change, id)
        return await _show(change.db, id)


@operation(*STAFF)
async def policy(call: Call) -> PolicyView:
    """Whether the two-person policy is on."""
    return {"two_person": call.cache.two_person}


@operation(Role.OPERATOR)
async def require_two_people(call: Call, body: WithReason) -> PolicyView:
    """Turn the two-person policy on, for good."""
    async with call.change() as change:
        if not change.cache.two_person:
            family, held = await Family.read(change.db), [each.token for each in change.cache.callers.values()]
            if not family.has_two_people(held) and not family.is_founding(call.caller.token):
                raise Conflict(
                    "Nothing could be approved: every two of the staff's tokens may be one person's. "
                    "First make one for each of two people with a bootstrap token."
                )
            staff = sorted({each.name for each in change.cache.callers.values() if each.role in STAFF})
            await change.enter("policy.two_person", body.reason, staff=staff)
            await tokens.add_two_person_policy(change)
            trusted = f"These already hold tokens. Check that each is a person of their own: {', '.join(staff)}."
            await change.send([to_house("policy", "The two-person policy is on, for good", trusted)])
    return {"two_person": True}


async def approve(change: Change, request: Request, reason: str) -> None:
    assert request.subject
    await _vouch(change, request.subject)


async def refuse(change: Change, request: Request) -> None:
    assert request.subject
    await tokens.revoke(change, request.subject)


async def _vouch(change: Change, id: UUID) -> None:
    family, voucher = await Family.read(change.db), change.actor.token
    assert voucher
    for other in filter(None, (id, family.tokens[id]["issuer"])):
        if tie := family.tie(voucher, other):
            raise Forbidden(f"A second person must vouch for this token, and {tie}.")
    await tokens.add_voucher(change, id)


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
        "entry": row["entry"],
        "expires_at": row["expires_at"],
        "revoked_at": row["revoked_at"],
        "vouched_by": row["vouched_by"],
        "waiting": row["dormant"] and not row["revoked_at"],
    }
