"""The headings that people give to the columns of these files, and the unit that one may state."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import islice

from contrib.formats.records.columns import Source
from contrib.formats.records.header import Columns
from contrib.formats.records.headings import key_of, keys_for
from contrib.formats.tables.reading import read_tables
from contrib.formats.values.cells import Unit, read_quantity, words
from contrib.formats.values.units import StatedUnit, Units
from crossing.errors import quoted

_UNITS: dict[str, Unit] = {
    "percent": "percent",
    "pct": "percent",
    "bp": "bp",
    "bps": "bp",
    "decimal": "decimal",
    "decimals": "decimal",
}
_POWERS = {"percent": 0, "decimal": 2, "bp": -2}
_LONGEST, _TITLE_ROWS = 300, 100


@dataclass(frozen=True)
class OwnColumns(Columns):
    """Columns that also go by the headings which `column_of` knows. A column's usual headings come first."""

    column_of: Callable[[str], str | None] = lambda _: None

    def places(self, headings: Iterable[str]) -> dict[str, list[int]]:
        headings = list(headings)
        found = super().places(headings)
        taken = {place for places in found.values() for place in places}
        others: dict[str, list[int]] = {}
        for place, heading in enumerate(headings):
            if place not in taken and 0 < len(heading) <= _LONGEST and (name := self.column_of(heading)) in self.names:
                others.setdefault(str(name), []).append(place)
        return others | found


def columns_named(names: str, column_of: Callable[[str], str | None]) -> OwnColumns:
    """As `Columns.named`."""
    usual = Columns.named(names)
    return OwnColumns(usual.names, usual.optional, column_of)


def also_headed(spellings: Mapping[str, str]) -> Callable[[str], str | None]:
    """From each column's other headings, as `name_of` spells them. Any heading may add a unit."""
    columns = {key: name for name, keys in spellings.items() for key in (*keys_for(name)[0], *keys.split())}

    def column_of(heading: str) -> str | None:
        bare = "".join(word for word in words(heading) if word not in _UNITS and word != "in")
        return columns.get(key_of(heading)) or columns.get(bare)

    return column_of


def heading_rows(source: Source) -> Iterator[list[str]]:
    """The rows of a file that could be its header."""
    for table in read_tables(source) if isinstance(source, bytes) else ():
        for _, cells in islice(table.rows(), _TITLE_ROWS):
            yield cells


def stated_unit(heading: str) -> StatedUnit | None:
    unit = next((_UNITS[word] for word in words(heading.replace("%", " percent ")) if word in _UNITS), None)
    return StatedUnit(unit, quoted(heading)) if unit else None


def percents(units: Units, asked: Unit | None, stated: StatedUnit | None) -> Callable[[str], Decimal]:
    """Each cell in percent. It passes the usual check of units, but keeps all its decimals."""

    def read(text: str) -> Decimal:
        units.readers(stated)(text)
        number, marked = read_quantity(text)
        return number.scaleb(_POWERS[marked or asked or (stated.unit if stated else "percent")])

    return cache(read)
