"""Changes to the members, in words."""

from collections.abc import Iterator
from datetime import date

from crossing.facts import Facts
from crossing.members import Member, Roster


def has_moved(old: Member, new: Member | None) -> bool:
    return new is None or (old.group, old.resigned) != (new.group, new.resigned)


def describe_move(old: Member, new: Member | None) -> str:
    if new is None:
        return f"{old.id} is removed from {old.group}, and its tokens are revoked"
    if new.resigned:
        return f"{old.id} resigns from {old.group}"
    return f"{old.id} comes back, in {new.group}" if old.resigned else f"{old.id} moves from {old.group} to {new.group}"


def describe_members(before: Roster, after: Roster) -> Iterator[str]:
    """Each member that differs, and then each group that one has left or joined."""
    touched: dict[str, None] = {}
    for id in {**before.members, **after.members}:
        old, new = before.members.get(id), after.members.get(id)
        if old and has_moved(old, new):
            touched |= dict.fromkeys(each.group for each in (old, new) if each)
            yield describe_move(old, new)
        if new and not old:
            group = new.group if new.group in before.groups else f"the new group {new.group}"
            yield f"{id} is added to {group}, as an {new.kind}"
        elif old and new:
            for field in ("name", "kind", "email"):
                if (was := getattr(old, field)) != (now := getattr(new, field)):
                    yield f"{id}: its {field} changes from {was or 'none'} to {now or 'none'}"
    for group in touched:
        yield f"{group} had {_ids(before, group)}, and has {_ids(after, group)}"


def describe_appointments(before: Facts, after: Facts, day: date) -> Iterator[str]:
    """Where another member would get a group's notices, or trade for it."""
    indices = list(after.rulebook.latest)
    for group in sorted(before.roster.groups.keys() & after.roster.groups.keys()):
        for duty, who in (("gets the notices of", Facts.nominated), ("trades for", Facts.designated)):
            changes: dict[tuple[str, str], list[str]] = {}
            for index in indices:
                changes.setdefault((who(before, group, index, day), who(after, group, index, day)), []).append(index)
            for (old, new), where in changes.items():
                if old != new:
                    yield f"{new} {duty} {group} in place of {old}" + (
                        "" if where == indices else f", on {', '.join(where)}"
                    )


def _ids(roster: Roster, group: str) -> str:
    return ", ".join(member.id for member in roster.groups.get(group, ())) or "no member"
