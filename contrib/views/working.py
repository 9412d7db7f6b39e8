"""How a close was arrived at. It holds every group's quotes, so it is for the clearing house alone."""

from decimal import Decimal

from typing_extensions import TypedDict

from contrib.views.results import CloseView, close_view, format_price
from crossing.close import Close
from crossing.pairing import Crossing
from crossing.price import FINE, Fate, Shift, Source
from crossing.rates import Rate, format_bp, format_decimal, format_rate, to_percent
from crossing.spec import IndexSpec
from crossing.tenor import Tenor, format_tenor


class QuoteWorking(TypedDict):
    group: str
    rate: str
    distance_bp: str | None
    fate: Fate
    pulled_to: str | None
    """What stood for it in the average, if it was further than `pull_bp` from the good quotes' median."""


class ShiftWorking(TypedDict):
    previous: str
    move_bp: str
    neighbours_bp: dict[str, str]
    """The moves that it followed, by tenor."""


class TenorWorking(TypedDict):
    tenor: str
    price: str | None
    source: Source | None
    threshold_bp: str | None
    median: str | None
    mad_bp: str | None
    band_bp: str | None
    good: int
    quotes: list[QuoteWorking]
    shift: ShiftWorking | None
    split: bool


class GroupWorking(TypedDict):
    group: str
    on_panel: bool
    missing: list[str]
    left_out: Fate | None
    corrupted_by: str | None
    error_bp: str | None


class CouponWorking(TypedDict):
    offender: str
    counterparty: str
    tenor: str
    quote: str
    ascribed: bool
    price: str
    distance_bp: str
    midpoint: str
    cap_bp: str
    capped: bool
    fixed_rate: str


class WorkingView(CloseView):
    outage: bool
    tenors: list[TenorWorking]
    groups: list[GroupWorking]
    offenders: list[str]
    counterparties: list[str]
    coupons: list[CouponWorking]


def working_view(spec: IndexSpec, close: Close) -> WorkingView:
    return {
        **close_view(close),
        "outage": close.outage,
        "tenors": [_tenor(spec, close, tenor) for tenor in spec.tenors],
        "groups": [_group(close, group) for group in sorted(close.snaps)],
        "offenders": list(close.offenders),
        "counterparties": list(close.counterparties),
        "coupons": [coupon_view(spec, crossing) for crossing in close.crossings],
    }


def coupon_view(spec: IndexSpec, crossing: Crossing) -> CouponWorking:
    offence = crossing.offence
    return {
        "offender": offence.group,
        "counterparty": crossing.counterparty,
        "tenor": format_tenor(offence.tenor),
        "quote": format_rate(offence.quote),
        "ascribed": offence.ascribed,
        "price": format_price(offence.price),
        "distance_bp": format_bp(offence.distance),
        "midpoint": format_decimal(offence.midpoint),
        "cap_bp": format_bp(spec.coupon_cap),
        "capped": crossing.capped,
        "fixed_rate": format_decimal(crossing.fixed_rate),
    }


def threshold_bp(spec: IndexSpec, tenor: Tenor) -> str | None:
    return format_bp(spec.key_tenors[tenor].threshold) if tenor in spec.key_tenors else None


def _fine(value: Rate) -> Decimal:
    return to_percent(value) / FINE


def _tenor(spec: IndexSpec, close: Close, tenor: Tenor) -> TenorWorking:
    price, working, fates = close.prices.get(tenor), close.workings.get(tenor), close.fates(tenor)
    pulled = close.pulled(spec, tenor)
    return {
        "tenor": format_tenor(tenor),
        "price": format_price(price.rate) if price else None,
        "source": price.source if price else None,
        "threshold_bp": threshold_bp(spec, tenor),
        "median": format_decimal(_fine(working.median)) if working else None,
        "mad_bp": format_decimal(_fine(working.mad) * 100) if working else None,
        "band_bp": format_decimal(_fine(working.band) * 100) if working else None,
        "good": working.good if working else 0,
        "quotes": [
            {
                "group": group,
                "rate": format_rate(rate),
                "distance_bp": format_bp(rate - price.rate) if price else None,
                "fate": fates[group],
                "pulled_to": format_decimal(_fine(pulled[group])) if group in pulled else None,
            }
            for group, rate in sorted(close.quotes(tenor).items(), key=lambda quote: (quote[1], quote[0]))
        ],
        "shift": _shift(close.shifts[tenor], close.prices[tenor].rate) if tenor in close.shifts else None,
        "split": tenor in close.split,
    }


def _shift(shift: Shift, price: Rate) -> ShiftWorking:
    return {
        "previous": format_price(shift.previous),
        "move_bp": format_bp(price - shift.previous),
        "neighbours_bp": {format_tenor(tenor): format_bp(shift.moves[tenor]) for tenor in sorted(shift.moves)},
    }


def _group(close: Close, group: str) -> GroupWorking:
    snap, error = close.snaps[group], close.error(group)
    return {
        "group": group,
        "on_panel": group in close.providers,
        "missing": [format_tenor(tenor) for tenor in snap.missing],
        "left_out": close.left_out.get(group),
        "corrupted_by": snap.corrupted_by,
        "error_bp": None if error is None else format_bp(error),
    }
