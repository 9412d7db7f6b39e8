"""Which contracts may be registered: the Eligibility Criteria, 1.2(d) and 2.1.3, and restrictions (60A(o))."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from types import MappingProxyType
from typing import TypeAlias

from crossing.contracts import NO_TERMS, Contract, EconomicTerms
from crossing.declarations import Kind
from crossing.errors import Invalid, quoted
from crossing.facts import Facts
from crossing.levels import month_number
from crossing.spec import IndexSpec, find_index

SMALLEST_NOTIONAL, LARGEST_NOTIONAL = Decimal("0.01"), Decimal("99999999999.99")
SHORTEST_DAYS = 2  # one day, and the settlement lag of EUR, GBP and USD
LARGEST_PACKAGE = 200
MOST_PROBLEMS = 200
BUSINESS_DAY_CONVENTIONS = ("FOLLOWING", "MODFOLLOWING", "PRECEDING")

_Row: TypeAlias = tuple[int, Contract]


@dataclass(frozen=True)
class Terms:
    """What a confirmation says of a swap beyond its `Contract`."""

    currency: str
    zero_coupon: bool = True
    single_currency: bool = True
    fixed_against_index: bool = True
    constant_notional: bool = True
    vanilla: bool = True
    lag_months: int | None = None
    """Where the swap states its own. Otherwise the index's applies."""
    conventions: frozenset[str] = field(default=frozenset(), compare=False)
    """The business day conventions of the dates that are adjusted at all."""
    ends_adjusted_alike: bool = True
    """No leg adjusts its periods' ends by one convention and its termination date by another."""
    economic: EconomicTerms = field(default=NO_TERMS, compare=False)


class _Criteria:
    """Remembers what it looked up, as a large file has few distinct indices and days."""

    def __init__(self, facts: Facts, restrictions: bool) -> None:
        self._members = facts.roster.members
        self._restrictions = restrictions
        self._spec = cache(lambda name, day: facts.rulebook.spec_for(find_index(facts.rulebook.latest, name).name, day))
        self._restricted = cache(lambda index, day: facts.declarations.under(Kind.RESTRICTION, index, day))

    def against(self, contract: Contract, terms: Terms | None) -> list[str]:
        reasons: list[str] = []
        member, day = self._members.get(contract.member), contract.cleared_on
        if member is None:
            reasons.append(f"unknown member {quoted(contract.member)}")
        try:
            spec = self._spec(contract.index_name, day)
        except Invalid as error:
            spec = None
            reasons += error.problems
        if terms:
            reasons += _product_reasons(spec, terms)
        if contract.notional is not None:
            reasons += _notional_reasons(contract.notional)
        if contract.maturity:
            reasons += _term_reasons(spec, day, contract.maturity, terms.lag_months if terms else None)
        if self._restrictions and member and member.group in self._restricted(spec.name if spec else "", day):
            reasons.append(f"the group {quoted(member.group)} is under a restriction on {day} (60A(o))")
        return reasons


def _product_reasons(spec: IndexSpec | None, terms: Terms) -> Iterator[str]:
    if spec and terms.currency != spec.currency:
        yield f"the currency is {quoted(terms.currency)}, but {spec.name} swaps must be in {spec.currency}"
    if not terms.single_currency:
        yield "the legs are in different currencies"
    if not terms.zero_coupon:
        yield "the swap is not zero-coupon: it is year-on-year, or pays before maturity"
    if not terms.fixed_against_index:
        yield "the swap is not one fixed leg against one inflation leg"
    if not terms.constant_notional:
        yield "the notional is not one constant amount"
    if not terms.vanilla:
        yield "the swap is not vanilla: it has a cap, a floor, a multiplier, or an option to cancel or extend"
    for name in sorted(terms.conventions.difference(BUSINESS_DAY_CONVENTIONS)):
        yield f"the business day convention {quoted(name)} is not Following, Modified Following or Preceding (2.1.2)"
    if not terms.ends_adjusted_alike:
        yield "a leg's period end dates and its termination date have different business day conventions (2.1.2)"


def _notional_reasons(notional: Decimal) -> Iterator[str]:
    if not notional.is_finite() or not SMALLEST_NOTIONAL <= notional <= LARGEST_NOTIONAL:
        yield f"the notional {quoted(notional)} is outside {SMALLEST_NOTIONAL} to {LARGEST_NOTIONAL:,}"
    elif notional != notional.quantize(SMALLEST_NOTIONAL):
        yield f"the notional {quoted(notional)} is not a whole number of cents"


def _term_reasons(spec: IndexSpec | None, day: date, maturity: date, lag_months: int | None) -> Iterator[str]:
    residual = (maturity - day).days
    if residual < SHORTEST_DAYS:
        yield f"the residual term is too short: maturity {maturity} is not {SHORTEST_DAYS} days or more after {day}"
    if spec is None:
        return
    if residual > spec.longest_days:
        yield f"the residual term of {residual:,} days is over {spec.name}'s longest, {spec.longest_days:,}"
    final = month_number(maturity) - (spec.lag_months if lag_months is None else lag_months)
    last = final if spec.interpolated else final - 1
    if month_number(day) > last:
        yield (
            f"the residual term is too short: with {_month(final)} as its final Reference Month, "
            f"the swap had to clear by the end of {_month(last)} (2.1.3)"
        )


def _month(number: int) -> str:
    return f"{number // 12:04d}-{number % 12 + 1:02d}"


def doubt_about(facts: Facts, *, restrictions: bool = True) -> Callable[[Contract], bool]:
    """A test for the contracts that `check_contracts` may name. It need not be given the others."""
    criteria = _Criteria(facts, restrictions)
    return lambda contract: bool(contract.package or criteria.against(contract, None))


def check_contracts(
    facts: Facts,
    rows: Iterable[tuple[int, Contract]],
    terms: Mapping[str, Terms] = MappingProxyType({}),
    *,
    restrictions: bool = True,
) -> None:
    """Refuse numbered rows with all their reasons, each as of the day that it cleared.

    The rows are gone through more than once. `terms` goes by contract id. Terms that are not given are not judged.
    """
    criteria = _Criteria(facts, restrictions)
    found = [(row, reason) for row in rows for reason in criteria.against(row[1], terms.get(row[1].id))]
    # Last, so that a list which is cut short still shows the causes.
    found += _package_reasons(rows, {contract for (_, contract), _ in found})
    problems = [f"row {number}: contract {quoted(each.id)}: {why}" for (number, each), why in found[:MOST_PROBLEMS]]
    if len(found) > MOST_PROBLEMS:
        problems.append(f"and {len(found) - MOST_PROBLEMS:,} more problems")
    if problems:
        raise Invalid(*problems)


def _package_reasons(rows: Iterable[_Row], refused: set[Contract]) -> Iterator[tuple[_Row, str]]:
    sizes = Counter(contract.package for _, contract in rows)
    at_fault = {name for name, size in sizes.items() if size > LARGEST_PACKAGE} | {each.package for each in refused}
    packages: dict[str, list[_Row]] = defaultdict(list)
    for row in rows:
        if (package := row[1].package) and package in at_fault:
            packages[package].append(row)
    for package, parts in packages.items():
        if len(parts) > LARGEST_PACKAGE:
            size = f"{len(parts):,} contracts, and the most is {LARGEST_PACKAGE}"
            yield parts[LARGEST_PACKAGE], f"the package {quoted(package)} is refused whole: it has {size}"
        elif causes := [contract.id for _, contract in parts if contract in refused]:
            reason = f"the package {quoted(package)} is refused whole, because of {quoted(causes[0])}"
            yield from ((row, reason) for row in parts if row[1] not in refused)
