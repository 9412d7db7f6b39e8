"""Months and quarters."""

from calendar import monthrange
from collections.abc import Iterator
from datetime import date, timedelta

DAY = timedelta(days=1)


def add_months(day: date, months: int) -> date:
    """The same day of another month, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def quarter_of(day: date) -> date:
    """The Quarter Start Date on or before a day (60A(c))."""
    return date(day.year, day.month - (day.month - 1) % 3, 1)


def next_quarter(day: date) -> date:
    return add_months(quarter_of(day), 3)


def days(first: date, last: date) -> Iterator[date]:
    """Every day from the first to the last, inclusive."""
    return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))
