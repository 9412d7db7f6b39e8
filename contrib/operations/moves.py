"""Moves, mergers and resignations: from now, or from a later day. What a member sent stays its old group's."""

from collections.abc import Sequence
from datetime import date, timedelta

from pydantic import Field
from typing_extensions import TypedDict

from contrib.common.access import STAFF, Role
from contrib.errors import Conflict, NotFound
from contrib.formats.values.fields import Ids, read_id
from contrib.jobs.moving import after_move, store_members
from contrib.messages import moves as news
from contrib.operations.call import Call, operation
from contrib.operations.filing import ask
from contrib.operations.loading import answer, consequences, latest_day
from contrib.operations.models import Day, Listing, Loaded, Loading, Name, WithReason
from contrib.service.core import Change
from contrib.store import moves, requests, swaps
from contrib.store.moves import Move
from contrib.store.requests import Request, RequestKind
from contrib.views.members import describe_move, has_moved
from contrib.views.requests import RequestView, request_view
from crossing.errors import Invalid, quoted
from crossing.members import Member

FURTHEST = timedelta(days=366)


class Resignation(WithReason):
    on: Day | None = Field(None, description="A later day, at whose 00:00 UTC it takes effect. Otherwise it does now.")


class NewGroup(Resignation):
    group: Name
    new_group: bool = Field(False, description="The group does not exist yet. Without this, that is taken for a slip.")


class Merger(Resignation):
    into: Name


class PlannedMoveView(TypedDict):
    entry: int
    """Reversing it calls the move off."""
    on: date
    member: str
    group: str | None
    """Null for a resignation."""


@operation(Role.OPERATOR)
async def move(call: Call, member: str, query: Loading, body: NewGroup) -> Loaded:
    """Move a member to another group, or bring back one that resigned. A dry run shows the before and after."""
    roster, group = call.facts.roster, Ids("group", call.facts.roster.ever_in).respell(read_id("group", body.group))
    if not body.new_group and group not in (*roster.groups, roster.members[call.member(member)].group):
        raise Invalid(
            f"unknown group {quoted(group)}, or one with no member: if you mean it, say that it is a new group"
        )
    return await _change(call, query, body, [Move(call.member(member), group)])


@operation(Role.OPERATOR)
async def resign(call: Call, member: str, query: Loading, body: Resignation) -> Loaded:
    """Record a member's resignation. It then sends nothing, and stands in for nobody."""
    return await _change(call, query, body, [Move(call.member(member), None)])


@operation(Role.OPERATOR)
async def merge(call: Call, group: str, query: Loading, body: Merger) -> Loaded:
    """Move all of a group's members to another. Its quotes, notices and crossings stay its own."""
    groups = call.facts.roster.groups
    if group not in groups:
        raise NotFound(f"There is no group {quoted(group)} with a member.")
    into = Ids("group", groups).find(body.into)
    return await _change(call, query, body, [Move(member.id, into) for member in groups[group]], merging=group)


@operation(*STAFF)
async def planned(call: Call) -> Listing[PlannedMoveView]:
    """The moves and resignations that wait for their day."""
    return {
        "items": [
            {"entry": entry, "on": day, "member": member, "group": group}
            for _, entry, (member, group), day in call.cache.planned_moves
        ],
        "next": None,
    }


async def propose(
    change: Change, wanted: Sequence[Move], day: date | None, reason: str, merging: str | None = None
) -> RequestView:
    given = {"moves": [list(each) for each in wanted], "on": day and day.isoformat(), "merging": merging}
    for earlier in await requests.undecided(change.db, RequestKind.MOVE):
        if given.items() <= earlier.payload.items():
            return request_view(earlier)
    [first, *others] = _rows(change, wanted, day)
    one = describe_move(change.facts.roster.members[first.id], first) + (f", with {len(others)} more" if others else "")
    summary = (f"merge {merging} into {first.group}" if merging else one) + (f", on {day}" if day else "")
    return await ask(
        change, RequestKind.MOVE, summary, reason, given | {"changes": await _foresee(change, wanted, day)}
    )


async def approve(change: Change, request: Request, reason: str) -> None:
    day = request.payload["on"] and date.fromisoformat(request.payload["on"])
    wanted, merging = [Move(*each) for each in request.payload["moves"]], request.payload["merging"]
    if day and day < change.now.date():
        raise Conflict(f"This was to take effect on {day}, which has passed. Refuse it, and propose anew.")
    if merging and {each.id for each in change.facts.roster.groups.get(merging, ())} != {
        each.member for each in wanted
    }:
        raise Conflict(f"The members of {merging} have changed since this was proposed. Refuse it, and propose anew.")
    await _make(change, wanted, _if_later(change, day))


async def _change(
    call: Call, query: Loading, body: Resignation, wanted: Sequence[Move], merging: str | None = None
) -> Loaded:
    async with call.change(query.dry_run) as change:
        if body.on and body.on < change.now.date():
            raise Invalid(
                f"on: {body.on} has passed. What was sent since then stays where it is, so leave the day out."
            )
        if body.on and body.on > latest_day(change, FURTHEST):
            raise Invalid(f"on: {body.on} is more than a year away")
        day = _if_later(change, body.on)
        changes = await _foresee(change, wanted, day)
        if change.cache.two_person:
            held, stored = [await propose(change, wanted, day, body.reason, merging)], 0
        else:
            held, stored = [], len(wanted)
            await change.enter(
                "members.plan" if day else "members.move", body.reason, moves=[list(each) for each in wanted], on=day
            )
            await _make(change, wanted, day)
    return answer(query, entry=change.entry, stored=stored, unchanged=0, changes=changes, skipped=(), requests=held)


def _if_later(change: Change, day: date | None) -> date | None:
    return day if day and day > change.now.date() else None


def _rows(change: Change, wanted: Sequence[Move], day: date | None) -> list[Member]:
    waiting, rows = {plan.move.member: plan for plan in change.cache.planned_moves}, []
    for each in wanted:
        old = change.facts.roster.member(each.member)
        rows.append(after_move(old, each))
        if not has_moved(old, rows[-1]):
            raise Conflict(f"{old.id} {'has already resigned' if old.resigned else f'is already in {old.group}'}.")
        if plan := waiting.get(old.id):
            raise Conflict(f"{old.id} has a change planned for {plan.day}. Reverse entry {plan.entry} first.")
        if day and old.resigned:
            raise Conflict(f"{old.id} has resigned, and can be brought back only from now.")
    _check_destinations(change, wanted, day)
    return rows


def _check_destinations(change: Change, wanted: Sequence[Move], day: date | None) -> None:
    """No move may lead to a group that an earlier one will have emptied: it would inherit that group's duties alone."""
    roster = change.facts.roster
    groups = {group: {member.id for member in members} for group, members in roster.groups.items()}
    dated = [(plan.day, plan.move) for plan in change.cache.planned_moves] + [
        (day or date.min, each) for each in wanted
    ]
    for when, (member, group) in sorted(dated, key=lambda each: each[0]):
        if group in groups and not groups[group]:
            on = "" if when == date.min else f" on {when}"
            raise Conflict(
                f"{member} would move to {group}{on}, which by then has no member. Reverse one of the plans."
            )
        for members in groups.values():
            members.discard(member)
        if group:
            groups.setdefault(group, set()).add(member)


async def _make(change: Change, wanted: Sequence[Move], day: date | None) -> None:
    rows, known = _rows(change, wanted, day), change.facts.roster.members
    if not day:
        await store_members(change, rows)
        return
    await moves.add_plans(change, wanted, day)
    today = change.now.date()
    await change.send(message for row in rows for message in news.moved(change.facts, known[row.id], row, today, day))


async def _foresee(change: Change, wanted: Sequence[Move], day: date | None) -> list[str]:
    async with change.trial() as trial:
        await trial.enter("members.move")
        await store_members(trial, _rows(change, wanted, day))
        lines = await consequences(trial, change.facts)
    for member in [each.member for each in wanted if not each.group]:
        lines += await _open_swaps(change, member, day or change.now.date())
    return [f"From 00:00 UTC on {day}, as things stand today:", *lines] if day else lines


async def _open_swaps(change: Change, member: str, day: date) -> list[str]:
    """Those that are not known to have matured or been terminated by a day."""
    ids = [
        contract.id
        for contract, terms in await swaps.swaps_at(change.db, members=[member])
        if min(contract.maturity or date.max, terms.terminated_on or date.max) > day
    ]
    if not ids:
        return []
    return [f"{member} still has open swaps ({len(ids):,}, such as {ids[0]}), and resigning does not end them"]
