"""Any file as rows of text. Its kind is found from its content, never from its name."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import Protocol, TypeAlias

from contrib.formats.limits import cell_too_long, check_cells, check_lines
from contrib.formats.tables.decoding import find_encoding
from contrib.formats.tables.separators import DECLARED, SPACES, find_separator, split_at_spaces
from contrib.formats.tables.workbooks import is_workbook, open_workbook
from crossing.errors import Invalid

Row: TypeAlias = tuple[int, list[str]]
"""A row's number, as an editor shows it, and its cells."""


class Cursor(Protocol):
    """Untrimmed rows, as `csv.reader` gives them."""

    @property
    def line_num(self) -> int: ...
    def __iter__(self) -> Iterator[list[str]]: ...
    def __next__(self) -> list[str]: ...


@dataclass(frozen=True)
class Table:
    """A text file, or one sheet of a workbook."""

    cursor: Callable[[], Cursor]
    separator: str = ""
    sheet: str = ""
    hidden_sheets: tuple[str, ...] = ()
    """Those of its workbook, which were not read."""

    def rows(self) -> Iterator[Row]:
        """The rows that are not blank, with each cell trimmed."""
        cursor, last = self.cursor(), 0
        try:
            for cells in cursor:
                # A quoted cell may span lines, and its row is known by the first.
                number, last = last + 1 if self.separator else cursor.line_num, cursor.line_num
                check_cells(number, cells)
                if any(cells := list(map(str.strip, cells))):
                    yield number, cells
        except csv.Error as error:
            raise unreadable(last + 1, error) from None


def read_tables(data: bytes) -> list[Table]:
    """One table for a text file, and one for each visible sheet of a workbook that is not empty."""
    if not is_workbook(data):
        return [_text_table(data)]
    book = open_workbook(data)
    hidden, sheets = tuple(book.hidden), [(sheet.name, sheet.rows()) for sheet in book.sheets]
    if tables := [Table(partial(Numbered, rows), "", name, hidden) for name, rows in sheets if rows]:
        return tables
    raise Invalid("the workbook is empty" + (", but for its hidden sheets" if hidden else ""))


def unreadable(row: int, error: csv.Error) -> Invalid:
    if "field limit" in str(error):
        return cell_too_long(row)
    return Invalid(f'row {row}: a quotation mark (") is not closed, or text follows the one that closes a cell')


def _text_table(data: bytes) -> Table:
    encoding = find_encoding(data)
    sample = io.TextIOWrapper(io.BytesIO(data), encoding, newline="").read(1 << 15)

    def lines() -> Iterable[str]:
        text = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
        return chain(["\n"], islice(text, 1, None)) if DECLARED.match(sample) else text

    if data.isspace() or not sample:
        raise Invalid("the file is empty")
    if re.match(r"\s*(<[?!]|\{\s*\"|\[\s*\{)", sample, re.IGNORECASE):
        raise Invalid("this is XML or JSON, not a table: save it as CSV or xlsx")
    check_lines(data)
    separator = find_separator(sample)
    if separator == SPACES:
        return Table(lambda: Numbered(enumerate(map(split_at_spaces, lines()), 1)), separator)
    return Table(lambda: csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True), separator)


class Numbered:
    """A cursor over rows that come with their numbers."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self._rows = iter(rows)
        self.line_num = 0

    def __iter__(self) -> Iterator[list[str]]:
        return self

    def __next__(self) -> list[str]:
        self.line_num, cells = next(self._rows)
        return cells
