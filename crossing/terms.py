"""A crossing as a swap that can be booked: its Economic Terms (1.27.4, Product Specific Contract Terms 2.5)."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from crossing.calendars import Calendar
from crossing.dates import add_months
from crossing.levels import Levels, reference_months, usually_out
from crossing.pairing import Crossing
from crossing.rates import to_percent
from crossing.spec import IndexSpec
from crossing.tenor import Tenor

_MOST_PLACES = 16


@dataclass(frozen=True)
class Ticket:
    """A zero-coupon swap. Rates are in percent, and nothing here says what any group quoted."""

    index: str
    fpml_index: str
    currency: str
    notional: Decimal
    tenor: Tenor
    fixed_payer: str
    fixed_receiver: str
    fixed_rate: Decimal
    price: Decimal

    calendar: str
    trade_date: date
    due: date
    effective_date: date
    unadjusted_maturity: date
    maturity: date
    """Modified Following. Both legs pay on this day and no other."""

    lag_months: int
    interpolated: bool
    base_months: tuple[date, ...]
    base_level: Decimal | None
    """On the base in use on the trade date. None until the base months' published levels are loaded."""
    final_months: tuple[date, ...]
    """Those of the unadjusted maturity, as on the curve."""

    fixed_amount: Decimal
    cost: Decimal
    """What the offender loses at maturity, undiscounted, by trading at the fixed rate and not at the price."""
    discounted_cost: Decimal | None = None
    """What that is worth on the trade date. None without a discount curve for that day."""


def ticket(
    spec: IndexSpec,
    calendar: Calendar,
    trade_day: date,
    crossing: Crossing,
    levels: Levels,
    discount: Callable[[date], float] | None = None,
) -> Ticket:
    """`discount` gives what 1, paid on a later day, is worth on the trade date."""
    offence = crossing.offence
    effective = calendar.after(trade_day, spec.spot_days)
    unadjusted = add_months(effective, offence.tenor)
    maturity = calendar.modified_following(unadjusted)
    base_months = reference_months(effective, spec.lag_months, spec.interpolated)
    # With a lag under two months, a swap starts before its base level is due.
    known = levels.known_on(max(trade_day, usually_out(base_months[-1])), spec.time_zone, base_months)
    notional, price = Decimal(crossing.notional), to_percent(offence.price)
    amount = fixed_amount(notional, crossing.fixed_rate, offence.tenor)
    at_price = fixed_amount(notional, price, offence.tenor)
    pays = offence.side == "pay"
    cost = amount - at_price if pays else at_price - amount
    return Ticket(
        index=spec.name,
        fpml_index=spec.fpml,
        currency=crossing.currency,
        notional=notional,
        tenor=offence.tenor,
        fixed_payer=crossing.offender_member if pays else crossing.counterparty_member,
        fixed_receiver=crossing.counterparty_member if pays else crossing.offender_member,
        fixed_rate=crossing.fixed_rate,
        price=price,
        calendar=calendar.name,
        trade_date=trade_day,
        due=crossing.due,
        effective_date=effective,
        unadjusted_maturity=unadjusted,
        maturity=maturity,
        lag_months=spec.lag_months,
        interpolated=spec.interpolated,
        base_months=base_months,
        base_level=known.reference_level(effective, spec.lag_months, spec.interpolated),
        final_months=reference_months(unadjusted, spec.lag_months, spec.interpolated),
        fixed_amount=amount,
        cost=cost,
        discounted_cost=_to_cents(cost * Decimal(discount(maturity))) if discount else None,
    )


def fixed_amount(notional: Decimal, percent: Decimal, tenor: Tenor) -> Decimal:
    """The fixed leg's one payment: compounded yearly, to the cent."""
    return _to_cents(notional * _growth(percent, tenor))


def rate_of_amount(notional: Decimal, amount: Decimal, tenor: Tenor) -> Decimal | None:
    """The shortest rate, in percent, whose fixed amount this is. None if no likely rate gives it."""
    if tenor <= 0 or not 0 < notional + amount < notional * 2 ** (Decimal(tenor) / 12):
        return None
    exact = 100 * ((1 + amount / notional) ** (12 / Decimal(tenor)) - 1)
    rounded = (round(exact, places) for places in range(_MOST_PLACES))
    fitting = (rate for rate in rounded if abs(notional * _growth(rate, tenor) - amount) <= Decimal("0.005"))
    return next(fitting, round(exact, _MOST_PLACES))


def _growth(percent: Decimal, tenor: Tenor) -> Decimal:
    return (1 + percent / 100) ** (Decimal(tenor) / 12) - 1


def _to_cents(amount: Decimal) -> Decimal:
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)
