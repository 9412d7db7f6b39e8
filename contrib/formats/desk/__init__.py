"""Quote files as desks save them. What could be read in two ways is refused, with the flag that settles it.

A table is cut into `blocks`; each block's `layout` finds its rate and key columns; `labels` reads every title, heading
and key; `meaning` puts those together for each figure; and `quotes` gathers the figures into curves.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from contrib.formats.bulk import in_bulk
from contrib.formats.cells import Unit
from contrib.formats.days import DateOrder, DayReader
from contrib.formats.desk.ambiguity import refuse_ambiguity
from contrib.formats.desk.blocks import find_blocks
from contrib.formats.desk.kinds import Cells
from contrib.formats.desk.layout import Layout
from contrib.formats.desk.meaning import Interpreter
from contrib.formats.desk.ore import ore_table
from contrib.formats.desk.quotes import Quotes, Skipped, day_texts
from contrib.formats.desk.units import Units
from contrib.formats.tables import Table, read_tables
from crossing.errors import Invalid, quoted
from crossing.rates import Rate
from crossing.spec import Specification, find_index
from crossing.tenor import Tenor

T = TypeVar("T", bound=str)

_UNITS: tuple[Unit, ...] = ("percent", "decimal", "bp")
_DATE_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")


@dataclass(frozen=True)
class DeskCurve:
    index: str
    day: date | None
    rates: dict[Tenor, Rate]


@dataclass(frozen=True)
class DeskFile:
    curves: list[DeskCurve]
    """By index, in the specification's order, and then by day."""
    skipped: list[str]
    unit: str
    """In words, which unit was used and why."""
    skipped_tenors: list[tuple[str, Tenor]]
    """Those that the file quotes and their index lacks. `skipped` has them too."""


@in_bulk()
def read_desk_file(
    data: bytes,
    specification: Specification,
    *,
    index: str | None = None,
    unit: str | None = None,
    date_order: str | None = None,
) -> DeskFile:
    """`index` names the index of a file that has none, or picks one of several. It never relabels another."""
    interpreter = Interpreter(specification, find_index(specification, index).name if index else None)
    units, order = Units(_option("--unit", unit, _UNITS)), _option("--date-order", date_order, _DATE_ORDERS)
    cells, skipped = Cells(specification), Skipped()

    tables = [table] if (table := ore_table(data)) else read_tables(data)
    layouts = []
    for table in tables:
        sheet = f"sheet {quoted(table.sheet)}, " if len(tables) > 1 else ""
        try:
            layouts += [(layout, sheet) for layout in _layouts(table, cells, skipped, sheet)]
        except Invalid as error:
            raise type(error)(*(sheet + problem for problem in error.problems)) from None

    days = DayReader(day_texts(layout for layout, _ in layouts), order, "give --date-order dmy or --date-order mdy")
    quotes = Quotes(cells, interpreter, units, days, skipped)
    for layout, sheet in layouts:
        quotes.read(layout, sheet)
    curves = [DeskCurve(name, day, rates) for (name, day), rates in quotes.curves().items()]
    if not curves:
        causes = skipped.lines() or [
            "it needs a column of tenors beside one of rates, or tenors or tickers as headings"
        ]
        raise Invalid("the file has no usable quote", *causes)
    curves.sort(key=lambda curve: (list(specification).index(curve.index), curve.day or date.min))
    return DeskFile(curves, skipped.lines(), units.settled(), sorted(skipped.tenors))


def _layouts(table: Table, cells: Cells, skipped: Skipped, sheet: str) -> Iterator[Layout]:
    blocks, left_out = find_blocks(table, cells)
    if sheet and not blocks:
        skipped.add("no quotes were found there", sheet.removesuffix(", "))
    for number, texts in left_out:
        skipped.add("not a row of quotes", f"{sheet}row {number} ({quoted(' '.join(filter(None, texts)))})")
    for block in blocks:
        layout = Layout(block, cells)
        place = f"{sheet}row {block.rows[0][0]} on"
        if not layout.has_tenors:
            skipped.add("missing column: no tenor is given, in a column, a heading or a ticker of ours", place)
        elif not layout.series:
            skipped.add("missing column: there is none of rates", place)
        else:
            refuse_ambiguity(layout, cells)
            yield layout


def _option(flag: str, value: str | None, choices: tuple[T, ...]) -> T | None:
    for choice in choices:
        if value and value.strip().lower() == choice:
            return choice
    if value:
        raise Invalid(f"{flag} must be {' or '.join(choices)}, not {quoted(value)}")
    return None
