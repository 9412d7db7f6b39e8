"""Finding the header of a table of records, and fitting rows to it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain, compress, count, islice, repeat, takewhile
from pathlib import Path

from contrib.formats.notes import Notes
from contrib.formats.records.headings import holds_words, key_of, keys_for
from contrib.formats.records.margins import Margins
from contrib.formats.tables.on_disk import cursor_over, lines_of, start_if_utf8
from contrib.formats.tables.reading import Cursor, Row, Table, read_tables
from contrib.formats.tables.separators import SPACES
from crossing.errors import Invalid, quoted

_TITLE_ROWS = 100
_SAMPLE = 100
_FIGURES = ("rate", "notional", "value")
_WHOLE = re.compile(r"[-+£$€]?\d+")
_DIGITS = re.compile(r"\d+(\.\d+)?( ?(%|m|mm|bn|k))?")


@dataclass(frozen=True)
class Columns:
    names: tuple[str, ...]
    optional: frozenset[str]

    @classmethod
    def named(cls, names: str) -> "Columns":
        """A `?` marks a column that may be absent."""
        marked = names.split()
        optional = frozenset(name[:-1] for name in marked if name.endswith("?"))
        return cls(tuple(name.removesuffix("?") for name in marked), optional)

    @classmethod
    def of(cls, names: str) -> "Columns":
        """As `named`, with an export's `recorded` added last."""
        return cls.named(f"{names} recorded?")

    def excusing(self, names: Iterable[str]) -> "Columns":
        return replace(self, optional=self.optional.union(names))

    @property
    def required(self) -> list[str]:
        return [name for name in self.names if name not in self.optional]

    def places(self, headings: Iterable[str]) -> dict[str, list[int]]:
        """Where each column is found. Its own name goes before any other heading for it."""
        by_key: dict[str, list[int]] = {}
        for place, heading in enumerate(headings):
            by_key.setdefault(heading and key_of(heading), []).append(place)
        found: dict[str, list[int]] = {}
        for name in self.names:
            for keys in keys_for(name):
                if places := [place for key in keys for place in by_key.get(key, ())]:
                    found.setdefault(name, places)
        return found


@dataclass(frozen=True)
class Header:
    table: Table
    row: int
    cells: list[str]
    places: dict[str, int]
    titles: tuple[Row, ...] = ()
    other_sheets: tuple[str, ...] = ()
    padding: int = 0
    """How many empty cells ended the header's line."""

    def __iter__(self) -> Iterator[object]:
        """It unpacks as its first four fields, which release 0.1.0 gave as a tuple."""
        return iter((self.table, self.row, self.cells, self.places))

    @cached_property
    def ignored(self) -> list[int]:
        return [place for place in range(len(self.cells)) if place not in self.places.values()]

    @cached_property
    def figures(self) -> dict[int, bool]:
        """The columns whose figure a comma could split, and for each whether digits are out of place in the next."""
        places = [self.places[name] for name in _FIGURES if name in self.places and self.table.separator == ","]
        return {place: place + 1 < len(self.cells) and holds_words(self.cells[place + 1]) for place in places}

    def sample_ignored(self, rows: Iterable[list[str]]) -> dict[int, list[str]]:
        """The first cells that are not empty, of each column that is not read and has any."""
        samples: dict[int, list[str]] = {}
        wanted = set(self.ignored)
        for cells in takewhile(lambda _: wanted, rows):
            for place in wanted.intersection(compress(count(), cells)):
                samples.setdefault(place, []).append(cells[place])
                if len(samples[place]) == _SAMPLE:
                    wanted.remove(place)
        return dict(sorted(samples.items()))

    def label(self, place: int) -> str:
        return quoted(self.cells[place]) if self.cells[place] else f"number {place + 1}, with no heading,"

    def tell(self, notes: Notes, margins: Margins) -> None:
        """Name the sheets, titles and columns that are not read."""
        for sheet in self.other_sheets:
            notes.add("ignored sheets", f"the sheet {quoted(sheet)} was ignored, as it lacks these columns")
        for sheet in self.table.hidden_sheets:
            notes.add("ignored sheets", f"the sheet {quoted(sheet)} was ignored, as it is hidden")
        for number, cells in self.titles:
            margins.ignore(number, cells, "a title")
        for place in self.ignored:
            if self.cells[place]:
                notes.add("ignored columns", f"the column {self.label(place)} was ignored")

    def fit(self, cells: list[str]) -> list[str] | None:
        """A trimmed row at the header's width. None for a blank row, a comment, or the header said again."""
        width = len(self.cells)
        if len(cells) > width and any(cells[width:]):
            raise Invalid(
                f"{quoted(next(filter(None, cells[width:])))} lies beyond the header's {width} columns: "
                "put quotation marks around a cell that has a separator in it"
            )
        for place, wants_words in self.figures.items():
            if place + 1 < len(cells) and _DIGITS.fullmatch(cells[place + 1]):
                _check_unsplit(cells[place], cells[place + 1], wants_words or len(cells) > width + self.padding)
        if len(cells) == width and cells[0] != self.cells[0] and cells[-1]:
            return cells
        if not any(cells) or cells[:width] == self.cells or (cells[0].startswith("#") and not any(cells[1:])):
            return None
        return cells[:width] + [""] * (width - len(cells))


def _check_unsplit(figure: str, after: str, out_of_place: bool) -> None:
    could_be_thousands = len(figure) <= 4 and after.partition(".")[0] == "000"
    if (out_of_place or could_be_thousands) and _WHOLE.fullmatch(figure):
        raise Invalid(
            f"{quoted(figure)} and {quoted(after)} may be one number that its comma has split: "
            "put quotation marks around it, or write it with a decimal point"
        )


def find_header(data: bytes, columns: Columns) -> Header:
    """The first row that names every required column. Titles may stand above it, and other sheets beside it."""
    headers, required = [], columns.required
    nearest: tuple[str, list[str]] = ("row 1", required)
    tables = read_tables(data)
    for table in tables:
        titles: list[Row] = []
        for number, cells in islice(table.rows(), _TITLE_ROWS):
            places = columns.places(cells)
            if not (missing := [name for name in required if name not in places]):
                headers.append(_header(table, number, cells, places, titles))
                break
            titles.append((number, cells))
            if len(missing) < len(nearest[1]):
                nearest = f"sheet {quoted(table.sheet)}, " * (len(tables) > 1) + f"row {number}", missing
    if len(headers) > 1:
        raise Invalid(
            f"the sheets {', '.join(quoted(each.table.sheet) for each in headers)} all have records: send one"
        )
    if not headers:
        place, missing = nearest
        raise Invalid(f"{place}: missing column {', '.join(missing)}: the header needs {','.join(required)}")
    return replace(headers[0], other_sheets=tuple(each.sheet for each in tables if each is not headers[0].table))


def header_on_disk(path: Path, columns: Columns) -> Header | None:
    """With a table that reads the file as it goes. None if the file has to be read whole to know how to read it."""
    with suppress(Invalid):
        if start := start_if_utf8(path):
            header = find_header(start, columns)
            if (separator := header.table.separator) not in ("", SPACES):
                return replace(header, table=Table(partial(_cursor_from, path, header.row, separator), separator))
    return None


def _cursor_from(path: Path, row: int, separator: str) -> Cursor:
    """The lines above a row come as blank ones."""
    return cursor_over(chain(repeat("\n", row - 1), islice(lines_of(path), row - 1, None)), separator)


def _header(table: Table, number: int, cells: list[str], places: dict[str, list[int]], titles: list[Row]) -> Header:
    for name, found in places.items():
        if len(found) > 1:
            both = " and ".join(quoted(cells[place]) for place in found[:2])
            raise Invalid(f"row {number}: the column {name} is given twice, as {both}")
    width = max(place for place, cell in enumerate(cells, 1) if cell)
    first_places = {name: found[0] for name, found in places.items()}
    return Header(table, number, cells[:width], first_places, tuple(titles), padding=len(cells) - width)
