"""Registering non-deliverable FX forwards (ForexClear Procedures 2K.3.3.1, 1.3.9 and 1.3.10)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Literal, NamedTuple

from crossing.calendars import Calendar
from crossing.clearing.forward_terms import SETTLEMENT_CITY, ForwardTerms
from crossing.dates import add_months
from crossing.errors import Invalid, quoted
from crossing.members import Roster
from crossing.rulebook import Rulebook


class Forward(NamedTuple):
    id: str
    member: str
    account: Literal["H", "C"]
    pair: str
    submitted_at: datetime
    side: Literal["buy", "sell"]
    """Of USD."""
    notional: Decimal
    """In USD."""
    forward_rate: Decimal
    valuation_date: date
    settlement_date: date
    client: str | None = None
    package: str | None = None


class Registered(NamedTuple):
    forward: Forward
    submission_date: date
    source: str
    """The Settlement Rate Option that it was given at registration (2K.3.6.2(a))."""
    holidays: tuple[str, ...]
    """In words, each of its dates that has since become a holiday. The dates are not moved."""


@dataclass(frozen=True)
class Registration:
    registered: Sequence[Registered]
    rejected: Mapping[str, Sequence[str]]
    """Every reason, by the contract's id."""


def register_forwards(forwards: Sequence[Forward], roster: Roster, rulebook: Rulebook | None = None) -> Registration:
    """Each contract is checked against the specification and the holidays as they stood when it was submitted."""
    rulebook = rulebook or Rulebook.of()
    latest = rulebook.section(ForwardTerms, date.max)
    calendars_now = latest.city_calendars(latest.holiday_changes(rulebook.holidays))

    @cache
    def checks_on(day: date) -> _Checks:
        terms = rulebook.section(ForwardTerms, day)
        changes = (each for each in terms.holiday_changes(rulebook.holidays) if each.binds(day))
        return _Checks(terms, terms.city_calendars(changes))

    checks = {each.id: checks_on(each.submitted_at.astimezone(latest.time_zone).date()) for each in forwards}
    if len(checks) < len(forwards):
        raise Invalid("two forwards have the same id")
    reasons = {each.id: list(checks[each.id].reasons(each, roster)) for each in forwards}
    packages = defaultdict(list)
    for each in forwards:
        if each.package is not None:
            packages[each.package].append(each.id)
    for package, ids in packages.items():
        _reject_together(package, ids, reasons, checks[ids[0]].terms.largest_package)

    registered = [checks[each.id].register(each, calendars_now) for each in forwards if not reasons[each.id]]
    return Registration(registered, {name: found for name, found in reasons.items() if found})


def _reject_together(package: str, ids: list[str], reasons: Mapping[str, list[str]], largest: int) -> None:
    """A package is registered whole or not at all (1.3.10)."""
    failed = [each for each in ids if reasons[each]][:2]
    for each in ids:
        if len(ids) > largest:
            reasons[each].append(f"its package {quoted(package)} has {len(ids)} contracts, and may have {largest}")
        if others := [other for other in failed if other != each]:
            reasons[each].append(f"its package {quoted(package)} holds {quoted(others[0])}, which is rejected")


class _Checks:
    """The validation checks of one day (2K.3.3.1(b))."""

    def __init__(self, terms: ForwardTerms, calendars: Mapping[str, Calendar]) -> None:
        self.terms, self._calendars = terms, calendars
        self._new_york = calendars[SETTLEMENT_CITY]

    def reasons(self, forward: Forward, roster: Roster) -> Iterator[str]:
        if not roster.is_active(forward.member):
            yield f"the member {quoted(forward.member)} is not known"
        if forward.pair not in self.terms.pairs:
            yield f"the pair {quoted(forward.pair)} is not listed"
        yield from self._closed_days(forward, self._calendars)
        if forward.settlement_date <= forward.valuation_date:
            yield f"the settlement date {forward.settlement_date} is not after the valuation date"
        try:
            yield from self._outside_tenor(forward.settlement_date, self._submission_date(forward))
        except Invalid as error:
            yield f"the tenor cannot be checked: {error}"

    def register(self, forward: Forward, calendars_now: Mapping[str, Calendar]) -> Registered:
        hit = tuple(self._closed_days(forward, {**self._calendars, **calendars_now}))
        return Registered(forward, self._submission_date(forward), self.terms.pairs[forward.pair].source, hit)

    def _submission_date(self, forward: Forward) -> date:
        local = forward.submitted_at.astimezone(self.terms.time_zone)
        if local.time() >= self.terms.date_roll:
            return self._new_york.after(local.date())
        return self._new_york.following(local.date())

    def _closed_days(self, forward: Forward, calendars: Mapping[str, Calendar]) -> Iterator[str]:
        pair = self.terms.pairs.get(forward.pair)
        for what, day, cities in [
            ("valuation date", forward.valuation_date, pair.cities if pair else ()),
            ("settlement date", forward.settlement_date, (SETTLEMENT_CITY,)),
        ]:
            try:
                if closed := [city for city in cities if not calendars[city].is_business_day(day)]:
                    yield f"the {what} {day} is not a business day in {' or '.join(closed)}"
            except Invalid as error:
                yield f"the {what} {day} cannot be checked: {error}"

    def _outside_tenor(self, settlement: date, submitted: date) -> Iterator[str]:
        terms = self.terms
        if settlement < (earliest := self._new_york.after(submitted, terms.shortest_days)):
            yield f"the tenor is too short: with the submission date {submitted}, it may settle from {earliest}"
        last_anniversary = add_months(submitted, 12 * terms.longest_years)
        if settlement > (latest := self._new_york.after(last_anniversary, terms.longest_extra_days)):
            yield f"the tenor is too long: with the submission date {submitted}, it must settle by {latest}"
