"""Tokens: made, listed, tied to networks and revoked by operators."""

from dataclasses import replace
from typing import Annotated
from uuid import UUID, uuid4

from pydantic import AfterValidator, BeforeValidator, Field
from typing_extensions import TypedDict

from contrib.common.access import MEMBERS, STAFF, Caller, Role, digest_of, new_secret
from contrib.common.networks import read_networks
from contrib.errors import Conflict, Forbidden, NotFound
from contrib.messages import tokens as news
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
from contrib.views.tokens import TokenView, token_view
from crossing.errors import Invalid

Networks = Annotated[
    list[str],
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
    AfterValidator(lambda given: list(read_networks(given))),
    Field(max_length=100, description="The only ones that it may call from, like 192.0.2.0/24. None means any."),
]


class TokenOrder(Body):
    name: Name
    role: Role
    member: str | None = None
    expires_at: Instant | None = None
    networks: Networks = Field(default_factory=list)


class NetworksOrder(Body):
    networks: Networks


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
    secret, holder = new_secret(), holder_for(call, body)
    async with call.change() as change:
        request = await issue(change, holder, digest_of(secret))
        return {"token": secret, "request": request, **await show(call, change.db, holder.token)}


def holder_for(call: Call, order: TokenOrder) -> Caller:
    if order.role in (STAFF if order.member else MEMBERS):
        raise Invalid(f"member: the role {order.role} {'needs one' if order.role in MEMBERS else 'takes none'}")
    if order.expires_at and order.expires_at <= call.now:
        raise Invalid("expires_at: has already passed")
    member = call.facts.roster.member(order.member).id if order.member else None
    return Caller(uuid4(), order.name, order.role, member, expires_at=order.expires_at, networks=tuple(order.networks))


async def issue(change: Change, holder: Caller, digest: bytes, replaces: UUID | None = None) -> RequestView | None:
    """Record a token or a grant, and tell whoever should know. Gives the request that it waits for, if any."""
    assert change.actor.token
    is_checked = holder.role in STAFF and change.cache.two_person
    is_founder = is_checked and (await Family.read(change.db)).is_founding(change.actor.token)
    detail = {"id": holder.token, "name": holder.name, "role": holder.role, "member": holder.member}
    more = {"identity": str(holder.identity or ""), "networks": holder.networks, "replaces": replaces}
    await change.enter("token.create", "", **detail, **{name: value for name, value in more.items() if value})
    if await _has_compliance_staff(change, holder.member):
        await change.send([news.created(change.facts, change.now.date(), holder, change.actor.name, bool(replaces))])
    await tokens.add_token(change, holder, digest)
    if is_founder:
        await change.send([to_house("founder", f"{holder.name} has a token as one of the first two people")])
    return await _ask_for_second_person(change, holder) if is_checked and not is_founder else None


async def _has_compliance_staff(change: Change, member: str | None) -> bool:
    """Whether a member's group has ever had any. Until then there is nobody to tell, and the first sees the list."""
    roster = change.facts.roster
    if member is None or member not in roster.members:
        return False
    return await tokens.had_compliance_token(change.db, roster.ever_in[roster.members[member].group])


async def _ask_for_second_person(change: Change, holder: Caller) -> RequestView:
    if holder.identity:
        summary = f"give {holder.name} the role {holder.role}, signing in as {holder.identity}"
        why = "Approve it only once you know that this identity is that person's, and nobody else's."
    else:
        summary = f"give {holder.name} a token as {holder.role}"
        why = "Approve it only once you know that it is with that person, and with nobody else."
    return await ask(change, RequestKind.TOKEN, summary, why, {}, subject=holder.token)


@operation(Role.OPERATOR)
async def find(call: Call, query: Paging) -> Listing[TokenView]:
    """Every token and grant that has been made, with when each was last used."""
    rows, cursor = await tokens.find_tokens(call.db, query, call.caller.member)
    return {"items": await _views(call, call.db, rows), "next": cursor}


@operation(Role.OPERATOR)
async def set_networks(call: Call, id: UUID, body: NetworksOrder) -> TokenView:
    """Tie a token or a grant to networks or, with none, free it."""
    async with call.change() as change:
        row = await _find(call, change.db, id)
        was = tokens.holder_of(row)
        holder = replace(was, networks=tuple(body.networks))
        if row["revoked_at"]:
            raise Conflict("This token is revoked.")
        if id == call.caller.token and call.address is not None and not holder.may_call_from(call.address):
            raise Conflict(f"That would shut you out: you are using this token now, from {call.address}.")
        if holder != was:
            await change.enter("token.networks", id=id, name=holder.name, networks=holder.networks)
            await tokens.set_networks(change, id, holder.networks)
            if await _has_compliance_staff(change, holder.member):
                await change.send([news.networks_changed(change.facts, change.now.date(), holder, call.caller.name)])
        return await show(call, change.db, id)


@operation(Role.OPERATOR)
async def revoke(call: Call, id: UUID) -> RevokedToken:
    """Revoke a token, on every replica at once. The answer lists the tokens that it issued, for you to review."""
    async with call.change() as change:
        token = await show(call, change.db, id)
        if not token["revoked_at"]:
            operators = [
                each for each in change.cache.callers.values() if each.role is Role.OPERATOR and each.token != id
            ]
            if token["role"] is Role.OPERATOR and not any(_can_call(call, each) for each in operators):
                raise Conflict("This is the last operator's token. Make another first.")
            await change.enter("token.revoke", id=id, name=token["name"])
            await tokens.revoke(change, id)
            for request in await requests.undecided(change.db, RequestKind.TOKEN, id):
                await add_step(change, request.id, ActionKind.LAPSED)
        issued = [row for row in (await Family.read(change.db)).descendants(id) if not row["revoked_at"]]
        return {**await show(call, change.db, id), "issued": await _views(call, change.db, issued)}


def _can_call(call: Call, holder: Caller) -> bool:
    return not holder.has_expired(call.now) and (not holder.identity or call.service.providers.vouch_for(holder))


@operation(*STAFF)
async def vouch(call: Call, id: UUID, body: WithReason) -> TokenView:
    """Say that a colleague's token is with the person that it names. It then no longer descends from its issuer's."""
    async with call.change() as change:
        token = await show(call, change.db, id)
        if token["waiting"]:
            raise Conflict("This token waits in a request. Approve that instead.")
        if token["role"] not in STAFF or token["revoked_at"]:
            raise Conflict("Only a token of the clearing house's staff, and not a revoked one, can be vouched for.")
        if not token["vouched_by"]:
            await change.enter("token.vouch", body.reason, id=id, name=token["name"])
            await _vouch(change, id)
        return await show(call, change.db, id)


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


async def show(call: Call, db: Db, token: UUID) -> TokenView:
    [view] = await _views(call, db, [await _find(call, db, token)])
    return view


async def _find(call: Call, db: Db, token: UUID) -> Row:
    """A member finds only its own."""
    if row := await tokens.find_token(db, token, call.caller.member):
        return row
    raise NotFound("There is no such token.")


async def _views(call: Call, db: Db, rows: list[Row]) -> list[TokenView]:
    uses = await call.service.token_uses.read(db, [row["id"] for row in rows])
    names = {url: provider.name for url, provider in call.service.providers.by_url.items()}
    return [token_view(row, call.now, uses, names) for row in rows]
