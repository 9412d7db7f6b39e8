"""Records with named columns, from a file or from a JSON list, as rows of text in a fixed order."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache
from itertools import chain
from operator import itemgetter
from typing import TypeAlias, TypeVar

from contrib.formats.limits import MAX_FREE_TEXT, MAX_RECORD_CELLS, TooLarge, check_cells, check_extent
from contrib.formats.notes import Notes
from contrib.formats.records.header import Columns, Header, find_header
from contrib.formats.records.headings import resembles
from contrib.formats.records.margins import Margins
from contrib.formats.records.spooled import Picked, SpooledRows
from contrib.formats.tables.csv_out import unguard
from crossing.errors import Invalid, quoted

__all__ = ["ABSENT", "Columns", "Header", "Records", "Source", "find_header", "unguard"]

T = TypeVar("T")
Source: TypeAlias = bytes | Sequence[object]
"""A file's bytes, or a JSON list already parsed."""


class _Absent(str):
    __slots__ = ()


ABSENT = _Absent()
"""The empty cell of a column that the file lacks, or of a key that the JSON row lacks. Test for it with `is`."""


class Records:
    """The rows of a source. Each has one cell for each of the columns' names, empty where the source has none.

    A file that may be too large to hold is given by its header, and its rows then wait on disk.
    """

    def __init__(self, source: Source | Header, columns: Columns) -> None:
        self._columns = columns
        self.notes = Notes()
        self.margins = Margins(self.notes)
        self.headings: dict[str, str] = {}
        """As a file spells them, by column."""
        self.separator = ""
        self.row = 0
        """The number of the row that is being built."""
        self._line: list[str] = []
        self._header: Header | None = None
        self._rows: Iterable[Picked]
        if isinstance(source, Header):
            self._header = source
            absent = {place: ABSENT for place, name in enumerate(columns.names) if name not in source.places}
            self._rows = SpooledRows(self._file_rows(source), len(columns.names), absent)
        elif isinstance(source, bytes):
            self._header = find_header(source, columns)
            self._rows = list(self._file_rows(self._header))
        elif isinstance(source, list | tuple):
            self._rows = list(self._json_rows(source))
        else:
            raise Invalid("the rows must be a JSON list of objects")

    @property
    def exported(self) -> bool:
        """Whether the columns include `recorded`, and the file has it: its rows were checked when they arrived."""
        return "recorded" in self.headings

    def values(self, *names: str) -> list[str]:
        """The distinct cells of these columns."""
        return list(dict.fromkeys(chain.from_iterable(map(self.column, names))))

    def column(self, name: str) -> Iterator[str]:
        place = self._columns.names.index(name)
        if isinstance(self._rows, SpooledRows):
            return self._rows.column(place)
        return (cells[place] for _, cells, _ in self._rows)

    def ignored(self, fits: Callable[[str], bool]) -> dict[int, str]:
        """The columns that are not read and whose headings fit, by place."""
        header = self._header
        return {place: header.cells[place] for place in header.ignored if fits(header.cells[place])} if header else {}

    def beside(self, columns: Mapping[int, str]) -> list[tuple[str, str]]:
        """The heading and the cell of each such column, in the row that is being built."""
        return [(heading, self._line[place]) for place, heading in columns.items() if place < len(self._line)]

    def tell(self, kind: str, note: str) -> None:
        """Note something of the row that is being built."""
        self.notes.add(kind, f"row {self.row}: {note}")

    def build(self, make: Callable[..., T]) -> list[tuple[int, T]]:
        """What `make` gives for each row's cells, with the row's number. One bad row refuses them all."""
        return list(self.build_each(make))

    def build_each(self, make: Callable[..., T]) -> Iterator[tuple[int, T]]:
        """As `build`, a row at a time. The refusal may come only after the last."""
        last, failed = 0, set()
        for number, cells, line in self._rows:
            self.row, self._line = number, line
            try:
                made = make(*cells)
            except Invalid as error:
                self.margins.failed(number, error, line)
                failed.add(number)
            else:
                last = number
                yield number, made
        self.margins.settle(last)
        if self._header:
            self._check_ignored(self._header, (line for number, _, line in self._rows if number not in failed))

    def _file_rows(self, header: Header) -> Iterator[Picked]:
        self.separator = header.table.separator
        self.headings = {name: header.cells[place] for name, place in header.places.items()}
        header.tell(self.notes, self.margins)
        pick = itemgetter(*(header.places.get(name, -1) for name in self._columns.names))
        last_row = header.row + MAX_RECORD_CELLS // len(header.cells)
        for number, cells in header.table.rows():
            if number <= header.row:
                continue
            if number > last_row:
                raise TooLarge(f"the table has more than {MAX_RECORD_CELLS:,} cells: split the file")
            try:
                fitted = header.fit(cells)
            except Invalid as error:
                self.margins.failed(number, error, cells)
                continue
            if not fitted:
                self.margins.unfitted(number, cells)
                continue
            picked = pick([*fitted, ABSENT])
            yield number, tuple(map(unguard, picked)) if "'" in "".join(picked) else picked, cells

    def _check_ignored(self, header: Header, records: Iterable[list[str]]) -> None:
        """Refuse an unknown column that is not empty, if it may be a missing optional one under another heading."""
        missing = [name for name in self._columns.names if name not in header.places]
        for place, cells in header.sample_ignored(records).items():
            if name := next((each for each in missing if resembles(each, header.cells[place], cells)), None):
                raise Invalid(
                    f"row {header.row}: the column {header.label(place)} is not known, and may be meant as {name}: "
                    f"if it is, head it {name}; if not, remove it or add an empty column headed {name}"
                )
            if not header.cells[place]:
                self.notes.add("ignored columns", f"the column {header.label(place)} was ignored")

    def _json_rows(self, items: Sequence[object]) -> Iterator[Picked]:
        check_extent(len(items), 0)
        layouts = cache(self._json_layout)
        for number, item in enumerate(items, 1):
            try:
                if not isinstance(item, dict):
                    raise Invalid(f"must be an object with the keys {', '.join(self._columns.required)}")
                pick = layouts(tuple(item))
                cells = [_json_text(key, value) for key, value in item.items()]
            except Invalid as error:
                self.margins.failed(number, error)
            else:
                check_cells(number, cells, MAX_FREE_TEXT)
                yield number, pick([*cells, ABSENT]), []

    def _json_layout(self, keys: tuple[object, ...]) -> Callable[[list[str]], Sequence[str]]:
        check_extent(1, len(keys))
        places = {name: found[0] for name, found in self._columns.places(map(str, keys)).items()}
        for place, key in enumerate(keys):
            if place in places.values():
                continue
            if key != "recorded":
                known = ", ".join(name for name in self._columns.names if name != "recorded")
                raise Invalid(f"unknown or repeated key {quoted(key)}: the keys are {known}")
            self.notes.add("ignored columns", "the key 'recorded' was ignored")
        if missing := [name for name in self._columns.required if name not in places]:
            raise Invalid(f"missing key {', '.join(missing)}")
        return itemgetter(*(places.get(name, -1) for name in self._columns.names))


def _json_text(key: object, value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    if value is None:
        return ""
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        return str(Decimal(value))
    kind = {bool: "true or false", list: "a list", dict: "an object"}.get(type(value), f"a {type(value).__name__}")
    raise Invalid(f"{quoted(key)} must be text, an exact number or null, not {kind}")
