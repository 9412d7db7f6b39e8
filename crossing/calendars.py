"""Inflation Swap Business Days (60A(f)(i))."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache

import holidays
import holidays.version

from crossing.dates import DAY
from crossing.errors import Invalid

CALENDARS = ("GBLO", "EUTA", "USNY")
SOURCE = f"holidays {holidays.version.__version__}"

# Outside these years the library's calendars are silently empty, or not the market's.
FIRST_YEAR, LAST_YEAR = 2000, 2100


@cache
def _published_holidays(name: str, year: int) -> frozenset[date]:
    if name == "GBLO":
        return frozenset(holidays.country_holidays("GB", subdiv="ENG", years=year))
    return frozenset(holidays.financial_holidays({"EUTA": "XECB", "USNY": "XFED"}[name], years=year))


@dataclass(frozen=True)
class HolidayChange:
    """A day made a holiday, or a business day again, at short notice."""

    calendar: str
    day: date
    holiday: bool
    recorded: int = 0


@dataclass(frozen=True)
class Calendar:
    name: str
    changes: Mapping[date, bool] = field(default_factory=dict)
    """Whether a day is a holiday, where that overrules the published calendar."""

    def is_business_day(self, day: date) -> bool:
        if not FIRST_YEAR <= day.year <= LAST_YEAR:
            raise Invalid(f"{day} is outside the {self.name} calendar, which covers {FIRST_YEAR} to {LAST_YEAR}")
        return day.weekday() < 5 and not self.changes.get(day, day in _published_holidays(self.name, day.year))

    def holidays(self, first: date, last: date) -> tuple[date, ...]:
        """The weekdays from one day to another that are not business days, in the years that the calendar covers."""
        first, last = max(first, date(FIRST_YEAR, 1, 1)), min(last, date(LAST_YEAR, 12, 31))
        published = (_published_holidays(self.name, year) for year in range(first.year, last.year + 1))
        near = [day for day in set(self.changes).union(*published) if first <= day <= last and day.weekday() < 5]
        return tuple(sorted(day for day in near if not self.is_business_day(day)))

    def following(self, day: date) -> date:
        """The day itself if it is a business day, else the next one."""
        while not self.is_business_day(day):
            day += DAY
        return day

    def preceding(self, day: date) -> date:
        while not self.is_business_day(day):
            day -= DAY
        return day

    def modified_following(self, day: date) -> date:
        following = self.following(day)
        return following if following.month == day.month else self.preceding(day)

    def after(self, day: date, business_days: int = 1) -> date:
        for _ in range(business_days):
            day = self.following(day + DAY)
        return day

    def before(self, day: date) -> date:
        return self.preceding(day - DAY)
