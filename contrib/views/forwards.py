"""FX forwards: their registration, and what their statements add to a swap's."""

from datetime import date
from typing import Any, Literal

from typing_extensions import TypedDict

from contrib.views.statements import StatementView, statement_view
from crossing.clearing.forward_margin import ForwardStatement, ForwardWorking
from crossing.clearing.forwards import Registration
from crossing.clearing.statements import to_cents
from crossing.rates import format_decimal


class UnfixedView(TypedDict):
    contract_id: str
    source: str
    valuation_date: date
    note: str


class ForwardStatementView(StatementView):
    service: Literal["fx"]
    unfixed: list[UnfixedView]


def registration_view(registration: Registration) -> dict[str, Any]:
    return {
        "registered": [each.forward.id for each in registration.registered],
        "rejected": registration.rejected,
        "hit_by_holidays": {each.forward.id: each.holidays for each in registration.registered if each.holidays},
    }


def forward_statement_view(statement: ForwardStatement) -> ForwardStatementView:
    unfixed = [
        UnfixedView(
            contract_id=each.contract_id,
            source=each.source,
            valuation_date=each.valuation_date,
            note=f"valued at spot, and unsettled, until the {each.source} fixing for {each.valuation_date} is loaded",
        )
        for each in statement.unfixed
    ]
    return {**statement_view(statement), "service": "fx", "unfixed": unfixed}


def forward_working_view(working: ForwardWorking) -> dict[str, Any]:
    forward = working.forward
    return {
        "contract_id": forward.id,
        "pair": forward.pair,
        "side": forward.side,
        "notional": format_decimal(forward.notional),
        "forward_rate": format_decimal(forward.forward_rate),
        "valuation_date": forward.valuation_date,
        "price": f"{working.price:.8f}",
        "payoff": str(to_cents(working.payoff)),
        "settlement_date": forward.settlement_date,
        "settles": working.settles,
        "discount_factor": f"{working.discount_factor:.12f}",
        "npv": str(to_cents(working.npv)),
    }
