"""How much of the record a member may see. One that has moved takes no history with it, and gains none."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from types import MappingProxyType
from typing import NamedTuple, TypeAlias

from contrib.store.paging import Selection
from crossing.dates import DAY
from crossing.facts import Facts

ABOUT_A_CLOSE = (
    "report",
    "correction",
    "market_deviation",
    "non_performance",
    "report_request",
    "crossing",
    "crossing_confirmed",
    "crossing_overdue",
    "crossing_waived",
    "rescind",
    "decision",
    "report_returned",
)
"""The kinds of message that tell of a group's part in a close. They are dated by its day, whenever they are sent.
One that names no index is about no close."""


class Arrival(NamedTuple):
    """When a member came to its present group from another."""

    entry: int = 0
    at: datetime = datetime(1970, 1, 1, tzinfo=UTC)
    last_quote: int = 0
    quoted_before: Mapping[str, datetime] = MappingProxyType({})
    """On each index, when the group last quoted in the days before. A close that took that quote is out of sight."""


@dataclass(frozen=True)
class Sight:
    """Each method narrows a query to what is in sight. With just a group, that is all of the group's."""

    group: str
    """Empty for a member that has resigned."""
    member: str | None = None
    """Set for one that has been in another group, of which it sees only what it sent or was served itself."""
    arrival: Arrival = field(default_factory=Arrival)
    first_days: Mapping[str, date] = field(default_factory=dict)
    """Each index's first close that holds nothing from before the arrival."""

    @classmethod
    def of(cls, facts: Facts, member: str, arrival: Arrival | None) -> "Sight":
        roster, rulebook = facts.roster, facts.rulebook
        group = roster.members[member].group
        if not roster.is_active(member):
            return cls("", member)
        if arrival is None:  # it may still have sent something during a move that was then reversed
            strayed = any(member in ids for other, ids in roster.ever_in.items() if other != group)
            return cls(group, member if strayed else None)

        def first_day(index: str) -> date:
            day = rulebook.day_of(index, arrival.at)
            opening, cutoff = rulebook.window(index, day)
            had_begun = index in arrival.quoted_before and arrival.quoted_before[index] >= opening
            return day + DAY if had_begun or arrival.at >= cutoff else day

        return cls(group, member, arrival, {index: first_day(index) for index in rulebook.latest})

    def covers(self, group: str, index: str, day: date) -> bool:
        """Whether a group's part in a close is in sight."""
        return group == self.group and day >= self.first_days.get(index, date.min)

    def quotes(self, selection: Selection) -> Selection:
        if not self.member:
            return selection.where("t.group_id = {}", self.group)
        condition = "(t.member = {} or (t.group_id = {} and (t.received_at, t.seq) > ({}, {})))"
        return selection.where(condition, self.member, self.group, self.arrival.at, self.arrival.last_quote)

    def obligations(self, selection: Selection, table: str = "t") -> Selection:
        ours = f"{table}.groups @> array[{{}}::text]"
        if not self.member:
            return selection.where(ours, self.group)
        served = f"{table}.id in (select about from messages where member = {{}} and about is not null)"
        condition = f"({served} or ({ours} and {_since_arrival(table)}))"
        return selection.where(condition, self.member, self.group, self.first_days)

    def messages(self, selection: Selection, table: str = "t", private: str = "") -> Selection:
        """Those to its group. A message to one member alone is in sight only if that is the `private` one."""
        own = f"{table}.group_id is null and {table}.member = {{}}"
        if not self.member:
            return selection.where(f"({table}.group_id = {{}} or ({own}))", self.group, private)
        served = f"{table}.group_id is not null and {table}.member = {{}}"
        ours = f"{table}.group_id = {{}} and {table}.entry >= {{}}"
        condition = f"(({own}) or ({served}) or ({ours} and ({table}.kind <> all({{}}) or {_since_arrival(table)})))"
        return selection.where(
            condition, private, self.member, self.group, self.arrival.entry, ABOUT_A_CLOSE, self.first_days
        )

    def filings(self, selection: Selection, or_else: str = "false") -> Selection:
        """For a query on what a group files, which joins each row's entry as `e`."""
        if not self.member:
            return selection.where(f"({or_else} or t.group_id = {{}})", self.group)
        own = "e.token in (select id from tokens where member = {})"
        condition = f"({or_else} or {own} or (t.group_id = {{}} and t.entry >= {{}}))"
        return selection.where(condition, self.member, self.group, self.arrival.entry)


Viewer: TypeAlias = Sight | str | None
"""A member's sight, a whole group's name, or None for the clearing house, which sees everything."""


def sight_of(viewer: Viewer) -> Sight | None:
    return Sight(viewer) if isinstance(viewer, str) else viewer


def _since_arrival(table: str) -> str:
    return f"{table}.day >= coalesce(({{}}::json ->> {table}.index_name)::date, '-infinity')"
