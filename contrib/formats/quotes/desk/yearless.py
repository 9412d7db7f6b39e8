"""A title's date that has no year, such as `Close 27 March`. It dates no quotes, but can show that they are old."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from contrib.formats.values.days import DateOrder, DayReader
from crossing.errors import Invalid

_LEAP_YEAR = 2000
_NO_TERM = r"(?![ -]?(?:y|yrs?|years?|m|months?|bps?)\b|\w|[.,:/]\d|\ ?%)"
_YEARLESS = re.compile(
    rf"""(?<![\d.,:/])\d\d?(?:st|nd|rd|th|er)?[-/. ]{{0,2}}(?:of\ )?[^\W\d_]{{3,10}}\b
    | (?<![^\W_])[^\W\d_]{{3,10}}[-. ]{{0,2}}\d\d?(?:st|nd|rd|th)?{_NO_TERM}
    | (?<![\w.,:/-])(?<!page\ )(?:\d\d?/\d\d? | \d\d-\d\d | \d\d?\.\d\d?\.){_NO_TERM}
    | ^\d\d\.\d\d$""",
    re.VERBOSE,
)


class Yearless(NamedTuple):
    text: str
    readings: frozenset[tuple[int, int]]
    """Each month and day that it could be: `03/04` has two."""

    def fits(self, day: date) -> bool:
        return (day.month, day.day) in self.readings


def find_yearless(text: str) -> Yearless | None:
    """The first in a text, which is in lower case and has no full date."""
    position = 0
    while match := _YEARLESS.search(text, position):
        if readings := _readings(match[0]):
            return Yearless(match[0], readings)
        position = match.start() + 1
    return None


def _readings(text: str) -> frozenset[tuple[int, int]]:
    parts = re.findall(r"\d+", text)
    dated = "/".join([*parts, str(_LEAP_YEAR)]) if len(parts) == 2 else f"{text} {_LEAP_YEAR}"
    orders: tuple[DateOrder, ...] = ("dmy",) if "." in text else ("dmy", "mdy")
    found = set()
    for order in orders:
        with suppress(Invalid):
            day = DayReader(order=order).read(dated)
            found.add((day.month, day.day))
    return frozenset(found)
