"""Members, and where their messages go."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import AnyUrl, UrlConstraints
from typing_extensions import TypedDict

from contrib.access import HOUSE, Role
from contrib.delivery.channels import LOOPBACK, new_webhook_secret
from contrib.formats.records import parse_members
from contrib.jobs.moving import store_members
from contrib.operations import moves
from contrib.operations.call import Call, Upload, operation
from contrib.operations.loading import STORE, answer, consequences
from contrib.operations.shapes import Body, Loaded, Loading, Page
from contrib.service import mail_address
from contrib.store import tokens
from contrib.store.moves import Move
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
    resigned: bool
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
async def load(call: Call, upload: Upload, query: Loading = STORE) -> Loaded:
    """Add members, or change their details. Columns: member, group, name, kind, and optionally email.

    Another group is a move, from now. Without the column, a member keeps its address.
    """
    parsed = await call.read_rows(upload, parse_members, call.facts.roster)
    rows, skipped, held = {member.id: member for _, member in parsed.rows}, parsed.notes, []
    async with call.change(query.dry_run) as change:
        before = change.facts
        known = before.roster.members
        for old in [known[id] for id in rows if id in known]:
            if old.resigned:
                skipped.append(
                    f"{old.id} has resigned, and its row does not bring it back: move it to a group for that"
                )
            elif change.book.two_person and rows[old.id].group != old.group:
                held.append(Move(old.id, rows[old.id].group))
            else:
                continue
            rows[old.id] = replace(rows[old.id], group=old.group, resigned=old.resigned)
        changes = []
        if new := [member for member in rows.values() if _details(member) != _details(known.get(member.id))]:
            await change.enter("members.load", rows=len(new))
            await store_members(change, new)
            changes = await consequences(change, before)
        entry = change.entry
        requests = [await moves.propose(change, held, None, "A members file gave another group.")] if held else []
    unchanged = len(rows) - len({member.id for member in new} | {move.member for move in held})
    return answer(
        query, entry=entry, stored=len(new), unchanged=unchanged, changes=changes, skipped=skipped, requests=requests
    )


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
                "resigned": member.resigned,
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
