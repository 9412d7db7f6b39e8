"""Swaps' daily statements. The command, the service and `verify` all come through `make_statements`."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from decimal import Decimal
from types import MappingProxyType

from crossing.calendars import FIRST_YEAR
from crossing.clearing.inputs import Inputs
from crossing.clearing.statements import (
    NIL,
    Account,
    Balances,
    Statement,
    StatementDay,
    no_overnight_rate,
    opening_balances,
    price_alignment,
    run_days,
)
from crossing.clearing.valuation import DayValuation, Position


def make_statements(
    inputs: Inputs,
    currency: str,
    day: date,
    before: Balances,
    risk_of: Collection[Account] | None = None,
    adjustments: Mapping[Account, Decimal] = MappingProxyType({}),
) -> StatementDay:
    """Turn a day's inputs into a currency's statements. `before` is from its last ones, however old.

    Risk is worked out for the accounts in `risk_of`, or by default for all. `adjustments` join the settlements.
    """
    rules, valuation = inputs.rules(day), DayValuation(inputs, currency, day, before.day)
    overnight = inputs.money.overnight_rate(currency, before.day, rules.stale_days)
    missing = list(valuation.missing)
    if before.npvs and not overnight:
        missing.append(no_overnight_rate(day, currency, before.day, rules.stale_days))
    if missing:
        return StatementDay(day, currency, missing=missing)

    npvs, settlements = valuation.npvs(), valuation.settlements()
    accounts = sorted({*npvs, *settlements, *before.npvs, *adjustments})
    risks = valuation.risks(accounts if risk_of is None else [each for each in accounts if each in risk_of])
    percent, elapsed = overnight.percent if overnight else NIL, (day - before.day).days

    def statement(account: Account) -> Statement:
        (contracts, npv), previous = npvs.get(account, Position()), before.npvs.get(account, NIL)
        return Statement(
            day,
            currency,
            account,
            contracts,
            npv,
            variation_margin=npv - previous,
            settlement=settlements.get(account, Position()).amount + adjustments.get(account, NIL),
            price_alignment=price_alignment(previous, percent, elapsed, rules.year_of(currency)),
            settled_to_market=account.member in rules.settled_to_market,
            risk=risks.get(account),
            adjustment=adjustments.get(account, NIL),
        )

    return StatementDay(day, currency, [statement(account) for account in accounts], since=before.day)


def balances_before(inputs: Inputs, currency: str, first: date) -> Balances:
    """What a run that starts on a day takes its first margin from."""

    def value(day: date) -> Balances | None:
        is_open = day.year >= FIRST_YEAR and inputs.is_business_day(currency, day)
        if not is_open or (valuation := DayValuation(inputs, currency, day)).missing:
            return None
        return Balances(day, {account: each.amount for account, each in valuation.npvs().items()})

    return opening_balances(first, inputs.rules(first).look_back_days, value)


def run_statements(
    inputs: Inputs,
    currency: str,
    first: date,
    last: date,
    risk_of: Collection[Account] | None = None,
    before: Balances | None = None,
) -> Iterator[StatementDay]:
    """A currency's statements for each of its business days from the first to the last."""

    def make(day: date, balances: Balances) -> StatementDay | None:
        is_open = inputs.is_business_day(currency, day)
        return make_statements(inputs, currency, day, balances, risk_of) if is_open else None

    return run_days(first, last, before or balances_before(inputs, currency, first), make)
