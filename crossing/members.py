"""Clearing members, and the Inflation Clearing Groups that they form (60A(c)(i))."""

from collections.abc import Iterable
from dataclasses import dataclass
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


class Roster:
    """Who the members are, as of an entry of the record. Of two rows for one member, the later stands."""

    def __init__(self, rows: Iterable[Member] = (), as_of: int = LATEST) -> None:
        self.history = tuple(rows)
        """Every row, with those that were reversed."""
        self.rows = tuple(row for row in self.history if stands_at(row, as_of))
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
        """For each member that has changed its group, resigned or come back, the row by which it last did."""
        last: dict[str, Member] = {}
        moves = {}
        for row in self.rows:
            before, last[row.id] = last.get(row.id, row), row
            if (before.group, before.resigned) != (row.group, row.resigned):
                moves[row.id] = row
        return list(moves.values())
