"""Declarations: dated facts that change how the rules apply."""

import re
from collections import defaultdict
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from enum import StrEnum

from crossing.calendars import FIRST_YEAR, LAST_YEAR
from crossing.dates import DAY, days, quarter_of
from crossing.errors import Invalid, quoted
from crossing.members import Roster
from crossing.record import LATEST, stands_at
from crossing.spec import IndexSpec


class Kind(StrEnum):
    ESTIMATE = "estimate"  # 60A(d)
    DEFERRAL = "deferral"  # 60A(c)(iii)
    EXEMPTION = "exemption"  # 60A(f)(iii)
    FORCE_MAJEURE = "force_majeure"  # 60A(m), (o)
    RESTRICTION = "restriction"  # 60A(o)
    DISREGARD = "disregard"  # 60A(g)(i)
    DESIGNATE = "designate"  # 60A(k)(i)
    NOMINATE = "nominate"  # 60A(k)(ii)
    CORRUPTED = "corrupted"  # 1.27.1
    RESCIND = "rescind"
    OUTAGE = "outage"


PERIODS = frozenset({Kind.EXEMPTION, Kind.FORCE_MAJEURE, Kind.RESTRICTION, Kind.DISREGARD, Kind.OUTAGE})
APPOINTMENTS = frozenset({Kind.DESIGNATE, Kind.NOMINATE})
AUTOMATIC = "automatic"
"""The value of an outage that the service declared itself. It only adds to the others, and replaces none."""


@dataclass(frozen=True)
class Declaration:
    """One row, checked when made. An empty index means every index; only an outage has an empty group."""

    kind: Kind
    group: str
    index: str
    start: datetime | date
    """An instant for `corrupted`, and a day for every other kind."""
    end: date | None = None
    value: str = ""
    reason: str = field(default="", compare=False)
    recorded: int = field(default=0, compare=False)
    reversed: int = field(default=0, compare=False)

    def __post_init__(self) -> None:
        if problem := self._group_problem() or self._date_problem() or self._value_problem():
            raise Invalid(f"{self.kind}: {problem}")

    def _group_problem(self) -> str | None:
        if self.kind is Kind.OUTAGE:
            return "group must be empty, as an outage is the service's own" if self.group else None
        return None if self.group else "group is empty"

    def _date_problem(self) -> str | None:
        if self.kind is Kind.CORRUPTED:
            if not isinstance(self.start, datetime) or self.start.tzinfo is None:
                return "start must be an instant with an offset, like 2016-02-05T16:15:00Z"
            if not FIRST_YEAR <= self.start.year <= LAST_YEAR:
                return f"start must be in the years {FIRST_YEAR} to {LAST_YEAR}"
        elif isinstance(self.start, datetime):
            return "start must be a day, not an instant"
        if self.kind in (Kind.ESTIMATE, Kind.DEFERRAL) and self.start != quarter_of(self.start):
            return f"start must be a Quarter Start Date, not {self.start}"
        if self.end and self.kind not in PERIODS:
            return "end must be empty"
        return f"end {self.end} is before start {self.start}" if self.end and self.end < self.start else None

    def _value_problem(self) -> str | None:
        match self.kind:
            case Kind.ESTIMATE:
                wanted, fits = "a count of contracts", bool(re.fullmatch("[0-9]{1,9}", self.value))
            case Kind.CORRUPTED:
                wanted, fits = "group or house, for who caused it", self.value in ("group", "house")
            case Kind.RESCIND:
                wanted, fits = f"a day after {self.start}", _is_day_after(self.value, self.start)
            case Kind.DESIGNATE | Kind.NOMINATE:
                wanted, fits = "one of the group's SCM members", bool(self.value)
            case Kind.OUTAGE:
                wanted, fits = "empty", self.value in ("", AUTOMATIC)
            case _:
                wanted, fits = "empty", not self.value
        return None if fits else f"value must be {wanted}, not {quoted(self.value)}"

    def check_against(self, roster: Roster) -> None:
        if self.group and self.group not in roster.ever_in:
            raise Invalid(f"unknown group {quoted(self.group)}")
        if self.kind in APPOINTMENTS and self.value not in roster.scms(self.group):
            raise Invalid(f"{self.kind}: {quoted(self.value)} is not an SCM member of {self.group}")

    @property
    def subject(self) -> tuple[Kind, str, str, date]:
        """What the row speaks of. Of two rows with one subject the later stands, which is how a period is ended."""
        return self.kind, self.group or self.value, self.index, self.start  # only an outage has no group


def _is_day_after(text: str, day: date) -> bool:
    try:
        return date.fromisoformat(text) > day
    except ValueError:
        return False


@dataclass(frozen=True)
class Corruption:
    instant: datetime
    own_fault: bool


class Declarations:
    """All the declarations, in the order of their rows, and what they say about a day."""

    def __init__(self, rows: Iterable[Declaration] = ()) -> None:
        self.history = tuple(rows)
        """Every row, with those that were reversed."""
        self._known_at = self._appointed_at = LATEST
        self._shelves: dict[tuple[Kind, date | None], list[Declaration]] = defaultdict(list)
        for row in self.history:
            for shelf in self._shelves_of(row):
                self._shelves[row.kind, shelf].append(row)

    @staticmethod
    def _shelves_of(row: Declaration) -> Iterable[date | None]:
        """Rows are filed under the days or the quarter that they bear on, so years of them cost a close nothing."""
        if isinstance(row.start, datetime):
            day = row.start.astimezone(UTC).date()
            return days(day - DAY, day + DAY)
        return [None if row.kind in PERIODS | APPOINTMENTS else quarter_of(row.start)]

    @property
    def rows(self) -> tuple[Declaration, ...]:
        return tuple([row for row in self.history if stands_at(row, self._horizon(row.kind))])

    def known_at(self, entry: int, appointed_at: int | None = None) -> "Declarations":
        """A correction keeps its day's appointments, so they may be taken as of an earlier entry."""
        view = copy(self)
        view._known_at, view._appointed_at = entry, entry if appointed_at is None else appointed_at
        return view

    def _horizon(self, kind: Kind) -> int:
        return self._appointed_at if kind in APPOINTMENTS else self._known_at

    def _rows(self, kind: Kind, index: str, shelf: date | None = None) -> list[Declaration]:
        if not (rows := self._shelves.get((kind, shelf))):
            return []
        entry = self._horizon(kind)
        return [row for row in rows if row.index in (index, "") and stands_at(row, entry)]

    def under(self, kind: Kind, index: str, day: date, until: date | None = None) -> frozenset[str]:
        """The groups that a period of this kind covers on a day, or that one period covers from then until another."""
        if (kind, None) not in self._shelves:
            return frozenset()
        periods = {row.subject: row for row in self._rows(kind, index) if row.start <= day}
        return frozenset([row.group for row in periods.values() if row.end is None or (until or day) <= row.end])

    def outage(self, index: str, day: date) -> bool:
        return bool(self.under(Kind.OUTAGE, index, day))

    def estimates(self, index: str, quarter: date) -> dict[str, int]:
        return {row.group: int(row.value) for row in self._rows(Kind.ESTIMATE, index, quarter)}

    def deferrals(self, index: str, quarter: date) -> set[str]:
        return {row.group for row in self._rows(Kind.DEFERRAL, index, quarter)}

    def appointed(self, kind: Kind, roster: Roster, group: str, index: str, day: date) -> str:
        """The Designated or Nominated Group Member (60A(k)). With none in force, the lowest SCM member id stands in."""
        members = roster.scms(group) or roster.last_known(group)
        rows = [row for row in self._rows(kind, index) if row.group == group and row.start <= day]
        rows = sorted((row for row in rows if row.value in members), key=lambda row: row.start)
        return rows[-1].value if rows else members[0]

    def corruptions(self, spec: IndexSpec, day: date) -> dict[str, list[Corruption]]:
        """Each group's declarations of Corrupted Data on a day, earliest first."""
        found: dict[str, dict[datetime, Corruption]] = {}
        for row in self._rows(Kind.CORRUPTED, spec.name, day):
            if isinstance(row.start, datetime) and spec.day_of(row.start) == day:
                found.setdefault(row.group, {})[row.start] = Corruption(row.start, row.value == "group")
        return {group: [each[instant] for instant in sorted(each)] for group, each in found.items()}

    def rescissions(self, index: str, day: date) -> dict[tuple[str, date], date]:
        """The rescinded notices of a day's quarter, by group and day, each with the day from which it doesn't count."""
        rows = self._rows(Kind.RESCIND, index, quarter_of(day))
        return {(row.group, row.start): date.fromisoformat(row.value) for row in rows}

    def rescinded(self, index: str, day: date) -> set[tuple[str, date]]:
        """The notices of this day's quarter, by group and day, that no longer count at its close."""
        return {notice for notice, start in self.rescissions(index, day).items() if start <= day}
