"""Which notices a crossing was imposed for, and which crossings rest on a notice."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from contrib.store.database import Db
from contrib.store.obligations import Obligation, Search
from contrib.store.sight import Viewer
from contrib.store.steps import ActionKind
from contrib.views.obligations import is_rescinded
from crossing.dates import DAY, add_months
from crossing.facts import Facts
from crossing.notices import Notice
from crossing.pairing import Crossing


@dataclass(frozen=True)
class Month:
    """A group's notices on an index in a calendar month, and the crossings in which it is the offender."""

    facts: Facts
    notices: Sequence[Obligation[Notice]]
    crossings: Sequence[Obligation[Crossing]]

    @classmethod
    async def read(cls, db: Db, facts: Facts, group: str, index: str, day: date, viewer: Viewer = None) -> "Month":
        first = day.replace(day=1)
        last = add_months(first, 1) - DAY
        notices = await Search(Notice, viewer or group, index, first, last).all(db)
        crossings = await Search(Crossing, viewer or group, index, first, last).all(db)
        return cls(
            facts,
            [each for each in notices if each.terms.group == group],
            [each for each in crossings if each.terms.offence.group == group],
        )

    def counted_for(self, crossing: Obligation[Crossing]) -> list[Obligation[Notice]]:
        """The notices that made up the count at its close, though some may since have been rescinded."""
        offence = crossing.terms.offence
        gone = self.facts.declarations.rescinded(crossing.index, crossing.day)
        return [
            each
            for each in self.notices
            if each.terms.kind is offence.kind and each.day <= crossing.day and (offence.group, each.day) not in gone
        ]

    def led_to(self, notice: Obligation[Notice]) -> list[Obligation[Crossing]]:
        return [each for each in self.crossings if notice.id in {counted.id for counted in self.counted_for(each)}]

    def rests_on(self, crossing: Obligation[Crossing], notice: Obligation[Notice]) -> bool:
        """Whether it is for the notice's own day, or the notices that still stand would not reach the limit."""
        others = [
            each
            for each in self.counted_for(crossing)
            if each.id != notice.id and not is_rescinded(self.facts.declarations, each)
        ]
        limit = notice.terms.kind.to_cross(self.facts.rulebook.spec_for(crossing.index, crossing.day))
        return crossing.day == notice.day or len(others) < limit


async def resting_on(db: Db, facts: Facts, notice: Obligation[Notice]) -> list[Obligation[Crossing]]:
    month = await Month.read(db, facts, notice.terms.group, notice.index, notice.day)
    return [each for each in month.led_to(notice) if month.rests_on(each, notice)]


def can_be_waived(crossing: Obligation[Crossing]) -> bool:
    return not any(map(crossing.taken, (ActionKind.SETTLED, ActionKind.WAIVED, ActionKind.WITHDRAWN)))
