"""Panels and closes, as replay prints them."""

from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from typing import Literal, NotRequired

from typing_extensions import TypedDict

from crossing.close import Close
from crossing.notices import Notice, NoticeKind, Reason
from crossing.pairing import Crossing
from crossing.panel import Panel
from crossing.price import Price, Source
from crossing.rates import Rate, format_decimal, format_rate
from crossing.tenor import Tenor, format_tenor


class PanelView(TypedDict):
    index: str
    quarter: date
    threshold: int
    providers: list[str]
    deferred: list[str]


class PriceView(TypedDict):
    rate: str
    source: Source


class NoticeView(TypedDict):
    group: str
    to: str
    kind: NoticeKind
    reason: Reason
    count: int


class CrossingView(TypedDict):
    offender: str
    offender_member: str
    counterparty: str
    counterparty_member: str
    tenor: str
    fixed_rate: str
    offender_side: Literal["pay", "receive"]
    notional: int
    due: date


class CloseView(TypedDict):
    index: str
    date: date
    good_groups: int
    prices: dict[str, PriceView]
    notices: list[NoticeView]
    crossings: list[CrossingView]
    report_requests: list[str]
    split: NotRequired[list[str]]
    """Key tenors at which nobody was judged, since too much of the panel was far from the price."""
    before_go_live: NotRequired[date]
    """The day on which the index goes live. This close came before it, so it served nothing."""


def panel_view(panel: Panel) -> PanelView:
    return {
        "index": panel.index,
        "quarter": panel.quarter,
        "threshold": panel.threshold,
        "providers": list(panel.providers),
        "deferred": list(panel.deferred),
    }


@lru_cache(maxsize=1 << 14)
def format_price(rate: Rate) -> str:
    return format_rate(rate, 4)


def prices_view(prices: Mapping[Tenor, Price]) -> dict[str, PriceView]:
    return {
        format_tenor(tenor): {"rate": format_price(rate), "source": source} for tenor, (rate, source) in prices.items()
    }


def quotes_view(rates: Mapping[Tenor, Rate]) -> dict[str, str]:
    return {format_tenor(tenor): format_rate(rates[tenor]) for tenor in sorted(rates)}


def notice_view(notice: Notice) -> NoticeView:
    return {"group": notice.group, "to": notice.to, "kind": notice.kind, "reason": notice.reason, "count": notice.count}


def crossing_view(crossing: Crossing) -> CrossingView:
    """The names and the terms, which is all that the two sides may learn of each other."""
    return {
        "offender": crossing.offence.group,
        "offender_member": crossing.offender_member,
        "counterparty": crossing.counterparty,
        "counterparty_member": crossing.counterparty_member,
        "tenor": format_tenor(crossing.offence.tenor),
        "fixed_rate": format_decimal(crossing.fixed_rate),
        "offender_side": crossing.offence.side,
        "notional": crossing.notional,
        "due": crossing.due,
    }


def close_view(close: Close) -> CloseView:
    view: CloseView = {
        "index": close.index,
        "date": close.day,
        "good_groups": close.good_groups,
        "prices": prices_view(close.prices),
        "notices": [notice_view(notice) for notice in close.notices],
        "crossings": [crossing_view(crossing) for crossing in close.crossings],
        "report_requests": list(close.report_requests),
    }
    if close.split:
        view["split"] = [format_tenor(tenor) for tenor in close.split]
    if close.before_go_live:
        view["before_go_live"] = close.before_go_live
    return view
