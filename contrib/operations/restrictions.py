"""Declining to register a group's new contracts (60A(o))."""

from collections.abc import Collection
from datetime import timedelta
from uuid import UUID

from pydantic import Field

from contrib.common.access import STAFF
from contrib.operations.call import Call, operation
from contrib.operations.filing import declare
from contrib.operations.models import Body, Day, Prose
from contrib.service.core import Change
from contrib.store.obligations import Search
from contrib.views.obligations import is_rescinded
from contrib.views.requests import DeclarationRow, declaration_row
from crossing.declarations import Declaration, Kind
from crossing.errors import Invalid
from crossing.notices import Notice

LOOK_BACK = timedelta(days=366)


class Restriction(Body):
    group: str
    index: str | None = None
    start: Day
    end: Day | None = None
    reason: Prose
    discussion: Prose = Field(description="The prior discussion with the group: who, when, and what was said.")
    notices: list[UUID] = Field([], max_length=500, description="The failures relied on; else all of the past year's.")


@operation(*STAFF)
async def restrict(call: Call, body: Restriction) -> DeclarationRow:
    """Restrict a group, after a discussion with it, and never for failures under force majeure."""
    reason = f"{body.reason}\nPrior discussion: {body.discussion}"
    row = Declaration(
        Kind.RESTRICTION, body.group, call.index_filter(body.index) or "", body.start, body.end, reason=reason
    )
    row.check_against(call.facts.roster)
    async with call.change() as change:
        await check_grounds(change, row, body.notices)
        await change.enter(
            "group.restrict", body.reason, group=row.group, discussion=body.discussion, notices=body.notices
        )
        await declare(change, [row])
    return declaration_row(row)


async def check_grounds(change: Change, row: Declaration, cited: Collection[UUID] = ()) -> None:
    """A restriction rests on notices that stand, from days with no force majeure. Shortening one needs no grounds."""
    declared = change.facts.declarations
    earlier = [each for each in declared.rows if each.subject == row.subject]
    if earlier and row.end and row.end <= (earlier[-1].end or row.end):
        return
    if not row.reason:
        raise Invalid("restriction: record the prior discussion with the group as the reason (60A(o))")
    notices = await Search(Notice, row.group, row.index or None, change.now.date() - LOOK_BACK).all(change.db)
    standing = {each.id: each for each in notices if not is_rescinded(declared, each)}
    excused = {
        id for id, each in standing.items() if row.group in declared.under(Kind.FORCE_MAJEURE, each.index, each.day)
    }
    for notice in cited:
        if notice not in standing:
            raise Invalid(f"notices: {notice} is not an unrescinded notice to {row.group} from the past year")
        if notice in excused:
            raise Invalid(
                f"notices: {notice} is for a day under force majeure, which can't ground a restriction (60A(o))"
            )
    if len(excused) == len(standing):
        raise Invalid(
            f"{row.group} has no failure in the past year outside force majeure, so it can't be restricted (60A(o))"
        )
