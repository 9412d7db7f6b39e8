"""The cities' calendars, in which a forward's dates must be business days (ForexClear Procedures 2K.3.3.1)."""

import re
import warnings
from dataclasses import dataclass
from datetime import date
from functools import cache

import holidays

from crossing.calendars import CALENDARS, FIRST_YEAR, LAST_YEAR, Calendar
from crossing.errors import Invalid, quoted

_COUNTRY = re.compile(r"([A-Z]{2})(?:-(\w+))?((?:\+\w+)*)")


@dataclass(frozen=True)
class CityCalendar(Calendar):
    """Named as a market, like `BVMF`, or a country with any region and further kinds of holiday, like `IN-MH+bank`."""

    def is_business_day(self, day: date) -> bool:
        if self.name in CALENDARS:
            return super().is_business_day(day)
        if (published := _published(self.name, day.year)) is None:
            raise Invalid(f"the calendar {self.name} does not cover {day.year}")
        return day.weekday() < 5 and not self.changes.get(day, day in published)


def check_calendar(name: str) -> str:
    if name not in CALENDARS:
        try:
            _load(name, ())
        except (NotImplementedError, ValueError):
            raise Invalid(
                f'{quoted(name)} is not a calendar: name a market like "BVMF", a country like "KR" or "KR+bank", '
                'or a region like "IN-MH"'
            ) from None
    return name


@cache
def _published(name: str, year: int) -> frozenset[date] | None:
    """None for a year of which the library knows nothing, or warns that it knows only part."""
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", UserWarning)
        days = frozenset(_load(name, (year,))) if FIRST_YEAR <= year <= LAST_YEAR else frozenset[date]()
    return None if not days or any(each.category is UserWarning for each in warned) else days


def _load(name: str, years: tuple[int, ...]) -> holidays.HolidayBase:
    if country := _COUNTRY.fullmatch(name):
        categories = ("public", *country[3].split("+")[1:])
        return holidays.country_holidays(country[1], subdiv=country[2], years=years, categories=categories)
    if name not in holidays.list_supported_financial():
        raise NotImplementedError(name)
    return holidays.financial_holidays(name, years=years)
