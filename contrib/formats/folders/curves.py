"""The quick way through quotes.csv: a whole curve at a time, wherever its rows are written plainly.

Whatever is not plain is left to be read row by row, so this changes no result and has no errors of its own.
"""

import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple, TextIO

COLUMNS = ("received_at", "member", "index", "tenor", "rate")
"""The columns with which the file must start."""

BLOCK = 1 << 18
"""About how many characters are read at once."""
RATES_REMEMBERED = 1 << 15
"""How many spellings of a rate a reader keeps, so as not to work them out again."""

_CELL = r"(?! )[^,'\r\n]{0,100}+"
_QUOTE = r"[0-9A-Za-z]{1,9}+,[-.0-9]{1,20}+"


class Curve(NamedTuple):
    """Rows that differ only in their tenors and rates."""

    received_at: str
    member: str
    index_name: str
    tenors: tuple[str, ...]
    rates: list[str]
    tail: str
    """What follows the rate on each line."""


class Stretch(NamedTuple):
    """Some whole rows of the file."""

    lines_before: int
    text: str
    curve: Curve | None = None
    more: Iterable[str] = ()

    def lines(self) -> Iterator[str]:
        return chain(io.StringIO(self.text, newline=""), self.more)


def stretches(file: TextIO, lines_before: int, width: int) -> Iterator[Stretch]:
    """The rest of a file with commas, which was opened with `newline=""` and has so many columns."""
    start, end = f"({_CELL})," * 3, f",{_CELL}" * (width - len(COLUMNS)) + r"\r?\n"
    pattern = re.compile(rf"^({start}){_QUOTE}({end})(?:\1{_QUOTE}\5)++", re.MULTILINE)
    while block := file.read(BLOCK) + file.readline():
        if '"' in block:  # from here on, a line may not be a row
            yield Stretch(lines_before, block, more=file)
            return
        done = 0
        for match in pattern.finditer(block):
            if between := block[done : match.start()]:
                yield Stretch(lines_before, between)
                lines_before += _count_lines(between)
            text, (head, instant, member, index, tail) = match[0], match.groups()
            cells = text[len(head) : -len(tail)].replace(tail + head, ",").split(",")
            yield Stretch(lines_before, text, Curve(instant, member, index, tuple(cells[::2]), cells[1::2], tail))
            lines_before += len(cells) // 2
            done = match.end()
        if rest := block[done:]:
            yield Stretch(lines_before, rest)
            lines_before += _count_lines(rest)


def _count_lines(text: str) -> int:
    return text.count("\n") + text.count("\r") - text.count("\r\n")
