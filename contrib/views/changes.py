"""What differs between two results for one day: after a correction, or under another specification."""

from collections.abc import Callable, Iterator, Sequence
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
    for word, outcomes, others in _each_side(changes):
        kept = {(each["group"], each["kind"]) for each in others["notices"]}
        for notice in outcomes["notices"]:
            label = _label(word, (notice["group"], notice["kind"]) in kept, "Amended")
            if label and group in (None, notice["group"]):
                grounds = f"{notice['reason']}, count {notice['count']}"
                yield f"{label}: {notice['kind'].full_name} to {notice['group']} ({grounds})"
        yield from _crossings(
            word, outcomes, others, lambda each: group in (None, each["offender"], each["counterparty"])
        )
        for asked in outcomes["report_requests"]:
            if group in (None, asked):
                yield f"{word}: request for a report from {asked}"


def describe_crossings(changes: Changes, member: str) -> Iterator[str]:
    """The changes to the crossings that one member is to trade."""
    for word, outcomes, others in _each_side(changes):
        yield from _crossings(
            word, outcomes, others, lambda each: member in (each["offender_member"], each["counterparty_member"])
        )


def _each_side(changes: Changes) -> Iterator[tuple[str, Outcomes, Outcomes]]:
    yield "Withdrawn", changes["removed"], changes["added"]
    yield "New", changes["added"], changes["removed"]


def _label(word: str, is_kept: bool, amended: str) -> str | None:
    """What is on both sides is the same obligation, and gets one line."""
    if not is_kept:
        return word
    return amended if word == "New" else None


def _crossings(word: str, outcomes: Outcomes, others: Outcomes, shown: Callable[[CrossingView], bool]) -> Iterator[str]:
    kept = set(map(trade_of, others["crossings"]))
    for crossing in filter(shown, outcomes["crossings"]):
        if label := _label(word, trade_of(crossing) in kept, "Deadline moved"):
            yield (
                f"{label}: Crossing Transaction of {crossing['offender']} with {crossing['counterparty']}, "
                f"{crossing['tenor']} at {crossing['fixed_rate']}%, due {crossing['due']}"
            )
