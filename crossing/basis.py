"""What a close rested on besides the record's rows. It is stored with the close, so that it can be recomputed."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

from crossing.calendars import FIRST_YEAR, LAST_YEAR, Calendar, HolidayChange
from crossing.dates import days
from crossing.facts import Facts

_REACH = timedelta(days=31)
"""Longer than any run of holidays before a close, or any deadline after it."""


@dataclass(frozen=True, slots=True)
class Basis:
    """A close of release 0.1.0 has none. It took each member's quotes to be those of the group that it was then in."""

    members_as_of: int
    """The entry whose members, appointments and specification it used. A correction keeps the first version's."""
    holidays: tuple[date, ...]
    """The weekdays around its day that were holidays, which a later `holidays` package may see differently."""

    @classmethod
    def of(cls, facts: Facts, index: str, day: date, members_as_of: int) -> "Basis":
        return cls(members_as_of, _holidays_around(facts, index, day))


def facts_of_close(facts: Facts, index: str, day: date, as_of: int, basis: Basis | None) -> Facts:
    """The facts just as a stored close knew them."""
    if basis is None:
        return facts.known_at(as_of)
    known = facts.known_at(as_of, basis.members_as_of)
    if _holidays_around(known, index, day) == basis.holidays:
        return known
    return with_holidays(known, index, day, {each: each in basis.holidays for each in _weekdays_around(day)})


def with_holidays(facts: Facts, index: str, day: date, is_holiday: dict[date, bool]) -> Facts:
    """With the calendar that an index has on a day overruled for these days."""
    calendar = _calendar(facts, index, day)
    changes = [
        HolidayChange(calendar.name, each, holiday)
        for each, holiday in is_holiday.items()
        if calendar.is_business_day(each) == holiday
    ]
    if not changes:
        return facts
    return replace(facts, rulebook=replace(facts.rulebook, holidays=(*facts.rulebook.holidays, *changes)))


def _calendar(facts: Facts, index: str, day: date) -> Calendar:
    return facts.rulebook.calendar(facts.rulebook.spec_for(index, day).calendar)


def _holidays_around(facts: Facts, index: str, day: date) -> tuple[date, ...]:
    return _calendar(facts, index, day).holidays(day - _REACH, day + _REACH)


def _weekdays_around(day: date) -> list[date]:
    return [
        each for each in days(day - _REACH, day + _REACH) if each.weekday() < 5 and FIRST_YEAR <= each.year <= LAST_YEAR
    ]
