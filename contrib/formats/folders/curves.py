"""The quick way through quotes.csv: a whole curve at a time, wherever its rows are written plainly.

Whatever is not plain is left to be read row by row, so this changes no result and has no errors of its own.
"""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Protocol, TextIO

from crossing.rates import Rate

COLUMNS = ("received_at", "member", "index", "tenor", "rate")
"""The columns with which the file must start."""

BLOCK = 1 << 18
"""About how many characters are read at once."""
_MOST_SPELLINGS = 1 << 15
_CELL = r"(?! )[^,'\r\n]{0,100}+"
_QUOTE = r"[0-9A-Za-z]{1,9}+,[-.0-9]{1,20}+"


class TakeCurve(Protocol):
    def __call__(
        self, row: int, instant: str, member: str, index: str, tenors: list[str], rates: list[str], tail: str, /
    ) -> bool:
        """Is given rows that differ only in their tenors and rates. `tail` is what follows the rate on each line.

        False hands them back, to be read one by one.
        """


def lines_left(file: TextIO, lines_before: int, width: int, take: TakeCurve) -> Iterator[tuple[int, Iterable[str]]]:
    """Offers each plain curve to `take`, and yields the lines in between, with how many of the file's come before.

    The file has commas and so many columns, and was opened with `newline=""`.
    """
    start, end = f"({_CELL})," * 3, f",{_CELL}" * (width - len(COLUMNS)) + r"\r?\n"
    pattern = re.compile(rf"^({start}){_QUOTE}({end})(?:\1{_QUOTE}\5)++", re.MULTILINE)
    while block := file.read(BLOCK) + file.readline():
        if '"' in block:  # from here on, a line may not be a row
            yield lines_before, chain(_lines(block), file)
            return
        done = 0
        for match in pattern.finditer(block):
            first, last = match.span()
            if first > done:
                yield lines_before, (lines := _lines(block[done:first]))
                lines_before, done = lines_before + len(lines), first
            head, instant, member, index, tail = match.groups()
            cells = block[first + len(head) : last - len(tail)].replace(tail + head, ",").split(",")
            if take(lines_before + 1, instant, member, index, cells[::2], cells[1::2], tail):
                lines_before, done = lines_before + len(cells) // 2, last
        if lines := _lines(block[done:]):
            yield lines_before, lines
            lines_before += len(lines)


def _lines(text: str) -> list[str]:
    return io.StringIO(text, newline="").readlines()


class Spellings(dict[str, Rate]):
    """Rates by their cells. A look-up is quicker than a call of `functools.cache`, and there is one for every row."""

    def __init__(self, read: Callable[[str], Rate]) -> None:
        self._read = read

    def __missing__(self, text: str) -> Rate:
        if len(self) == _MOST_SPELLINGS:
            self.clear()
        self[text] = rate = self._read(text)
        return rate
