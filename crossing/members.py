"""Clearing members, and the Inflation Clearing Groups that they form (60A(c)(i))."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from crossing.errors import Invalid, quoted
from crossing.record import LATEST, stands_at


@dataclass(frozen=True)
class Member:
    id: str
    group: str
    name: str
    kind: Literal["SCM", "FCM"]
    email: str | None = None
    recorded: int = 0
    reversed: int = 0
    resigned: bool = False
    """It sends nothing and stands in for nobody. `group` is the one that it left."""


_DETAILS = ("group", "name", "kind", "email", "resigned")


class Roster:
    """Who the members are, as of an entry of the record. Of two rows for one member, the later stands."""

    def __init__(self, rows: Iterable[Member] = (), as_of: int = LATEST) -> None:
        self.history = tuple(rows)
        """Every row, with those that were reversed."""
        self.rows = _standing(self.history, as_of)
        self.members = {member.id: member for member in self.rows}
        self.groups: dict[str, list[Member]] = {}
        """The groups that have a member now."""
        for member in sorted(self.members.values(), key=lambda member: (member.group, member.id)):
            if not member.resigned:
                self.groups.setdefault(member.group, []).append(member)

    def known_at(self, entry: int) -> "Roster":
        if all(row.recorded <= entry and row.reversed <= entry for row in self.history):
            return self
        return Roster((row for row in self.history if row.recorded <= entry), entry)

    def member(self, member_id: str) -> Member:
        if member_id not in self.members:
            raise Invalid(f"unknown member {quoted(member_id)}")
        return self.members[member_id]

    def belongs(self, member_id: str, group: str) -> bool:
        return self.is_active(member_id) and self.members[member_id].group == group

    def is_active(self, member_id: str) -> bool:
        return member_id in self.members and not self.members[member_id].resigned

    @cached_property
    def ever_in(self) -> dict[str, list[str]]:
        """For each group that there has been, the ids of all that were at any time its members."""
        ids: dict[str, set[str]] = {}
        for row in self.history:
            ids.setdefault(row.group, set()).add(row.id)
        return {group: sorted(each) for group, each in ids.items()}

    def last_known(self, group: str) -> list[str]:
        """The ids of a group's members or, once all have left, of those that it had, with any that resigned last."""
        present = [member.id for member in self.groups.get(group, ())]
        return present or sorted(self.ever_in.get(group, ()), key=lambda each: not self.is_active(each))

    def scms(self, group: str) -> list[str]:
        """The ids of a group's SCM members, lowest first."""
        return [member.id for member in self.groups.get(group, ()) if member.kind == "SCM"]

    def last_moves(self) -> list[Member]:
        """For each member that has changed its group, resigned or come back, the row by which it last did.

        One whose first rows were reversed has moved too, if any of those had it in another group.
        """
        firsts = {row.id: row for row in reversed(self.rows)}
        last = {
            row.id: row
            for row in self.history
            if row.id in firsts and row.recorded < firsts[row.id].recorded and row.group != firsts[row.id].group
        }
        moves = {}
        for row in self.rows:
            before, last[row.id] = last.get(row.id, row), row
            if (before.group, before.resigned) != (row.group, row.resigned):
                moves[row.id] = row
        return list(moves.values())


def _standing(history: Sequence[Member], as_of: int) -> tuple[Member, ...]:
    """The rows that stand at an entry.

    A row repeats the details that it did not change. Where it took those from a row since reversed, they are put back.
    """
    mended = {row.id for row in history if 0 < row.reversed <= as_of}
    own = {id: [row for row in history if row.id == id] for id in mended}
    effective = {id: iter(_as_if_never_made(rows, as_of, {})) for id, rows in own.items()}
    return tuple(next(effective[row.id]) if row.id in mended else row for row in history if stands_at(row, as_of))


def _as_if_never_made(rows: Sequence[Member], as_of: int, known: dict[int, list[Member]]) -> list[Member]:
    """One member's rows that stand at an entry, each with only its own changes laid over the one before."""
    if as_of not in known:
        standing: list[Member] = []
        for row in rows:
            if stands_at(row, as_of):
                then = _as_if_never_made(rows, row.recorded - 1, known) if standing else []
                repeated = [name for name in _DETAILS if then and getattr(row, name) == getattr(then[-1], name)]
                standing.append(replace(row, **{name: getattr(standing[-1], name) for name in repeated}))
        known[as_of] = standing
    return known[as_of]
