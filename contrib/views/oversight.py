"""The quarterly oversight report, and its figures for one index."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from uuid import UUID

from typing_extensions import TypedDict

from contrib.store.database import Row
from contrib.views.obligations import CrossingItem, NoticeItem
from crossing.close import Close
from crossing.facts import Facts
from crossing.notices import NoticeKind
from crossing.price import Fate, Source
from crossing.tenor import format_tenor

_ALLOWED = timedelta(hours=1)
"""From the snap, for a notice to arrive (1.27.4)."""


class IndexFigures(TypedDict):
    index: str
    closes: int
    owed: int
    """Curves: one from each panel group at each close, unless it was exempt or the service had an outage."""
    delivered: int
    delivered_percent: str | None
    prices: int
    fallbacks: int
    """Tenors whose price did not come from the panel, or that had none."""
    outages: int
    splits: int
    """Closes at which a key tenor was not judged, since the panel was split."""
    notices_sent: int
    """Notices and crossing notices that went by mail or webhook."""
    notices_in_time: int
    """Those that arrived within an hour of the snap."""
    notices_not_sent: int
    """Those that had no address to go to, and only waited in an inbox."""


class GroupFigures(TypedDict):
    index: str
    group: str
    owed: int
    delivered: int
    delivered_percent: str | None
    market_deviation: int
    non_performance: int
    appealed: int
    rescinded: int
    crossings: int
    """In which it was the offender."""
    waived: int


class Fallback(TypedDict):
    index: str
    date: date
    source: str
    """`alternative`, `previous`, `shifted` or `none`."""
    tenors: list[str]


class Discretion(TypedDict):
    entry: int
    at: datetime
    action: str
    what: str
    asked_by: str | None
    asked_because: str | None
    by: str
    reason: str
    warning: str | None


class OpenCase(TypedDict):
    kind: str
    id: UUID
    what: str
    since: date
    due: date | None
    overdue: bool
    page: str


class QuarterReport(TypedDict):
    quarter: date
    last_day: date
    as_of: datetime
    """The quarter's end, or now if it has not ended. Statuses and open cases are as they stood then."""
    complete: bool
    indices: list[IndexFigures]
    groups: list[GroupFigures]
    fallbacks: list[Fallback]
    discretion: list[Discretion]
    counts: dict[str, int]
    """Of the quarter's appeals, reports, complaints and warnings."""
    open_cases: list[OpenCase]


@dataclass(frozen=True)
class IndexQuarter:
    """An index's closes in a quarter, with what they served and how that was delivered."""

    index: str
    closes: Sequence[Close]
    notices: Sequence[NoticeItem]
    crossings: Sequence[CrossingItem]
    arrivals: Sequence[Row]


def group_figures(quarter: IndexQuarter) -> Iterator[GroupFigures]:
    for group in sorted({group for close in quarter.closes for group in close.providers}):
        delivered = [close.snaps[group].delivered for close in quarter.closes if _owes(close, group)]
        notices = [each for each in quarter.notices if each["group"] == group]
        kinds = Counter(each["kind"] for each in notices)
        crossings = [each["status"] for each in quarter.crossings if each["offender"] == group]
        yield {
            "index": quarter.index,
            "group": group,
            "owed": len(delivered),
            "delivered": sum(delivered),
            "delivered_percent": _percent(sum(delivered), len(delivered)),
            "market_deviation": kinds[NoticeKind.MARKET_DEVIATION],
            "non_performance": kinds[NoticeKind.NON_PERFORMANCE],
            "appealed": sum(any(step["step"] == "appealed" for step in each["steps"]) for each in notices),
            "rescinded": sum(each["status"] == "rescinded" for each in notices),
            "crossings": len(crossings),
            "waived": crossings.count("waived"),
        }


def fallbacks(facts: Facts, quarter: IndexQuarter) -> Iterator[Fallback]:
    for close in quarter.closes:
        tenors: dict[str, list[str]] = {}
        for tenor in facts.rulebook.spec_for(close.index, close.day).tenors:
            source = close.prices[tenor].source if tenor in close.prices else "none"
            if source is not Source.PANEL:
                tenors.setdefault(source, []).append(format_tenor(tenor))
        for name, listed in tenors.items():
            yield {"index": close.index, "date": close.day, "source": name, "tenors": listed}


def index_figures(facts: Facts, quarter: IndexQuarter) -> IndexFigures:
    groups, sent = list(group_figures(quarter)), [row for row in quarter.arrivals if row["sent"]]
    owed, delivered = sum(each["owed"] for each in groups), sum(each["delivered"] for each in groups)
    return {
        "index": quarter.index,
        "closes": len(quarter.closes),
        "owed": owed,
        "delivered": delivered,
        "delivered_percent": _percent(delivered, owed),
        "prices": sum(len(facts.rulebook.spec_for(close.index, close.day).tenors) for close in quarter.closes),
        "fallbacks": sum(len(each["tenors"]) for each in fallbacks(facts, quarter)),
        "outages": sum(close.outage for close in quarter.closes),
        "splits": sum(bool(close.split) for close in quarter.closes),
        "notices_sent": len(sent),
        "notices_in_time": sum(bool(row["arrived"]) and row["arrived"] - row["snap"] <= _ALLOWED for row in sent),
        "notices_not_sent": len(quarter.arrivals) - len(sent),
    }


def _owes(close: Close, group: str) -> bool:
    return group in close.providers and not close.outage and close.left_out.get(group) is not Fate.EXEMPT


def _percent(part: int, whole: int) -> str | None:
    """Rounded down, so that 100.0 means all."""
    return str(Decimal(1000 * part // whole).scaleb(-1)) if whole else None
