"""A cell's number as text that keeps what its format means: a date, a percentage, leading zeros or a unit."""

import re
from collections.abc import Callable
from datetime import datetime, time
from functools import lru_cache, partial
from typing import TypeAlias

Style: TypeAlias = Callable[[float], str]

_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')
_WITH_UNIT = re.compile(r'[#0,.]*[#0](?:\\? )?(?:" ?(k|m|mm|mn|bn|y|bps?)"|\\([kmy]))', re.IGNORECASE)
_LONGEST_FORMAT = 255


def number_text(value: float) -> str:
    """A spreadsheet keeps 15 digits. A longer whole number gets an exponent, which shows that it has lost some."""
    return f"{value:.15g}"


def percentage_text(value: float) -> str:
    return f"{number_text(value * 100)}%"


def iso_text(text: str) -> str:
    return re.sub(r"T00:00:00(\.0+)?Z?$", "", text)


def style_of(number_format: str | int, from_1904: bool = False) -> Style:
    """How to write the numbers of a format, given by its code or by the number of a built-in one."""
    if isinstance(number_format, int):
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        number_format = BUILTIN_FORMATS.get(number_format, "")
    return _style(number_format[:_LONGEST_FORMAT].partition(";")[0], from_1904)


@lru_cache(maxsize=256)
def _style(code: str, from_1904: bool) -> Style:
    bare = _LITERAL.sub("", code)  # a `%` that is quoted or escaped is only a label, and does not scale the number
    if re.search("[dmhys]", bare, re.IGNORECASE):
        return partial(_date_text, from_1904)
    if "%" in bare:
        return percentage_text
    if re.fullmatch("00+", code):
        return lambda value: number_text(value).zfill(len(code) if value >= 0 and value % 1 == 0 else 0)
    if unit := _WITH_UNIT.fullmatch(code):
        suffix = unit[1] or unit[2]
        return lambda value: number_text(value) + suffix
    return number_text


def _date_text(from_1904: bool, serial: float) -> str:
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    try:
        moment = from_excel(serial, MAC_EPOCH if from_1904 else WINDOWS_EPOCH)
    except (OverflowError, ValueError):
        return "#VALUE!"
    return moment.isoformat().removesuffix("T00:00:00") if isinstance(moment, datetime | time) else str(moment)
