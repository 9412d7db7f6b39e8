"""A default drill and the default fund, as JSON. Each amount is rounded to the cent by itself."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import floor
from typing import Any

from contrib.views.statements import METHOD
from crossing.clearing.book_risk import WorstCaseLosses
from crossing.clearing.drill import Attribution, Default, Portfolio
from crossing.clearing.fund import CombinedLoss, SubFund
from crossing.clearing.statements import NIL


def drill_view(default: Default, result: Attribution) -> dict[str, Any]:
    return {
        "members": {
            member: {"funded": _rounded(funded), "unfunded": _rounded(result.unfunded[member])}
            for member, funded in result.funded.items()
        },
        "uncovered": _rounded(result.uncovered),
        "working": {
            "loss": _rounded(sum(each.loss for each in default.portfolios)),
            "defaulter_resources_used": _rounded(result.defaulter_resources_used),
            "house_resources_used": _rounded(result.house_resources_used),
            "funded": _rounded(sum(result.funded.values())),
            "unfunded": _rounded(sum(result.unfunded.values())),
            "portfolios": [_portfolio_view(each, result) for each in default.portfolios],
            "losing_types": list(result.losing_types),
            "charges": [
                {
                    "clause": charge.clause,
                    "contribution": "funded" if charge.funded else "unfunded",
                    "portfolio": charge.portfolio,
                    "reason": charge.reason,
                    "paid": {member: _rounded(amount) for member, amount in charge.paid.items()},
                }
                for charge in result.charges
            ],
        },
    }


def _portfolio_view(portfolio: Portfolio, result: Attribution) -> dict[str, Any]:
    cover, (winner, bid) = result.covers[portfolio.id], portfolio.winning_bid()
    return {
        "id": portfolio.id,
        "type": portfolio.type,
        "winner": winner,
        "winning_bid": _rounded(bid),
        "loss": _rounded(portfolio.loss),
        "resources": _rounded(cover.share),
        "from_surplus": _rounded(cover.from_surplus),
        "shortfall": _rounded(cover.shortfall),
        "clause": "2.4(b)(i), 2.5(b)",
    }


def blank_drill(defaulter: str, day: date, members: Iterable[str], losses: WorstCaseLosses) -> dict[str, Any]:
    """A drill's input, with null for all that a book can't say. Each risk is in its own currency."""
    portfolios: list[dict[str, Any]] = []
    risks: dict[str, dict[str, list[Decimal | None]]] = {member: {} for member in members if member != defaulter}
    for (currency, account), loss in losses.items():
        kind = f"{currency} inflation"
        if account.member == defaulter:
            name = " ".join(filter(None, (currency, "house" if account.kind == "H" else "client", account.client)))
            portfolios.append({"id": name, "type": kind, "risk": _sum([loss]), "loss": None, "bids": []})
        elif account.member in risks:
            risks[account.member].setdefault(kind, []).append(loss)
    currencies = dict.fromkeys(currency for currency, _ in losses)
    return {
        "note": f"The default of {defaulter}, from the book on {day}. Each risk is Worst Case Loss, by {METHOD}.",
        **({"exchange_rates": currencies} if len(currencies) > 1 else {}),
        "defaulter_resources": None,
        "house_resources": None,
        "portfolios": portfolios,
        "members": [
            {
                "member": member,
                "contribution": None,
                "unfunded": None,
                "risk": {kind: _sum(own) for kind, own in by_type.items()},
            }
            for member, by_type in risks.items()
        ],
    }


def _sum(losses: list[Decimal | None]) -> str | None:
    """Nothing is offset between accounts."""
    return None if None in losses else str(sum(filter(None, losses), NIL))


def fund_view(funds: Mapping[str, SubFund]) -> dict[str, Any]:
    return {
        "funds": {
            name: {
                "amount": _rounded(fund.amount),
                "contributions": {member: _rounded(amount) for member, amount in fund.contributions.items()},
                **({} if fund.may_redetermine is None else {"may_redetermine": fund.may_redetermine}),
            }
            for name, fund in funds.items()
        },
        "working": {
            name: {
                "at_floor": fund.at_floor,
                "largest": _combined_view(fund.largest),
                "days": [_combined_view(each) for each in fund.days],
                "weights": {member: _rounded(weight, 8) for member, weight in fund.weights.items()},
            }
            for name, fund in funds.items()
        },
    }


def _combined_view(combined: CombinedLoss) -> dict[str, Any]:
    return {
        "date": combined.day.isoformat(),
        "scenario": combined.scenario,
        "combined_loss_value": _rounded(combined.value),
        "uncovered_losses": {member: _rounded(Fraction(loss)) for member, loss in combined.losses.items()},
    }


def _rounded(amount: Fraction | int, decimals: int = 2) -> str:
    """Halves go away from zero."""
    units = floor(abs(amount) * 10**decimals + Fraction(1, 2))
    return f"{Decimal(f'{units if amount > 0 else -units}e-{decimals}'):f}"
