"""The standing facts that panels and closes are worked out against."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property

from crossing.declarations import Declarations, Kind
from crossing.members import Roster
from crossing.rulebook import Rulebook
from crossing.spec import IndexSpec


@dataclass(frozen=True)
class Window:
    """The hours in which quotes count for one close."""

    spec: IndexSpec
    day: date
    opens: datetime
    cutoff: datetime
    corrupted_until: Mapping[str, datetime]
    """By group: its last declaration of Corrupted Data that day."""

    def counting_since(self, group: str) -> datetime:
        """From when a group's partial updates add up: not with quotes that were declared corrupted."""
        if group not in self.corrupted_until:
            return self.opens
        return max(self.opens, self.corrupted_until[group] + timedelta.resolution)


@dataclass(frozen=True)
class Facts:
    rulebook: Rulebook
    roster: Roster
    declarations: Declarations

    def known_at(self, entry: int, members_as_of: int | None = None) -> "Facts":
        """The facts as they stood at an entry of the record, which is how a past close is recomputed.

        Each row carries the number of the entry that `recorded` it. Rows with none have always been known.
        A correction keeps its day's members, appointments and specification: those of the entry `members_as_of`.
        """
        kept = entry if members_as_of is None else members_as_of
        return Facts(
            self.rulebook.known_at(entry, kept), self.roster.known_at(kept), self.declarations.known_at(entry, kept)
        )

    def nominated(self, group: str, index: str, day: date) -> str:
        """Who gets the group's notices (60A(k)(ii))."""
        return self.declarations.appointed(Kind.NOMINATE, self.roster, group, index, day)

    def designated(self, group: str, index: str, day: date) -> str:
        """Who trades for the group (60A(k)(i))."""
        return self.declarations.appointed(Kind.DESIGNATE, self.roster, group, index, day)

    def window_at(self, index: str, instant: datetime) -> Window | None:
        """The one that a quote received at this instant falls in, if any. Every receipt asks, so the last is kept."""
        last = self._last_windows.get(index)
        if last and last.opens <= instant < last.cutoff:
            return last
        if not (day := self.rulebook.counts_for(index, instant)):
            return None
        spec, (opens, cutoff) = self.rulebook.spec_for(index, day), self.rulebook.window(index, day)
        corrupted = {group: each[-1].instant for group, each in self.declarations.corruptions(spec, day).items()}
        window = self._last_windows[index] = Window(spec, day, opens, cutoff, corrupted)
        return window

    @cached_property
    def _last_windows(self) -> dict[str, Window]:
        return {}
