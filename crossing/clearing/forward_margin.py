"""Forwards' daily statements, on New York business days (ForexClear Procedures 1.5)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from math import fsum
from typing import NamedTuple

from crossing.clearing.discounting import MoneyMarket
from crossing.clearing.forward_terms import CURRENCY, SETTLEMENT_CITY, ForwardTerms
from crossing.clearing.forwards import Forward, Registered
from crossing.clearing.fx_market import FxCurve, FxMarket
from crossing.clearing.statements import (
    NIL,
    Account,
    Balances,
    Missing,
    Statement,
    StatementDay,
    no_discount_curve,
    no_overnight_rate,
    opening_balances,
    price_alignment,
    run_days,
    to_cents,
)
from crossing.clearing.valuation_spec import Valuation
from crossing.rulebook import Rulebook


@dataclass(frozen=True)
class Unfixed:
    """A contract that is valued at the day's spot, and cannot settle, until its fixing is loaded."""

    contract_id: str
    source: str
    valuation_date: date


class ForwardWorking(NamedTuple):
    """How one contract came to its part of a statement."""

    forward: Forward
    price: float
    """The forward price, the fixing or, while that is awaited, the spot."""
    discount_factor: float = 1.0
    settles: bool = False
    """If so, its payoff is in the settlement, and it has no NPV."""

    @property
    def payoff(self) -> float:
        """To the member."""
        to_buyer = float(self.forward.notional) * (1 - float(self.forward.forward_rate) / self.price)
        return to_buyer if self.forward.side == "buy" else -to_buyer

    @property
    def npv(self) -> float:
        return 0.0 if self.settles else self.payoff * self.discount_factor


@dataclass(frozen=True)
class ForwardStatement(Statement):
    unfixed: Sequence[Unfixed] = ()
    workings: Sequence[ForwardWorking] = ()


def margin_forwards(
    registered: Sequence[Registered],
    market: FxMarket,
    money: MoneyMarket,
    first: date,
    last: date,
    rulebook: Rulebook | None = None,
) -> Iterator[StatementDay]:
    """Each business day's statements from the first to the last, or what is missing for them."""
    run = _Run(registered, market, money, rulebook or Rulebook.of())
    return run_days(first, last, opening_balances(first, run.rules(first).look_back_days, run.balances), run.make)


class _Contract:
    """A registered forward, with what its fixing decides."""

    def __init__(self, registered: Registered, market: FxMarket, terms: ForwardTerms) -> None:
        self.forward = forward = registered.forward
        self.account = Account(forward.member, forward.account, forward.client or "")
        self.starts = registered.submission_date
        self.sources = market.sources(registered.source, forward.valuation_date, terms.replacements)
        since, source = max(self.sources.items())
        self.fixing = market.fixing(source, forward.valuation_date)
        self.fixed_from = max(forward.valuation_date, since) if self.fixing else date.max
        self.settles = max(forward.settlement_date, self.fixed_from)

    def unfixed(self, day: date) -> Unfixed:
        source = self.sources[max(since for since in self.sources if since <= day)]
        return Unfixed(self.forward.id, source, self.forward.valuation_date)


@dataclass
class _Values:
    """One day's contracts that have an NPV. Unless `missing` is empty, they are incomplete."""

    live: dict[Account, dict[_Contract, ForwardWorking]] = field(default_factory=lambda: defaultdict(dict))
    missing: dict[Missing, None] = field(default_factory=dict)


class _Run:
    def __init__(
        self, registered: Sequence[Registered], market: FxMarket, money: MoneyMarket, rulebook: Rulebook
    ) -> None:
        terms = rulebook.section(ForwardTerms, date.max)
        self._market, self._money, self._rulebook = market, money, rulebook
        self._calendar = terms.city_calendars(terms.holiday_changes(rulebook.holidays))[SETTLEMENT_CITY]
        self._contracts = [_Contract(each, market, terms) for each in registered]
        self._last: Mapping[Account, Mapping[_Contract, ForwardWorking]] = {}
        """The contracts behind the latest balances."""

    def rules(self, day: date) -> Valuation:
        return self._rulebook.section(Valuation, day)

    def balances(self, day: date) -> Balances | None:
        if not self._calendar.is_business_day(day) or (values := self._value(day)).missing:
            return None
        self._last = values.live
        return Balances(day, {account: _npv(own.values()) for account, own in values.live.items()})

    def make(self, day: date, before: Balances) -> StatementDay | None:
        if not self._calendar.is_business_day(day):
            return None
        rules, values = self.rules(day), self._value(day)
        missing = list(values.missing)
        overnight = self._money.overnight_rate(CURRENCY, before.day, rules.stale_days)
        if not overnight and any(each.settles > day for own in self._last.values() for each in own):
            missing.append(no_overnight_rate(day, CURRENCY, before.day, rules.stale_days))
        if missing:
            return StatementDay(day, CURRENCY, missing=missing)

        due = defaultdict(list)
        for each in self._contracts:
            if each.fixing and before.day < each.settles <= day:
                due[each.account].append(ForwardWorking(each.forward, float(each.fixing), settles=True))
        percent, elapsed = overnight.percent if overnight else NIL, (day - before.day).days

        def statement(account: Account) -> Statement:
            own, settling = values.live.get(account, {}), due.get(account, [])
            npv = _npv(own.values())
            # A contract bears no price alignment on the day that it settles (1.5.4(a)).
            aligned = _npv(working for each, working in self._last.get(account, {}).items() if each in own)
            return ForwardStatement(
                day,
                CURRENCY,
                account,
                len(own),
                npv,
                variation_margin=npv - before.npvs.get(account, NIL),
                settlement=to_cents(fsum(each.payoff for each in settling)),
                price_alignment=price_alignment(aligned, percent, elapsed, rules.year_of(CURRENCY)),
                settled_to_market=account.member in rules.settled_to_market,
                unfixed=[each.unfixed(day) for each in own if each.forward.valuation_date <= day < each.fixed_from],
                workings=[*settling, *own.values()],
            )

        statements = [statement(account) for account in sorted({*values.live, *due, *before.npvs})]
        self._last = values.live
        return StatementDay(day, CURRENCY, statements)

    def _value(self, day: date) -> _Values:
        values, stale_days = _Values(), self.rules(day).stale_days
        live = [each for each in self._contracts if each.starts <= day < each.settles]
        ahead = [max((each.forward.settlement_date - day).days, 0) for each in live]
        if not (discount := self._money.discount_curve(CURRENCY, day, stale_days)) and live:
            values.missing[no_discount_curve(day, CURRENCY, stale_days)] = None
        factors = discount.factors(day, ahead).tolist() if discount else [1.0] * len(live)

        @cache
        def curve(pair: str) -> FxCurve:
            return self._market.curve(pair, day)

        @cache
        def forward_price(pair: str, valuation_date: date) -> float | None:
            spot = curve(pair).spot
            points = curve(pair).points_for((valuation_date - day).days) if day < valuation_date else 0
            if spot is None or points is None:
                what = "spot" if spot is None else "swap points"
            elif spot + points <= 0:
                what = "swap points that leave a forward above 0, as outright less spot,"
            else:
                return spot + points
            values.missing[Missing(day, CURRENCY, "price", f"{pair} {what} for {day}")] = None
            return None

        for each, factor in zip(live, factors, strict=True):
            forward = each.forward
            if price := each.fixing if each.fixed_from <= day else forward_price(forward.pair, forward.valuation_date):
                values.live[each.account][each] = ForwardWorking(forward, float(price), factor)
        return values


def _npv(workings: Iterable[ForwardWorking]) -> Decimal:
    return to_cents(fsum(each.npv for each in workings))
