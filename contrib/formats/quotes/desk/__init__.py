"""Quote files as desks save them. What could be read in two ways is refused, with the flag that settles it.

A table is cut into `blocks`; each block's `layout` finds its rate and key columns; `labels` reads every title, heading
and key; `meaning` puts those together for each figure; and `quotes` gathers the figures into curves.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeVar

from contrib.formats.bulk import in_bulk
from contrib.formats.limits import MAX_PROBLEMS
from contrib.formats.quotes.desk.ambiguity import refuse_ambiguity
from contrib.formats.quotes.desk.blocks import Block, find_blocks
from contrib.formats.quotes.desk.kinds import CellKind, Cells
from contrib.formats.quotes.desk.layout import Layout
from contrib.formats.quotes.desk.meaning import Interpreter
from contrib.formats.quotes.desk.ore import ore_table
from contrib.formats.quotes.desk.quotes import Quotes, When, day_texts
from contrib.formats.quotes.desk.skipped import Skipped
from contrib.formats.quotes.desk.vocabulary import ColumnUse
from contrib.formats.quotes.desk.yearless import Yearless
from contrib.formats.tables.reading import Table, read_tables
from contrib.formats.values.cells import Unit
from contrib.formats.values.days import DateOrder, DayReader
from contrib.formats.values.units import CONFIRM, LastClose, Units, odd_rates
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
    yearless: Yearless | None = None
    """The date in its title, where that has no year and so gives it no day."""
    faults: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    """Rates that look like slips, but that their sender may confirm."""


@dataclass(frozen=True)
class DeskFile:
    curves: list[DeskCurve]
    """By index, in the specification's order, and then by day."""
    skipped: list[str]
    unit: str
    """In words, which unit was used and why."""
    skipped_tenors: list[tuple[str, Tenor]]
    """Those that the file quotes and their index lacks. `skipped` has them too."""
    unit_doubts: tuple[str, ...] = ()

    def check(self, curves: list[DeskCurve], *, confirm: bool = False) -> None:
        """Refuse what is wrong or in doubt, in those of its curves that are to be used."""
        problems = [*self.unit_doubts, *(fault for curve in curves for fault in curve.faults)]
        if not confirm:
            problems += [f"{doubt}: {CONFIRM}" for curve in curves for doubt in curve.doubts]
        if problems:
            raise Invalid(*problems[:MAX_PROBLEMS])


def read_desk_file(
    data: bytes,
    specification: Specification,
    *,
    index: str | None = None,
    unit: str | None = None,
    date_order: str | None = None,
) -> DeskFile:
    """`index` names the index of a file that has none, or picks one of several. It never relabels another.

    Each curve comes with its doubts, which the result's `check` refuses.
    """
    file = survey_desk_file(data, specification, {}, index=index, unit=unit, date_order=date_order)
    file.check(file.curves, confirm=True)
    titles = dict.fromkeys(quoted(curve.yearless.text) for curve in file.curves if curve.yearless)
    notes = [f"{', '.join(titles)}: a date with no year, which needs confirming on any other day"] if titles else []
    return replace(file, skipped=file.skipped + notes)


@in_bulk()
def survey_desk_file(
    data: bytes,
    specification: Specification,
    closes: Mapping[str, LastClose],
    *,
    index: str | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    later_stands: bool = False,
) -> DeskFile:
    """Every curve, each with its faults and doubts. Call the result's `check` on those that are wanted."""
    interpreter = Interpreter(specification, find_index(specification, index).name if index else None)
    units, order = Units(_option("--unit", unit, _UNITS)), _option("--date-order", date_order, _DATE_ORDERS)
    cells, skipped = Cells(specification, len(data)), Skipped()

    tables = [table] if (table := ore_table(data)) else read_tables(data)
    for name in tables[0].hidden_sheets:
        skipped.add("hidden, and so not read", f"sheet {quoted(name)}")
    layouts = []
    for table in tables:
        sheet = f"sheet {quoted(table.sheet)}, " if len(tables) > 1 else ""
        try:
            layouts += [(layout, sheet) for layout in _layouts(table, cells, skipped, sheet)]
        except Invalid as error:
            raise type(error)(*(sheet + problem for problem in error.problems)) from None

    days = DayReader(day_texts(layout for layout, _ in layouts), order, "give --date-order dmy or --date-order mdy")
    quotes = Quotes(cells, interpreter, units, days, skipped, later_stands=later_stands)
    for layout, sheet in layouts:
        quotes.read(layout, sheet)
    if not (found := quotes.curves()):
        causes = skipped.lines() or [
            "it needs a column of tenors beside one of rates, or tenors or tickers as headings"
        ]
        raise Invalid("the file has no usable quote", *causes)
    units.consult(found, closes)
    curves = _reviewed(found, quotes, closes)
    curves.sort(key=lambda curve: (list(specification).index(curve.index), curve.day or date.min))
    return DeskFile(curves, skipped.lines(), units.explained(), sorted(skipped.tenors), tuple(units.doubts()))


def _reviewed(
    found: Mapping[tuple[str, When], dict[Tenor, Rate]], quotes: Quotes, closes: Mapping[str, LastClose]
) -> list[DeskCurve]:
    doubts = defaultdict(list)
    for (index, day), tenor, why in odd_rates(found, closes):
        doubts[index, day].append(f"{quotes.place_of(index, day, tenor)}: {why}")
    return [
        DeskCurve(
            index,
            day if isinstance(day, date) else None,
            rates,
            day if isinstance(day, Yearless) else None,
            tuple(quotes.faults.get((index, day), ())),
            tuple(doubts.get((index, day), ())),
        )
        for (index, day), rates in found.items()
    ]


def _layouts(table: Table, cells: Cells, skipped: Skipped, sheet: str) -> Iterator[Layout]:
    blocks, left_out = find_blocks(table, cells)
    if sheet and not any(_may_quote(block, cells) for block in blocks):
        skipped.add("no quotes were found there", sheet.removesuffix(", "))
        return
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


def _may_quote(block: Block, cells: Cells) -> bool:
    """Among several sheets, numbers with no tenor, date or index to mark them are a cover's, such as its contents."""
    for _, texts in block.headings:
        known = [label for text in texts if text and not (label := cells.labels(text)).unknown]
        if len(known) > 1 and any(label.role in (ColumnUse.TENOR, ColumnUse.TICKER) for label in known):
            return True
    texts = [text for _, texts in (*block.headings, *block.rows) for text in texts]
    return cells.labels(block.table.sheet).index.firm or any(
        cells.kinds(text) is CellKind.DAY or cells.gives_tenor(text) for text in texts
    )


def _option(flag: str, value: str | None, choices: tuple[T, ...]) -> T | None:
    for choice in choices:
        if value and value.strip().lower() == choice:
            return choice
    if value:
        raise Invalid(f"{flag} must be {' or '.join(choices)}, not {quoted(value)}")
    return None
