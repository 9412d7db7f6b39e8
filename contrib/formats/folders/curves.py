"""The quick way through quotes.csv: a whole curve at a time, wherever its rows are written plainly.

Whatever is not plain is left to be read row by row, so this changes no result and has no errors of its own.
"""

import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Protocol, TextIO, TypeAlias

COLUMNS = ("received_at", "member", "index", "tenor", "rate")
"""The columns with which the file must start."""

BLOCK = 1 << 18
"""About how many characters are read at once."""
_CELL = r"(?! )[^,'\r\n]{0,100}+"
_RATE = r"[-.0-9]{1,20}+"
_QUOTE = rf"[0-9A-Za-z]{{1,9}}+,{_RATE}"
OFTEN = 20
"""Once so many of an index's curves have had the same tenors, those get a pattern of their own."""
_MOST_PATTERNS, _MOST_TENORS, _MOST_COUNTED = 64, 100, 1024

Cells: TypeAlias = tuple[str, ...]


class TakeCurve(Protocol):
    def __call__(
        self, row: int, instant: str, member: str, index: str, tenors: Cells, rates: Cells, tail: str, /
    ) -> bool:
        """Is given rows that differ only in their tenors and rates. `tail` is what follows the rate on each line.

        False hands them back, to be read one by one.
        """


def lines_left(file: TextIO, lines_before: int, width: int, take: TakeCurve) -> Iterator[tuple[int, Iterable[str]]]:
    """Offers each plain curve to `take`, and yields the lines in between, with how many of the file's come before.

    The file has commas and so many columns, and was opened with `newline=""`.
    """
    finder = _Finder(width)
    while block := file.read(BLOCK) + file.readline():
        if '"' in block:  # from here on, a line may not be a row
            yield lines_before, chain(_lines(block), file)
            return
        done = 0
        for first, last, (_, instant, member, index, tail), tenors, rates in finder.curves(block):
            if first > done:
                yield lines_before, (lines := _lines(block[done:first]))
                lines_before, done = lines_before + len(lines), first
            if take(lines_before + 1, instant, member, index, tenors, rates, tail):
                lines_before, done = lines_before + len(rates), last
        if lines := _lines(block[done:]):
            yield lines_before, lines
            lines_before += len(lines)


class _Finder:
    """Finds runs of rows that differ only in their tenors and rates.

    An index's curves mostly have the same tenors. A pattern that spells those out gives the rates with no splitting.
    """

    def __init__(self, width: int) -> None:
        head, tail = f"({_CELL})," * 3, f",{_CELL}" * (width - len(COLUMNS)) + r"\r?\n"
        self._start = re.compile(rf"^({head}){_QUOTE}({tail})(?=\1)", re.MULTILINE)
        self._any = re.compile(rf"({head}){_QUOTE}({tail})(?:\1{_QUOTE}\5)*+")
        self._counts: Counter[tuple[str, Cells]] = Counter()
        self._patterns: dict[Cells, re.Pattern[str]] = {}
        self._usual: dict[str, tuple[Cells, re.Pattern[str]]] = {}

    def curves(self, block: str) -> Iterator[tuple[int, int, Cells, Cells, Cells]]:
        """Each one's start and end, what its rows share, its tenors and its rates."""
        last = 0
        while start := self._start.search(block, last):
            first, shared = start.start(), start.groups()
            head, _, _, index, tail = shared
            if (usual := self._usual.get(index)) and (match := usual[1].match(block, first)):
                last = match.end()
                yield first, last, shared, usual[0], match.groups()[2:]
            else:
                last = (self._any.match(block, first) or start).end()
                cells = block[first + len(head) : last - len(tail)].replace(tail + head, ",").split(",")
                tenors, rates = tuple(cells[::2]), tuple(cells[1::2])
                self._count(index, tenors)
                yield first, last, shared, tenors, rates

    def _count(self, index: str, tenors: Cells) -> None:
        if len(self._counts) == _MOST_COUNTED:
            self._counts.clear()
        self._counts[index, tenors] += 1
        if self._counts[index, tenors] == OFTEN:
            del self._counts[index, tenors]
            if tenors not in self._patterns and len(self._patterns) < _MOST_PATTERNS and len(tenors) <= _MOST_TENORS:
                self._patterns[tenors] = _pattern_of(tenors)
            if tenors in self._patterns:
                self._usual[index] = tenors, self._patterns[tenors]


def _pattern_of(tenors: Cells) -> re.Pattern[str]:
    """For a curve whose first row is known to be plain. The groups are its rows' head and tail, and then the rates."""
    first = rf"([^,]*+,[^,]*+,[^,]*+,)(?=[^,]*+,{_RATE}([^\n]*+\n))"
    return re.compile(first + r"(?:\1)".join(rf"{tenor},({_RATE})(?:\2)" for tenor in tenors) + r"(?!\1)")


def _lines(text: str) -> list[str]:
    return io.StringIO(text, newline="").readlines()
