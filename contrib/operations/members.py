"""Members, and where their messages go."""

from typing import Annotated, Literal

from pydantic import AnyUrl, UrlConstraints
from typing_extensions import TypedDict

from contrib.access import HOUSE, Role
from contrib.delivery.channels import LOOPBACK, new_webhook_secret
from contrib.formats.records import read_members
from contrib.operations.call import Call, Upload, operation
from contrib.operations.shapes import Body, Loaded, Page
from contrib.service import mail_address
from contrib.store import inputs, tokens
from contrib.store.paging import Paging, unknown_cursor
from crossing.errors import Invalid
from crossing.members import Member


class MemberView(TypedDict):
    member: str
    group: str
    name: str
    kind: Literal["SCM", "FCM"]
    email: str | None
    webhook: str | None
    reachable: bool
    """Whether messages are sent to it. If not, they only wait in its inbox."""


class WebhookAddress(Body):
    url: Annotated[AnyUrl, UrlConstraints(max_length=2000, allowed_schemes=["https", "http"], host_required=True)]


class WebhookView(TypedDict):
    member: str
    url: str | None
    secret: str | None


def _details(member: Member | None) -> object:
    return member and (member.group, member.name, member.kind, member.email)


@operation(Role.OPERATOR)
async def load(call: Call, upload: Upload) -> Loaded:
    """Add members, or change their details. Columns: member, group, name, kind, and optionally email."""
    rows = {member.id: member for member in await call.read_rows(upload, read_members)}
    async with call.change() as change:
        known = change.facts.roster.members
        if new := [member for member in rows.values() if _details(member) != _details(known.get(member.id))]:
            await change.enter("members.load", rows=len(new))
            await inputs.add_members(change, new)
    return {"stored": len(new), "unchanged": len(rows) - len(new), "skipped": []}


@operation(*HOUSE)
async def find(call: Call, query: Paging) -> Page[MemberView]:
    """The members, by id."""
    hooks = await tokens.webhooks(call.db)
    ids = sorted(call.facts.roster.members, reverse=query.order == "newest")
    if query.cursor and query.cursor not in ids:
        raise unknown_cursor(query.cursor)
    members = [call.facts.roster.members[id] for id in ids[ids.index(query.cursor) + 1 if query.cursor else 0 :]]
    return {
        "items": [
            {
                "member": member.id,
                "group": member.group,
                "name": member.name,
                "kind": member.kind,
                "email": member.email,
                "webhook": hooks[member.id]["url"] if member.id in hooks else None,
                "reachable": member.id in hooks or bool(mail_address(call.service.settings, call.facts, member.id)),
            }
            for member in members[: query.limit]
        ],
        "next": members[query.limit - 1].id if len(members) > query.limit else None,
    }


@operation(Role.OPERATOR)
async def set_webhook(call: Call, member: str, body: WebhookAddress) -> WebhookView:
    """Set where a member's messages are posted. The signing secret is new each time, and is shown only here."""
    if body.url.scheme != "https" and body.url.host not in LOOPBACK:
        raise Invalid("url: must be https, since notices carry quotes")
    return await _record_webhook(call, member, str(body.url), new_webhook_secret())


@operation(Role.OPERATOR)
async def remove_webhook(call: Call, member: str) -> WebhookView:
    """Stop posting a member's messages."""
    return await _record_webhook(call, member, None, None)


async def _record_webhook(call: Call, member: str, url: str | None, secret: str | None) -> WebhookView:
    async with call.change() as change:
        await change.enter("webhook.set" if url else "webhook.remove", member=call.member(member))
        await tokens.set_webhook(change, member, url, secret)
    return {"member": member, "url": url, "secret": secret}
