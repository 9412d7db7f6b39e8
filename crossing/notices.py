"""Market Deviation and Non-performance Notices, and how they are counted (60A(l) to (n))."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum

from crossing.rates import Rate
from crossing.snap import Snap
from crossing.spec import IndexSpec
from crossing.tenor import Tenor


class NoticeKind(StrEnum):
    MARKET_DEVIATION = "market_deviation"
    NON_PERFORMANCE = "non_performance"

    @property
    def full_name(self) -> str:
        """Its name in the rulebook."""
        return "Market Deviation Notice" if self is NoticeKind.MARKET_DEVIATION else "Non-performance Notice"

    def to_cross(self, spec: IndexSpec) -> int:
        """The count, in a calendar month, that makes a group an offender."""
        return spec.deviation_notices_to_cross if self is NoticeKind.MARKET_DEVIATION else spec.missed_notices_to_cross


class Reason(StrEnum):
    DEVIATION = "deviation"
    CORRUPTED = "corrupted"
    MISSING = "missing"
    INCOMPLETE = "incomplete"

    @property
    def kind(self) -> NoticeKind:
        off_market = self in (Reason.DEVIATION, Reason.CORRUPTED)
        return NoticeKind.MARKET_DEVIATION if off_market else NoticeKind.NON_PERFORMANCE


@dataclass(frozen=True)
class Breach:
    tenor: Tenor
    quote: Rate
    price: Rate
    threshold: Rate

    @property
    def distance(self) -> Rate:
        return abs(self.quote - self.price)


@dataclass(frozen=True)
class Notice:
    group: str
    to: str
    reason: Reason
    count: int
    breaches: tuple[Breach, ...] = ()
    missing: tuple[Tenor, ...] = ()

    @property
    def kind(self) -> NoticeKind:
        return self.reason.kind


REPORT_BUSINESS_DAYS = 10
"""The time allowed for a compliance report. The rulebook sets none."""


@dataclass(frozen=True)
class ReportRequest:
    """A request for a written report (60A(n))."""

    group: str
    to: str
    notices: int
    """How many the group had in the quarter."""
    due: date


@dataclass(frozen=True)
class Mark:
    """A notice as later days remember it."""

    day: date
    kind: NoticeKind
    crossed: bool


@dataclass(frozen=True)
class Tally:
    """A quarter's notices so far, carried from each close to the next."""

    marks: Mapping[str, tuple[Mark, ...]] = field(default_factory=dict)
    asked_for_report: tuple[str, ...] = ()

    def unrescinded(self, group: str, rescinded: Collection[tuple[str, date]]) -> list[Mark]:
        """The group's unrescinded notices in the quarter."""
        return [mark for mark in self.marks.get(group, ()) if (group, mark.day) not in rescinded]

    standing = unrescinded
    """Its name in release 0.1.0."""

    def in_month(self, group: str, kind: NoticeKind, day: date, rescinded: Collection[tuple[str, date]]) -> int:
        return sum(mark.kind is kind and mark.day.month == day.month for mark in self.unrescinded(group, rescinded))

    def crossed_in_month(self, group: str, kind: NoticeKind, day: date) -> bool:
        """Rescinding a notice undoes no crossing."""
        marks = self.marks.get(group, ())
        return any(mark.crossed and mark.kind is kind and mark.day.month == day.month for mark in marks)

    def plus(self, marks: Mapping[str, Mark], asked: Collection[str]) -> "Tally":
        longer = {group: (*self.marks.get(group, ()), mark) for group, mark in marks.items()}
        return Tally({**self.marks, **longer}, (*self.asked_for_report, *asked))


def find_breaches(spec: IndexSpec, snap: Snap, judged: Mapping[Tenor, Rate]) -> tuple[Breach, ...]:
    """60A(l): the key tenors at which a group that delivered is the threshold or more from the price."""
    return tuple(
        [
            Breach(tenor, snap.rates[tenor], price, spec.key_tenors[tenor].threshold)
            for tenor, price in judged.items()
            if abs(snap.rates[tenor] - price) >= spec.key_tenors[tenor].threshold
        ]
    )


def reason_for_notice(snap: Snap, breaches: Collection[Breach], force_majeure: bool) -> Reason | None:
    """Why a panel group gets a notice today, if it does. The first case that fits decides."""
    if snap.delivered:
        return Reason.DEVIATION if breaches else None
    if snap.corrupted_by == "group":  # 1.27.1
        return Reason.CORRUPTED
    if snap.corrupted_by == "house" or force_majeure:  # 60A(m)
        return None
    return Reason.INCOMPLETE if snap.rates else Reason.MISSING
