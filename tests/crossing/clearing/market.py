"""A small simulated market, and swaps to value on it."""

import math
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from itertools import count

from crossing.clearing import Account, Book, EconomicTerms, Inputs, run_statements
from crossing.clearing.discounting import DiscountRate, MoneyMarket, OvernightRate, Term
from crossing.clearing.scenarios import PriceHistory
from crossing.contracts import Contract
from crossing.dates import add_months, days
from crossing.levels import Level, Levels
from crossing.rulebook import Rulebook

RULEBOOK = Rulebook.of()
SPECS = RULEBOOK.latest
DAY = date(2024, 3, 22)
HOUSE = Account("A", "H")
CURVE = {12: 3_100_000, 24: 2_900_000, 60: 2_700_000, 120: 2_600_000, 360: 2_500_000}
ZEROS = {Term(6): Decimal("4.5"), Term(24): Decimal("4.1"), Term(120): Decimal("3.8")}
_numbers = count(1)


def day_of(given):
    return date.fromisoformat(given) if isinstance(given, str) else given


def swap(effective="2022-06-15", maturity="2032-06-15", *, index="UKRPI", account=HOUSE, **others):
    terms = {"cleared": "2021-01-04", "notional": 10**7, "rate": "3", "side": "pay", "terminated": None} | others
    notional, rate = (None if terms[name] is None else Decimal(terms[name]) for name in ("notional", "rate"))
    dates = day_of(terms["cleared"]), notional, day_of(maturity)
    contract = Contract(f"S{next(_numbers)}", account.member, index, account.kind, *dates)
    client = account.client or None
    return contract, EconomicTerms(day_of(effective), rate, terms["side"], client, day_of(terms["terminated"]))


@cache
def level_rows(last=date(2025, 12, 1), months=120):
    every = (add_months(last, -back) for back in reversed(range(months)))
    return tuple(
        Level(month, Decimal(f"{200 * 1.003**step * (1 + 0.004 * math.sin(month.month / 2)):.3f}"))
        for step, month in enumerate(every)
    )


def drifting(first=DAY - timedelta(30), last=DAY + timedelta(30)):
    """Prices for every day, holidays too."""
    return {
        day: {tenor: rate + round(50_000 * math.sin(day.toordinal() / 3 + tenor)) for tenor, rate in CURVE.items()}
        for day in days(first, last)
    }


def money(first=DAY - timedelta(30), last=DAY + timedelta(30), *, no_curve=(), no_rate=()):
    every = [(day, currency) for day in days(first, last) for currency in ("GBP", "EUR", "USD")]
    return MoneyMarket(
        [DiscountRate(*each, term, rate) for each in every if each[0] not in no_curve for term, rate in ZEROS.items()],
        [OvernightRate(*each, Decimal(each[0].day) / 10) for each in every if each[0] not in no_rate],
    )


def inputs_of(*swaps, prices=None, levels=None, market=None, spec=""):
    """`prices` are those of every index, or else by index."""
    prices = drifting() if prices is None else prices
    by_index = prices if prices.keys() <= SPECS.keys() else dict.fromkeys(SPECS, prices)
    return Inputs(
        Rulebook.of(spec) if spec else RULEBOOK,
        Book.of(swaps),
        {index: PriceHistory.of(own) for index, own in by_index.items()},
        dict.fromkeys(SPECS, levels or Levels(level_rows())),
        market or money(),
    )


def run(inputs, first=DAY, last=None, currency="GBP"):
    return list(run_statements(inputs, currency, day_of(first), day_of(last or first)))


def statements(inputs, first=DAY, last=None, currency="GBP"):
    return [each for day in run(inputs, first, last, currency) for each in day.statements]
