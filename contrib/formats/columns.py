"""Records with named columns, from a file or from a JSON list, as rows of text in a fixed order."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from operator import itemgetter
from typing import NamedTuple, TypeAlias, TypeVar

from contrib.formats.cells import name_of
from contrib.formats.limits import check_cells, check_extent
from contrib.formats.memo import Memo
from contrib.formats.problems import Problems
from contrib.formats.tables import Table, read_tables
from crossing.errors import Invalid, quoted

T = TypeVar("T")
Source: TypeAlias = bytes | Sequence[object]
"""A file's bytes, or a JSON list already parsed."""

_TITLE_ROWS = 100
_GUARDED = re.compile(r"'[=+\-@\t\r']")
_OTHER_HEADINGS = {
    "member": ("memberid",),
    "group": ("groupid",),
    "name": ("membername",),
    "email": ("emailaddress",),
    "contract_id": ("contract", "tradeid"),
    "cleared_on": ("cleared", "cleareddate", "clearingdate"),
    "maturity": ("maturitydate",),
    "package": ("packageid",),
    "date": ("day",),
    "tenor": ("term",),
    "rate": ("ratepercent", "ratepct", "mid"),
    "start": ("startdate",),
    "end": ("enddate",),
}


@dataclass(frozen=True)
class Columns:
    names: tuple[str, ...]
    optional: frozenset[str]

    @classmethod
    def of(cls, names: str) -> "Columns":
        """A `?` marks a column that may be absent. `recorded` is added last, for exported folders."""
        marked = [*names.split(), "recorded?"]
        optional = frozenset(name[:-1] for name in marked if name.endswith("?"))
        return cls(tuple(name.removesuffix("?") for name in marked), optional)

    @property
    def required(self) -> list[str]:
        return [name for name in self.names if name not in self.optional]

    def places(self, headings: Iterable[str]) -> dict[str, list[int]]:
        """Where each column is found. Its own name goes before any other heading for it."""
        keys = [name_of(heading) for heading in headings]
        found = {
            name: [place for place, key in enumerate(keys) if key == name_of(name)]
            or [place for place, key in enumerate(keys) if key in _OTHER_HEADINGS.get(name, ())]
            for name in self.names
        }
        return {name: places for name, places in found.items() if places}


class Header(NamedTuple):
    table: Table
    row: int
    cells: list[str]
    places: dict[str, int]

    def fit(self, cells: list[str]) -> list[str] | None:
        """A trimmed row at the header's width. None for a blank row, a comment, or the header said again."""
        width = len(self.cells)
        if len(cells) == width and cells[0] != self.cells[0] and cells[-1]:
            return cells
        if not any(cells) or cells[:width] == self.cells or (cells[0].startswith("#") and not any(cells[1:])):
            return None
        if any(cells[width:]):
            raise Invalid(
                f"{quoted(next(filter(None, cells[width:])))} lies beyond the header's {width} columns: "
                "put quotation marks around a cell that has a separator in it"
            )
        return cells[:width] + [""] * (width - len(cells))


def find_header(data: bytes, columns: Columns) -> Header:
    """The first row that names every required column. Titles may stand above it."""
    headers = []
    nearest: tuple[int, list[str]] = (1, columns.required)
    for table in read_tables(data):
        for number, cells in islice(table.rows(), _TITLE_ROWS):
            places = columns.places(cells)
            missing = [name for name in columns.required if name not in places]
            if not missing:
                if twice := [name for name, found in places.items() if len(found) > 1]:
                    raise Invalid(f"row {number}: the column {twice[0]} is given twice")
                while not cells[-1]:
                    cells.pop()
                headers.append(Header(table, number, cells, {name: found[0] for name, found in places.items()}))
                break
            if len(missing) < len(nearest[1]):
                nearest = number, missing
    if len(headers) > 1:
        raise Invalid(
            f"the sheets {', '.join(quoted(each.table.sheet) for each in headers)} all have records: send one"
        )
    if not headers:
        number, missing = nearest
        raise Invalid(
            f"row {number}: missing column {', '.join(missing)}: the header needs {','.join(columns.required)}"
        )
    return headers[0]


def unguard(cell: str) -> str:
    """Undo the apostrophe with which an export keeps a spreadsheet from running text as a formula."""
    return cell[1:] if _GUARDED.match(cell) else cell


class Records:
    """The rows of a source. Each has one cell for each of the columns' names, empty where the source has none."""

    def __init__(self, source: Source, columns: Columns) -> None:
        self._columns = columns
        self._problems = Problems()
        self.separator = ""
        self.exported = False
        """Whether this is a file of an exported folder, whose rows were checked when they were received."""
        if isinstance(source, bytes):
            self._rows = list(self._file_rows(find_header(source, columns)))
        elif isinstance(source, list | tuple):
            self._rows = list(self._json_rows(source))
        else:
            raise Invalid("the rows must be a JSON list of objects")

    def values(self, *names: str) -> list[str]:
        """The distinct cells of these columns."""
        places = [self._columns.names.index(name) for name in names]
        return list(dict.fromkeys([cells[place] for place in places for _, cells in self._rows]))

    def build(self, make: Callable[..., T]) -> list[tuple[int, T]]:
        """What `make` gives for each row's cells, with the row's number. One bad row refuses them all."""
        made = []
        for number, cells in self._rows:
            try:
                made.append((number, make(*cells)))
            except Invalid as error:
                self._problems.add(f"row {number}", error)
        self._problems.raise_any()
        return made

    def _file_rows(self, header: Header) -> Iterator[tuple[int, Sequence[str]]]:
        self.separator, self.exported = header.table.separator, "recorded" in header.places
        pick = itemgetter(*(header.places.get(name, -1) for name in self._columns.names))
        for number, cells in header.table.rows():
            try:
                if number > header.row and (fitted := header.fit(cells)):
                    picked = pick([*fitted, ""])
                    yield number, tuple(map(unguard, picked)) if "'" in "".join(picked) else picked
            except Invalid as error:
                self._problems.add(f"row {number}", error)

    def _json_rows(self, items: Sequence[object]) -> Iterator[tuple[int, Sequence[str]]]:
        check_extent(len(items), 0)
        layouts = Memo(self._json_layout)
        for number, item in enumerate(items, 1):
            try:
                if not isinstance(item, dict):
                    raise Invalid(f"must be an object with the keys {', '.join(self._columns.required)}")
                pick = layouts[tuple(item)]
                cells = [_json_text(key, value) for key, value in item.items()]
            except Invalid as error:
                self._problems.add(f"row {number}", error)
            else:
                check_cells(number, cells)
                yield number, pick([*cells, ""])

    def _json_layout(self, keys: tuple[object, ...]) -> Callable[[list[str]], Sequence[str]]:
        places = {name: found[0] for name, found in self._columns.places(map(str, keys)).items()}
        known = ", ".join(self._columns.names[:-1])
        for place, key in enumerate(keys):
            if place not in places.values():
                raise Invalid(f"unknown or repeated key {quoted(key)}: the keys are {known}")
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
