"""The default fund: how large each sub-fund is, and who pays for it (Default Rules, Schedule 5, F2 to F4)."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from heapq import nlargest
from math import ceil
from typing import Annotated, NamedTuple

from crossing.clearing.sharing import ZERO, split
from crossing.errors import Invalid, quoted
from crossing.sections import Section
from crossing.spec_keys import Key, fraction, whole


class FundTerms(Section):
    """How the default fund is sized and shared. The clauses are those of the Default Rules, Schedule 5."""

    days: Annotated[int, Key(whole(1, 10_000), "How many dates a determination looks back over.", "dates", "F2(b)")] = (
        30
    )
    defaulters: Annotated[
        int, Key(whole(1, 100), "How many of the largest losses make a Combined Loss Value.", "members", "F2(b)")
    ] = 2
    buffer: Annotated[
        Fraction, Key(fraction("0", "10"), "The share added to the largest Combined Loss Value.", "", "F2(c)")
    ] = Fraction(1, 10)
    floor: Annotated[int, Key(whole(0, 10**15), "The smallest sub-fund.", "USD", "F2(c)")] = 70_000_000
    minimum_contribution: Annotated[
        int, Key(whole(0, 10**15), "The least that a member pays to each sub-fund.", "USD", "F2(e), F4")
    ] = 5_000_000
    round_up_to: Annotated[int, Key(whole(1), "Contributions are multiples of this.", "USD", "F3(b)")] = 1_000
    redetermine_beyond: Annotated[
        Fraction,
        Key(fraction("0", "10"), "A larger change in the Combined Loss Value allows a new determination.", "", "F2(f)"),
    ] = Fraction(1, 4)


class StressLoss(NamedTuple):
    """What one member would lose in one scenario, house and clients together, in USD."""

    day: date
    fund: str
    scenario: str
    member: str
    loss: Decimal
    margin: Decimal

    @property
    def uncovered(self) -> Decimal:
        return max(self.loss - self.margin, Decimal(0))


@dataclass(frozen=True)
class CombinedLoss:
    """A day's Combined Loss Value (F2(b)), with the scenario and the members' uncovered losses that make it."""

    day: date
    scenario: str
    losses: Mapping[str, Decimal]

    @property
    def value(self) -> Fraction:
        return Fraction(sum(self.losses.values()))


@dataclass(frozen=True)
class SubFund:
    amount: Fraction
    at_floor: bool
    largest: CombinedLoss
    days: Sequence[CombinedLoss]
    """Oldest first."""
    weights: Mapping[str, Fraction]
    """A new member has none."""
    contributions: Mapping[str, int]
    may_redetermine: bool | None
    """None unless the Combined Loss Value of the last determination was given."""


def size_fund(
    losses: Iterable[StressLoss],
    on: date,
    new: Collection[str] = (),
    previous: Mapping[str, Decimal] | None = None,
    terms: FundTerms | None = None,
) -> dict[str, SubFund]:
    """Each sub-fund as determined on a day. A repeated loss counts once, and two that differ are refused.

    `previous` has, for any sub-fund, the Combined Loss Value that its last determination rested on.
    """
    terms, previous = terms or FundTerms(), previous or {}
    new = [new] if isinstance(new, str) else new
    periods = _reference_periods(_once_each(losses), on, terms.days)
    if unknown := [name for name in previous if name not in periods]:
        raise Invalid(f"there is no sub-fund {quoted(unknown[0])}: the sub-funds are {', '.join(periods)}")
    members = {row.member for period in periods.values() for rows in period for row in rows}.union(new)
    return {
        name: _sub_fund(period, sorted(members), set(new), previous.get(name), terms)
        for name, period in periods.items()
    }


def _once_each(losses: Iterable[StressLoss]) -> Iterable[StressLoss]:
    found: dict[tuple[date, str, str, str], StressLoss] = {}
    for row in losses:
        if found.setdefault(row[:4], row) != row:
            raise Invalid(
                f"{quoted(row.member)} has two losses on {row.day} in {quoted(row.fund)}, for the scenario "
                f"{quoted(row.scenario)}: give house and clients together"
            )
    return found.values()


def _reference_periods(losses: Iterable[StressLoss], on: date, days: int) -> dict[str, list[list[StressLoss]]]:
    """For each sub-fund, the rows of each of its last dates."""
    funds: dict[str, dict[date, list[StressLoss]]] = defaultdict(lambda: defaultdict(list))
    for row in losses:
        funds[row.fund][row.day].append(row)
    if not funds:
        raise Invalid("there are no stress losses")
    periods = {name: [rows[day] for day in sorted(rows) if day < on][-days:] for name, rows in sorted(funds.items())}
    if problems := [
        f"the sub-fund {quoted(name)} needs {days} dates before {on}, and has {len(period)}"
        for name, period in periods.items()
        if len(period) < days
    ]:
        raise Invalid(*problems)
    return periods


def _sub_fund(
    period: list[list[StressLoss]], members: list[str], new: set[str], previous: Decimal | None, terms: FundTerms
) -> SubFund:
    days = [_combined_loss(rows, terms.defaulters) for rows in period]
    largest = max(days, key=lambda each: each.value)
    needed = largest.value * (1 + terms.buffer)
    amount = max(needed, Fraction(terms.floor))  # F2(c)

    stress = {member: ZERO for member in members if member not in new}  # F2(d)
    for rows in period:
        for member, loss in _worst_losses(rows).items():
            if member not in new:
                stress[member] += Fraction(loss)
    weights = dict.fromkeys(stress, ZERO) | split(Fraction(1), stress)

    def contribution(member: str) -> int:
        owed = max(amount * weights.get(member, ZERO), Fraction(terms.minimum_contribution))  # F2(e), F4
        return ceil(owed / terms.round_up_to) * terms.round_up_to  # F3(b)

    moved = None
    if previous is not None:
        moved = abs(days[-1].value - Fraction(previous)) > terms.redetermine_beyond * Fraction(previous)  # F2(f)
    return SubFund(
        amount, needed < amount, largest, days, weights, {each: contribution(each) for each in members}, moved
    )


def _combined_loss(rows: list[StressLoss], defaulters: int) -> CombinedLoss:
    scenarios = defaultdict(list)
    for row in rows:
        scenarios[row.scenario].append((row.member, row.uncovered))
    combined = (
        CombinedLoss(rows[0].day, scenario, dict(nlargest(defaulters, sorted(losses), key=lambda loss: loss[1])))
        for scenario, losses in sorted(scenarios.items())
    )
    return max(combined, key=lambda each: each.value)


def _worst_losses(rows: list[StressLoss]) -> dict[str, Decimal]:
    worst: dict[str, Decimal] = defaultdict(Decimal)
    for row in rows:
        worst[row.member] = max(worst[row.member], row.uncovered)
    return worst
