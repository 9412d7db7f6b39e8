"""Changing the members: at once, or when the day of a planned move comes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType

from contrib.messages import moves as news
from contrib.service.core import Change
from contrib.store import inputs, moves
from contrib.store.ledger import Actor
from contrib.store.moves import Move
from contrib.views.members import has_moved
from crossing.members import Member, Roster

PLANNER = Actor("scheduler", "planner")
"""Unlike the scheduler's other entries, these bring facts that a close must know of."""


def after_move(member: Member, move: Move) -> Member:
    return replace(member, group=move.group or member.group, resigned=move.group is None)


async def store_members(
    change: Change, rows: Sequence[Member], plans: Mapping[str, int] = MappingProxyType({})
) -> None:
    """Put rows into effect under the current entry, and tell of those that are moves."""
    before = change.facts.roster
    await inputs.add_members(change, rows)
    moving = [row for row in rows if row.resigned or has_moved(before.members.get(row.id, row), row)]
    await moves.add_moves(change, moving, plans)
    await change.reread()
    await tell_of_moves(change, before)


async def tell_of_moves(change: Change, before: Roster, is_reversal: bool = False) -> None:
    now = change.facts.roster.members
    moved = [old for old in before.members.values() if has_moved(old, now.get(old.id))]
    today = change.now.date()
    for old in moved:
        await change.send(news.moved(change.facts, old, now.get(old.id), today, is_reversal=is_reversal))


async def make_planned_moves(change: Change) -> None:
    """All that are due. A member that has meanwhile resigned, or been removed, stays as it is."""
    roster, due = change.facts.roster, [plan for plan in change.cache.planned_moves if plan.at <= change.now]
    if not due:
        return
    await change.enter("members.move", planned_in=sorted({plan.entry for plan in due}))
    rows = [after_move(roster.members[move.member], move) for _, _, move, _ in due if roster.is_active(move.member)]
    rows = [row for row in rows if has_moved(roster.members[row.id], row)]
    plans = {plan.move.member: plan.seq for plan in due}
    await moves.drop_plans(change, {member: plans[member] for member in plans.keys() - {row.id for row in rows}})
    await store_members(change, rows, plans)
