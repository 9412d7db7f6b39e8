"""The standing facts that panels and closes are worked out against."""

from dataclasses import dataclass
from datetime import date

from crossing.declarations import Declarations, Kind
from crossing.members import Roster
from crossing.rulebook import Rulebook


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
