"""The quick way through a large CSV file that a program wrote, with nothing in it to mend or to tell of.

At the first thing out of the ordinary it gives up, and the general reader starts again and explains it.
"""

import codecs
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import cache

import numpy as np

from contrib.formats.records.header import Columns
from contrib.formats.values.days import FIRST_YEAR, LAST_YEAR
from crossing.clearing.arrays import NEVER, Ints
from crossing.errors import Invalid

_ORDINARY = b"\n ,-./:_0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
_BYTES_AT_ONCE = 250_000
"""Small enough for the processor's cache."""


class NotPlain(Exception):
    pass


def require(condition: object) -> None:
    if not condition:
        raise NotPlain


def plain_columns(data: bytes, columns: Columns) -> Iterator[dict[str, list[str]]]:
    """The cells by column, some thousands of rows at a time. Row 1 is the header, and no line is blank."""
    data = data.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
    require(not data.translate(None, _ORDINARY))
    start, size = data.find(b"\n") + 1, len(data) - data.endswith(b"\n")
    names = data[: start - 1].decode().split(",")
    require(0 < start < size and len(set(names)) == len(names))
    require(set(columns.required) <= set(names) <= set(columns.names))
    step = len(names) + 1
    while start < size:
        end = data.find(b"\n", start + _BYTES_AT_ONCE, size - 1)
        text = data[start : size if end < 0 else end].decode()
        start += len(text) + 1
        # Each line's end becomes a cell, which is out of step unless every row is as wide as the header.
        rows, cells = text.count("\n") + 1, text.replace("\n", ",\n,").split(",")
        require(len(cells) == rows * step - 1 and cells[step - 1 :: step].count("\n") == rows - 1)
        given = {name: cells[place::step] for place, name in enumerate(names)}
        yield dict.fromkeys(columns.names, [""] * rows) | given


def numbering(read: Callable[[str], int]) -> Callable[[Sequence[str]], Ints]:
    """Turns columns into numbers, and reads each distinct cell once."""

    def carefully(text: str) -> int:
        try:
            return read(text)
        except (Invalid, ValueError, KeyError):
            raise NotPlain from None

    numbers = cache(carefully)
    return lambda cells: np.fromiter(map(numbers, cells), np.int64, len(cells))


def all_match(pattern: str, cells: Sequence[str]) -> bool:
    return bool(re.fullmatch(f"(?:{pattern}\n)*+", "\n".join(cells) + "\n", re.ASCII))


def plain_day(text: str) -> int:
    """`NEVER` for an empty cell."""
    if not text:
        return NEVER
    day = date.fromisoformat(text)
    require(len(text) == 10 and text[7] == "-" and FIRST_YEAR <= day.year <= LAST_YEAR)
    return day.toordinal()
