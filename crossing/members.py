"""Clearing members, and the Inflation Clearing Groups that they form (60A(c)(i))."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from crossing.errors import Invalid, quoted


@dataclass(frozen=True)
class Member:
    id: str
    group: str
    name: str
    kind: Literal["SCM", "FCM"]
    email: str | None = None
    recorded: int = 0


class Roster:
    """Who the members are. Of two rows for one member, the later stands."""

    def __init__(self, rows: Iterable[Member] = ()) -> None:
        self.rows = tuple(rows)
        self.members = {member.id: member for member in self.rows}
        self.groups: dict[str, list[Member]] = {}
        for member in sorted(self.members.values(), key=lambda member: (member.group, member.id)):
            self.groups.setdefault(member.group, []).append(member)

    def known_at(self, entry: int) -> "Roster":
        rows = [member for member in self.rows if member.recorded <= entry]
        return self if len(rows) == len(self.rows) else Roster(rows)

    def member(self, member_id: str) -> Member:
        if member_id not in self.members:
            raise Invalid(f"unknown member {quoted(member_id)}")
        return self.members[member_id]

    def last_known(self, group: str) -> list[str]:
        """The ids of a group's members or, once all have left for other groups, of those that it had."""
        return sorted({member.id for member in self.groups.get(group) or self.rows if member.group == group})

    def scms(self, group: str) -> list[str]:
        """The ids of a group's SCM members, lowest first."""
        return [member.id for member in self.groups.get(group, ()) if member.kind == "SCM"]
