"""What differs between two results for one day: after a correction, or under another specification."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import TypeVar

from typing_extensions import TypedDict

from contrib.views.results import CloseView, CrossingView, NoticeView, PriceView
from crossing.tenor import parse_tenor

T = TypeVar("T")


class PriceChange(TypedDict):
    tenor: str
    before: PriceView | None
    after: PriceView | None


class Outcomes(TypedDict):
    notices: list[NoticeView]
    crossings: list[CrossingView]
    report_requests: list[str]


class Changes(TypedDict):
    index: str
    date: date
    prices: list[PriceChange]
    removed: Outcomes
    added: Outcomes


def compare(before: CloseView, after: CloseView) -> Changes:
    old, new = before["prices"], after["prices"]
    return {
        "index": after["index"],
        "date": after["date"],
        "prices": [
            {"tenor": tenor, "before": old.get(tenor), "after": new.get(tenor)}
            for tenor in sorted(old.keys() | new.keys(), key=parse_tenor)
            if old.get(tenor) != new.get(tenor)
        ],
        "removed": _only_in(before, after),
        "added": _only_in(after, before),
    }


def _only_in(one: CloseView, other: CloseView) -> Outcomes:
    def less(these: Sequence[T], those: Sequence[T]) -> list[T]:
        return [each for each in these if each not in those]

    return {
        "notices": less(one["notices"], other["notices"]),
        "crossings": less(one["crossings"], other["crossings"]),
        "report_requests": less(one["report_requests"], other["report_requests"]),
    }


def trade_of(crossing: CrossingView) -> tuple[object, ...]:
    """What makes it the same trade. Its deadline can move with a holiday, and it is still to be done only once."""
    return tuple(value for key, value in crossing.items() if key != "due")


def describe(changes: Changes, group: str | None = None) -> Iterator[str]:
    """Each change in a line: all of them, or those that one group may know of."""

    def price(view: PriceView | None) -> str:
        return f"{view['rate']}% ({view['source']})" if view else "no price"

    for change in changes["prices"]:
        yield f"{change['tenor']}: {price(change['before'])} becomes {price(change['after'])}"
    before = {trade_of(each) for each in changes["removed"]["crossings"]}
    after = {trade_of(each) for each in changes["added"]["crossings"]}
    for word, outcomes in (("Withdrawn", changes["removed"]), ("New", changes["added"])):
        for notice in outcomes["notices"]:
            if group in (None, notice["group"]):
                grounds = f"{notice['reason']}, count {notice['count']}"
                yield f"{word}: {notice['kind'].full_name} to {notice['group']} ({grounds})"
        for crossing in outcomes["crossings"]:
            if word == "Withdrawn" and trade_of(crossing) in after:
                continue
            if group in (None, crossing["offender"], crossing["counterparty"]):
                label = "Deadline moved" if word == "New" and trade_of(crossing) in before else word
                yield (
                    f"{label}: Crossing Transaction of {crossing['offender']} with {crossing['counterparty']}, "
                    f"{crossing['tenor']} at {crossing['fixed_rate']}%, due {crossing['due']}"
                )
        for asked in outcomes["report_requests"]:
            if group in (None, asked):
                yield f"{word}: request for a report from {asked}"
