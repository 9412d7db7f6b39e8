"""A currency's swaps on one day: what each account's are worth, what has fallen due, and what could be lost."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from crossing.clearing.arrays import Floats, Ints, month_of
from crossing.clearing.inputs import Inputs
from crossing.clearing.scenarios import Scenarios
from crossing.clearing.shifted_curves import shifted_levels
from crossing.clearing.statements import NIL, Account, Missing, Risk, no_discount_curve, to_cents
from crossing.clearing.swaps import Exposure, MonthlyLevels, Priced, References, Swaps
from crossing.contracts import Contract, EconomicTerms
from crossing.curve import Curve, build_curve
from crossing.levels import Levels
from crossing.spec import IndexSpec
from crossing.tenor import Tenor

_ACCOUNTS_AT_ONCE = 1000
"""Bounds the memory that scenarios take."""
_MOST_MONTHS_NAMED = 12


class Position(NamedTuple):
    contracts: int = 0
    amount: Decimal = NIL


class DayLevel(NamedTuple):
    months: tuple[date, ...]
    level: float
    known: bool


@dataclass(frozen=True)
class ContractWorking:
    """How one contract came to its part of a statement. The amounts are the member's."""

    contract: Contract
    terms: EconomicTerms
    settles: bool
    """If so, its payoff is in the settlement, and it has no NPV."""
    start: DayLevel
    end: DayLevel
    years: float
    fixed_growth: float
    payoff: Decimal
    pay_day: date
    discount_factor: float
    npv: Decimal


class ScenarioResult(NamedTuple):
    start: date
    end: date
    change: Decimal
    """In the account's NPV."""


class DayValuation:
    """Unless `missing` is empty, the figures are incomplete. Risk and working are worked out only when asked for."""

    def __init__(
        self, inputs: Inputs, currency: str, day: date, since: date | None = None, *, only_due_by: date | None = None
    ) -> None:
        """Payoffs are settled if they fell due after `since`. With `only_due_by` they end then, and none is valued."""
        self.inputs, self.currency, self.day = inputs, currency, day
        self._rules = inputs.rules(day)
        self.missing: list[Missing] = []
        self.curves: dict[str, Curve] = {}
        self.discount_curve = inputs.money.discount_curve(currency, day, self._rules.stale_days)
        self._live: dict[str, Priced] = {}
        self._due: list[Priced] = []
        for spec, swaps in inputs.swaps(currency, day):
            if not only_due_by and (live := swaps.live_on(day)):
                self._value(spec, live)
            if since and (due := swaps.due(since, only_due_by or day)):
                self._settle(spec, due)
        self.missing = list(dict.fromkeys(self.missing))

    def npvs(self) -> dict[Account, Position]:
        """For each account that has a contract with an NPV."""
        return self._totals(self._live.values())

    def settlements(self) -> dict[Account, Position]:
        return self._totals(self._due)

    @cached_property
    def scenarios(self) -> Scenarios:
        return self.inputs.scenarios(self.currency, self.day)

    def risks(self, accounts: Collection[Account]) -> dict[Account, Risk]:
        count = len(self.scenarios)
        risks = dict.fromkeys(accounts, Risk({}, NIL if count else None, count))
        places = self._places(accounts)
        held = {index: set(np.unique(priced.swaps.account).tolist()) for index, priced in self._live.items()}
        for low in range(0, len(places), _ACCOUNTS_AT_ONCE):
            some = places[low : low + _ACCOUNTS_AT_ONCE]
            changes, ladders = self._changes(some)
            for row, place in enumerate(some.tolist()):
                ie01 = {index: self._ladder(index, ladders.get(index), row) for index in held if place in held[index]}
                worst = int(changes[row].argmin()) if count else None
                loss = None if worst is None else max(to_cents(-changes[row, worst]), NIL)
                worst_day = date.fromordinal(self.scenarios.ends[worst]) if loss and worst is not None else None
                risks[self.inputs.book.accounts[place]] = Risk(ie01, loss, count, worst_day)
        return risks

    def scenario_results(self, account: Account) -> list[ScenarioResult]:
        """Oldest first."""
        changes = self._changes(self._places([account]))[0].sum(axis=0)
        return [
            ScenarioResult(date.fromordinal(start), date.fromordinal(end), to_cents(change))
            for start, end, change in zip(self.scenarios.starts, self.scenarios.ends, changes, strict=True)
        ]

    def workings(self, account: Account) -> Iterator[ContractWorking]:
        """The contracts that settle, and then those with an NPV. Each is rounded by itself, unlike their sum."""
        book, places = self.inputs.book, self._places([account])
        for priced in (*self._due, *self._live.values()):
            swaps, settles = priced.swaps, priced in self._due
            for row in np.flatnonzero(np.isin(swaps.account, places)).tolist():
                yield ContractWorking(
                    book.contract(swaps.row[row]),
                    book.terms(swaps.row[row]),
                    settles,
                    _day_level(priced.levels, swaps.start[np.array([row])]),
                    _day_level(priced.levels, swaps.end[np.array([row])]),
                    int(swaps.end.first[row] - swaps.start.first[row]) / 12,
                    float(swaps.fixed_growth[row]),
                    to_cents(priced.payoff[row]),
                    date.fromordinal(swaps.pay_day[row]),
                    float(priced.discount[row]),
                    NIL if settles else to_cents(priced.npv[row]),
                )

    def _value(self, spec: IndexSpec, swaps: Swaps) -> None:
        history = self.inputs.prices.get(spec.name)
        if not self.discount_curve:
            self.missing.append(no_discount_curve(self.day, self.currency, self._rules.stale_days))
        if not (rates := history.on(self.day) if history else {}):
            self._lack("price", f"{spec.name} prices for {self.day}")
            return
        curve = build_curve(spec, self.inputs.rulebook.calendar(spec.calendar), self.day, rates, self._levels(spec))
        levels = MonthlyLevels(swaps, curve.history, curve.projection, self._rules.level_decimals)
        if lacking := levels.lacking(swaps):
            self._lack_for_curve(curve, lacking)
        elif self.discount_curve:
            discount = self.discount_curve.factors(self.day, swaps.pay_day - self.day.toordinal())
            self.curves[spec.name], self._live[spec.name] = curve, Priced(swaps, levels, discount)

    def _settle(self, spec: IndexSpec, swaps: Swaps) -> None:
        """Money changes hands for good, so it is never on a projected level."""
        needed = [month_of(month) for month in np.union1d(swaps.end.first, swaps.end.last).tolist()]
        known = self._levels(spec).known_on(self.day, spec.time_zone, needed)
        levels = MonthlyLevels(swaps, known, None, self._rules.level_decimals)
        if lacking := levels.lacking(swaps):
            self._lack_levels(spec, lacking)
        else:
            self._due.append(Priced(swaps, levels, np.ones(len(swaps))))

    def _levels(self, spec: IndexSpec) -> Levels:
        return self.inputs.levels.get(spec.name) or Levels()

    def _lack_for_curve(self, curve: Curve, lacking: list[date]) -> None:
        """Coming months lack a level only because the curve can't project, so name the cause of that."""
        past = {month for month in lacking if month <= max((*curve.history.series, *curve.base_months))}
        if months := sorted(past.union(curve.base_months).difference(curve.history.series)):
            self._lack_levels(curve.spec, months)
        else:
            self._lack(
                "price", f"a {curve.spec.name} price for {self.day} at a tenor that reaches past the known levels"
            )

    def _lack_levels(self, spec: IndexSpec, months: list[date]) -> None:
        named = ", ".join(f"{month:%Y-%m}" for month in months[:_MOST_MONTHS_NAMED])
        if len(months) > _MOST_MONTHS_NAMED:
            named += f" and {len(months) - _MOST_MONTHS_NAMED} more, up to {months[-1]:%Y-%m}"
        self._lack("level", f"the {spec.name} level for {named}, published by {self.day}")

    def _lack(self, kind: str, what: str) -> None:
        self.missing.append(Missing(self.day, self.currency, kind, what))

    def _totals(self, parts: Collection[Priced]) -> dict[Account, Position]:
        accounts = self.inputs.book.accounts
        counts, sums = np.zeros(len(accounts), dtype=int), np.zeros(len(accounts))
        for priced in parts:
            # Sorted by account, and summed pairwise: a running sum of a million would lose cents.
            owners, starts, sizes = np.unique(priced.swaps.account, return_index=True, return_counts=True)
            counts[owners] += sizes
            sums[owners] += np.add.reduceat(priced.npv, starts)
        return {
            accounts[place]: Position(int(counts[place]), to_cents(sums[place]))
            for place in np.flatnonzero(counts).tolist()
        }

    def _places(self, accounts: Collection[Account]) -> Ints:
        wanted = set(accounts)
        return np.flatnonzero([account in wanted for account in self.inputs.book.accounts])

    def _changes(self, accounts: Ints) -> tuple[Floats, dict[str, Floats]]:
        """For each account, the change in NPV in each scenario; and by index, for a rise in each tenor."""
        count, ladders = len(self.scenarios), {}
        total = np.zeros((len(accounts), count))
        for index, exposure in self._exposures.items():
            changes = np.zeros((len(accounts), count + len(self.curves[index].rates)))
            exposure.add_changes(accounts, changes)
            total += changes[:, :count]
            ladders[index] = changes[:, count:].copy()
        return total, ladders

    def _ladder(self, index: str, changes: Floats | None, row: int) -> dict[Tenor, Decimal]:
        amounts = () if changes is None else zip(self.curves[index].rates, changes[row].tolist(), strict=True)
        return {tenor: cents for tenor, change in amounts if abs(change) > 0.001 and (cents := to_cents(change))}

    @cached_property
    def _exposures(self) -> dict[str, Exposure]:
        exposures = {}
        for index, priced in self._live.items():
            if (curve := self.curves[index]).projection:
                history = self.inputs.prices[index].changes(self.scenarios, list(curve.rates))
                shifts = np.vstack([history, self._rules.bump_bp * np.eye(len(curve.rates))])
                calendar = self.inputs.rulebook.calendar(curve.spec.calendar)
                exposures[index] = Exposure(
                    priced, partial(shifted_levels, curve, calendar, self._levels(curve.spec), shifts)
                )
        return exposures


def _day_level(levels: MonthlyLevels, day: References) -> DayLevel:
    months = tuple(map(month_of, sorted({int(day.first[0]), int(day.last[0])})))
    return DayLevel(months, float(levels.of_days(day)[0]), bool(levels.are_known(day)[0]))
