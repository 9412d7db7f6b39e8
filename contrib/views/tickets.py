"""A crossing's ticket."""

from datetime import date

from typing_extensions import TypedDict

from crossing.rates import format_decimal
from crossing.tenor import format_tenor
from crossing.terms import Ticket


class TicketView(TypedDict):
    index: str
    currency: str
    notional: str
    tenor: str
    fixed_payer: str
    fixed_receiver: str
    fixed_rate: str
    price: str
    calendar: str
    trade_date: date
    effective_date: date
    unadjusted_maturity: date
    maturity: date
    lag_months: int
    interpolated: bool
    base_months: list[str]
    base_level: str | None
    final_months: list[str]
    fixed_amount: str
    cost: str
    discounted_cost: str | None
    """Null until a discount curve for the trade date is loaded."""


def ticket_view(ticket: Ticket) -> TicketView:
    return {
        "index": ticket.index,
        "currency": ticket.currency,
        "notional": f"{ticket.notional:f}",
        "tenor": format_tenor(ticket.tenor),
        "fixed_payer": ticket.fixed_payer,
        "fixed_receiver": ticket.fixed_receiver,
        "fixed_rate": format_decimal(ticket.fixed_rate),
        "price": format_decimal(ticket.price),
        "calendar": ticket.calendar,
        "trade_date": ticket.trade_date,
        "effective_date": ticket.effective_date,
        "unadjusted_maturity": ticket.unadjusted_maturity,
        "maturity": ticket.maturity,
        "lag_months": ticket.lag_months,
        "interpolated": ticket.interpolated,
        "base_months": [f"{month:%Y-%m}" for month in ticket.base_months],
        "base_level": format_decimal(ticket.base_level) if ticket.base_level else None,
        "final_months": [f"{month:%Y-%m}" for month in ticket.final_months],
        "fixed_amount": f"{ticket.fixed_amount:f}",
        "cost": f"{ticket.cost:f}",
        "discounted_cost": None if ticket.discounted_cost is None else f"{ticket.discounted_cost:f}",
    }
