"""A sheet cut into tables of figures, each with its header and the text around it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from contrib.formats.levels.cells import as_month, is_gap, is_month_name, is_number, is_period, is_year
from contrib.formats.levels.vocabulary import labels_a_series
from contrib.formats.tables.reading import Row
from contrib.formats.values.cells import name_of
from contrib.formats.values.days import looks_like_day

MONTH_HEADS = (
    *("referencemonth", "refmonth", "indexmonth", "referenceperiod", "month", "yearmonth", "mois", "monat"),
    *("timeperiod", "observationdate", "period", "periode", "time", "date", "dates", "datum"),
)
"""The best first."""
YEAR_HEADS = ("year", "yr", "annee", "jahr")
_SUMMARY = re.compile(r"(grand|sub)?(total|sum|average|avg|mean|moyenne|count|rows|records|min|max|annual|base).*")


class Shape(Enum):
    DOWN = auto()
    """A row for each month."""
    ACROSS = auto()
    """A column for each month, and a row for each series."""
    YEARS_DOWN = auto()
    """A row for each year, under January to December."""
    YEARS_ACROSS = auto()


@dataclass
class Part:
    """Rows of figures, and the text just above them."""

    titles: list[Row]
    rows: list[Row] = field(default_factory=list)


@dataclass
class Block:
    shape: Shape
    head: list[str]
    periods: list[int]
    """The columns that the header dates; or, where months run down, the column that dates the first row."""
    parts: list[Part]

    @property
    def rows(self) -> list[Row]:
        return [row for part in self.parts for row in part.rows]

    def add(self, titles: list[Row], row: Row) -> None:
        if titles and self.parts[-1].rows:
            self.parts.append(Part([]))
        self.parts[-1].titles += titles
        self.parts[-1].rows.append(row)


def cell(cells: list[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def cut(rows: Sequence[Row]) -> tuple[list[Block], list[Row]]:
    """The blocks, and the text under the last. Every row is a header, a row of figures or text."""
    blocks: list[Block] = []
    text: list[Row] = []
    for place, row in enumerate(rows):
        cells, last = row[1], blocks[-1] if blocks else None
        if last and last.shape is Shape.DOWN and not text and is_period(cell(cells, last.periods[0])):
            last.add([], row)
        elif across := _across(cells, rows[place + 1 : place + 4]):
            blocks.append(Block(across[0], cells, across[1], [Part(text)]))
            text = []
        elif last and last.shape is not Shape.DOWN and _lies_across(last, cells) and not _ends_with_header(text):
            last.add(text, row)
            text = []
        elif (period := _period_place(cells)) is not None:
            _go_down(blocks, text, row, period)
            text = []
        else:
            text.append(row)
    if blocks and blocks[-1].shape is Shape.DOWN:
        text = _take_strays(blocks[-1], text)
    return blocks, text


def _go_down(blocks: list[Block], text: list[Row], row: Row, period: int) -> None:
    """Add a row of figures to the last block, or to a new one if the text above it has a header."""
    continues = bool(blocks) and blocks[-1].shape is Shape.DOWN
    header = _header_place(text, row[1], period)
    if header is not None:
        above = _take_strays(blocks[-1], text[:header], surely=True) if continues else text[:header]
        blocks.append(Block(Shape.DOWN, text[header][1], [period], [Part(above)]))
        text = text[header + 1 :]
    elif not continues:
        blocks.append(Block(Shape.DOWN, [], [period], [Part([])]))
    blocks[-1].add(_take_strays(blocks[-1], text, surely=header is None and not continues), row)


def _header_place(text: list[Row], first: list[str], period: int) -> int | None:
    """The last row that heads a column of months; or else the row just above, if it has a word over each figure."""
    for place in reversed(range(len(text))):
        if _is_header(text[place][1]):
            return place
    above = text[-1][1] if text else []
    covers = all(cell(above, place) for place, each in enumerate(first) if place != period and is_number(each))
    figures = any(is_number(each) or looks_like_day(each) or is_period(each) for each in above if each)
    is_fact = bool(above) and (labels_a_series(above[0]) or bool(re.search(r"note|release|:$", above[0].lower())))
    return len(text) - 1 if len(above) > 1 and covers and not figures and not is_fact else None


def _is_header(cells: list[str]) -> bool:
    filled = list(filter(None, cells))
    if len(filled) < 2 or not any(name_of(each) in (*MONTH_HEADS, *YEAR_HEADS) for each in filled):
        return False
    return not any(is_number(each) or is_period(each) or looks_like_day(each) for each in filled)


def _ends_with_header(text: list[Row]) -> bool:
    return bool(text) and _is_header(text[-1][1])


def _take_strays(block: Block, text: list[Row], surely: bool = False) -> list[Row]:
    """Give the block its gaps and mistyped rows, which must not pass for text. Returns the text after the last."""
    left: list[Row] = []
    for row in text:
        label = cell(row[1], block.periods[0])
        has_figure = any(is_number(each) for place, each in enumerate(row[1]) if place != block.periods[0])
        if surely:
            stray = label[:1].isdigit() and not any(row[1][: block.periods[0]]) and (has_figure or is_period(label))
        else:
            summary = any(_SUMMARY.fullmatch(name_of(each)) for each in row[1][: block.periods[0] + 1])
            stray = is_period(label) or (has_figure and not summary)
        if stray:
            block.add(left, row)
            left = []
        else:
            left.append(row)
    return left


def _period_place(cells: list[str]) -> int | None:
    """Where a row of figures is dated. `Release date,01-03-2024` is no such row, nor is `Base,2015,100`."""
    numbers = {place for place, each in enumerate(cells) if is_number(each)}
    if not numbers:
        return None
    for place, each in enumerate(cells):
        if len(numbers) > (place in numbers) and is_period(each):
            split = is_month_name(cell(cells, place + 1)) or (place > 0 and is_month_name(cells[place - 1]))
            if not is_year(each) or not any(cells[:place]) or split or len(numbers) > 2:
                return place
    return None


def _across(cells: list[str], below: Sequence[Row]) -> tuple[Shape, list[int]] | None:
    """The shape and the dated columns, if this row is a header that has periods in it."""
    figures = [each for each in cells if is_number(each)]
    if not all(map(is_period, figures)):
        return None
    lead = name_of(next(filter(None, cells)))
    names = [place for place, each in enumerate(cells) if is_month_name(each)]
    if not figures and len(names) >= (1 if lead in YEAR_HEADS else 2):
        return Shape.YEARS_DOWN, names
    years = [place for place, each in enumerate(cells) if is_year(each)]
    if years and below and is_month_name(next(filter(None, below[0][1]))) and not any(map(is_year, below[0][1])):
        return (Shape.YEARS_ACROSS, years) if len(years) == len(figures) and not names else None
    months = [place for place, each in enumerate(cells) if as_month(each)]
    announced = lead in ("time", "seriesid", "libelle") or any("\\time" in each.lower() for each in cells)
    if len({as_month(cells[place]) for place in months}) < (1 if announced else 2):
        return None
    if any(as_month(cell(row, months[0])) and not is_number(row[months[0]]) for _, row in below[:1]):
        return None
    if not any(is_number(cell(row, place)) for _, row in below for place in months) and not announced:
        return None
    if any(_is_header(row) for _, row in below[:2]):
        return None
    # A mistyped month counts too, so that it is refused.
    return Shape.ACROSS, [place for place in range(months[0], len(cells)) if re.search(r"\d", cells[place])]


def _lies_across(block: Block, cells: list[str]) -> bool:
    under = cells[block.periods[0] : block.periods[-1] + 1]
    return any(is_number(each) or (each and is_gap(each)) for each in under) or is_year(cells[0])


def is_summary(text: str) -> bool:
    return bool(_SUMMARY.fullmatch(name_of(text)))
