"""Days and months as whole numbers, so that numpy can work on a column of them.

A day is its `date.toordinal()`, and a month its `levels.month_number()`.
"""

from datetime import date
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

NEVER = date.max.toordinal()
"""Stands for a day that is not given."""

_EPOCH_DAY, _EPOCH_MONTH = date(1970, 1, 1).toordinal(), 1970 * 12


def day_number(day: date | None) -> int:
    return day.toordinal() if day else NEVER


def day_of(number: int) -> date | None:
    return None if number == NEVER else date.fromordinal(number)


def month_of(number: int) -> date:
    return date(number // 12, number % 12 + 1, 1)


def months_of(days: Ints) -> Ints:
    return (days - _EPOCH_DAY).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) + _EPOCH_MONTH


def first_days(months: Ints) -> Ints:
    return (months - _EPOCH_MONTH).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + _EPOCH_DAY


def months_later(days: Ints, months: Ints | int) -> Ints:
    """As `dates.add_months`."""
    own = months_of(days)
    return np.minimum(first_days(own + months) + days - first_days(own), first_days(own + months + 1) - 1)
