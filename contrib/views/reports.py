"""A group's own quotes beside the price (1.27.3)."""

from datetime import date

from typing_extensions import TypedDict

from contrib.views.results import format_price
from contrib.views.working import threshold_bp
from crossing.close import Close
from crossing.price import Source
from crossing.rates import format_bp, format_rate
from crossing.snap import silence
from crossing.spec import IndexSpec
from crossing.tenor import Tenor, format_tenor


class ReportLine(TypedDict):
    tenor: str
    quote: str | None
    price: str | None
    source: Source | None
    distance_bp: str | None
    threshold_bp: str | None
    gap: bool
    judged: bool
    """Whether the panel was held to this price. It is not where the price was carried forward, or the panel split."""


class ReportView(TypedDict):
    index: str
    date: date
    group: str
    on_panel: bool
    delivered: bool
    lines: list[ReportLine]


def report_view(spec: IndexSpec, close: Close, group: str) -> ReportView:
    snap = close.snaps.get(group) or silence(spec)

    def line(tenor: Tenor) -> ReportLine:
        quote, price = snap.rates.get(tenor), close.prices.get(tenor)
        return {
            "tenor": format_tenor(tenor),
            "quote": None if quote is None else format_rate(quote),
            "price": format_price(price.rate) if price else None,
            "source": price.source if price else None,
            "distance_bp": format_bp(quote - price.rate) if price and quote is not None else None,
            "threshold_bp": threshold_bp(spec, tenor),
            "gap": quote is None,
            "judged": tenor in close.judged,
        }

    return {
        "index": close.index,
        "date": close.day,
        "group": group,
        "on_panel": group in close.providers,
        "delivered": snap.delivered,
        "lines": [line(tenor) for tenor in spec.tenors],
    }
