"""Members come, move, merge and resign."""

from tests.contrib.simulator.actions import action
from tests.contrib.simulator.model import Member, moved
from tests.contrib.simulator.simulation import ANCHOR
from tests.contrib.world import GROUPS

MOST_MEMBERS = 14


def _movable(sim):
    return [member for member in sim.model.members() if member != ANCHOR]


def _effect(sim, moves, day=None):
    async def effect(entry):
        if day and day > sim.model.now.date():
            sim.record("plans", {member: (group, day) for member, group in moves.items()}, entry)
        else:
            members = sim.model.members()
            sim.record("members", {member: moved(members[member], group) for member, group in moves.items()}, entry)

    return effect


async def _change(sim, path, body, moves):
    """`moves` has each member's new group, or None for a resignation."""
    day = sim.day_near(1, 2, 4) if sim.one_in(4) else None
    members, planned = sim.model.members(), {plan.key for plan in sim.model.waiting_plans()}
    is_a_slip = any(
        id in planned or moved(members[id], group) == members[id] or (day and members[id].resigned)
        for id, group in moves.items()
    )
    body |= {"reason": sim.house_reason(), "on": day and str(day)}
    if is_a_slip:
        assert not await sim.post(path, body, may=(409,)), "a move that is a slip was taken"
    elif loaded := await sim.load(path, body, may=(409,) if planned else ()):  # it may not fit with those plans
        effect = _effect(sim, moves, day)
        await (sim.ask(loaded["requests"][0], effect) if sim.two_person else effect(loaded["entry"]))


@action()
async def move_a_member(sim):
    member, group = sim.pick(_movable(sim)), sim.pick(GROUPS)
    await _change(
        sim, f"members/{member}/move", {"group": group, "new_group": group not in sim.model.groups()}, {member: group}
    )


@action(when=lambda sim: len(sim.model.active()) > 7)
async def resign(sim):
    member = sim.pick(_movable(sim))
    await _change(sim, f"members/{member}/resignation", {}, {member: None})


@action(when=lambda sim: len(sim.model.groups()) > 5)
async def merge_two_groups(sim):
    group = sim.pick(sim.model.groups()[1:])
    into = sim.pick(each for each in sim.model.groups() if each != group)
    await _change(sim, f"groups/{group}/merger", {"into": into}, dict.fromkeys(sorted(sim.model.active(group)), into))


async def add_member(sim, group):
    """Its id is lower than any before it, so it becomes its group's stand-in."""
    member = f"M{int(min(fact.key for fact in sim.model.facts['members'])[1:]) - 1}"
    await _load(sim, {member: Member(group, sim.name())})
    await sim.equip(member)


@action(when=lambda sim: len(sim.model.members()) < MOST_MEMBERS)
async def add_a_member(sim):
    await add_member(sim, sim.pick(GROUPS))


@action()
async def load_members_again(sim):
    members, rows = sim.model.members(), {}
    for id in sim.some(_movable(sim), 3):
        old = members[id]
        rows[id] = sim.pick((old, old._replace(name=sim.name()), old._replace(group=sim.pick(GROUPS))))
    await _load(sim, rows)


async def _load(sim, rows):
    known, new, held = sim.model.members(), {}, {}
    for id, row in rows.items():
        old = known.get(id)
        if old and (old.resigned or sim.two_person):
            if not old.resigned and row.group != old.group:
                held[id] = row.group
            row = old._replace(name=row.name)
        if row != old:
            new[id] = row
    body = [{"member": id, "group": row.group, "name": row.name, "kind": "SCM"} for id, row in rows.items()]
    if loaded := await sim.load("members", body, may=(409,) if held and sim.model.waiting_plans() else ()):
        assert loaded["stored"] == len(new)
        sim.record("members", new, loaded.get("entry"))
        if held:
            await sim.ask(loaded["requests"][0], _effect(sim, held))
