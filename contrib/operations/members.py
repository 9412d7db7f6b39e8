"""Members."""

from dataclasses import replace
from typing import Literal

from typing_extensions import TypedDict

from contrib.common.access import STAFF, Role
from contrib.formats.records.reading import parse_members
from contrib.jobs.moving import store_members
from contrib.operations import moves
from contrib.operations.call import FILE_BYTES, Call, Upload, operation
from contrib.operations.loading import STORE, answer, consequences
from contrib.operations.models import Listing, Loaded, Loading
from contrib.service.reach import Reach
from contrib.store.moves import Move
from contrib.store.paging import Paging, unknown_cursor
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
    """Whether it has a mail address or webhook in use whose last attempt did not fail."""
    problems: list[str]
    """Why its mail or its webhook is failing."""


def _details(member: Member | None) -> object:
    return member and (member.group, member.name, member.kind, member.email)


@operation(Role.OPERATOR, most_bytes=FILE_BYTES)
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
            elif change.cache.two_person and rows[old.id].group != old.group:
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


@operation(*STAFF)
async def find(call: Call, query: Paging) -> Listing[MemberView]:
    """The members, by id."""
    reach = await Reach.read(call.db, call.service.settings, call.facts)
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
                "webhook": reach.hooks[member.id]["url"] if member.id in reach.hooks else None,
                "resigned": member.resigned,
                "reachable": reach.is_reachable(member.id),
                "problems": reach.problems(member.id),
            }
            for member in members[: query.limit]
        ],
        "next": members[query.limit - 1].id if len(members) > query.limit else None,
    }
