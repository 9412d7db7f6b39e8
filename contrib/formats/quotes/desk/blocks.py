"""Cutting a table into blocks: rows of figures, with the headings and titles that stand above them."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

from contrib.formats.limits import MAX_HEADING_ROWS, MAX_TEXT_ROWS, TooLarge, check_cells
from contrib.formats.quotes.desk.effort import COLUMN
from contrib.formats.quotes.desk.indices import Mention
from contrib.formats.quotes.desk.kinds import CellKind, Cells
from contrib.formats.quotes.desk.labels import Label
from contrib.formats.quotes.desk.vocabulary import ColumnUse
from contrib.formats.tables.reading import Row, Table
from contrib.formats.tables.separators import SPACES
from contrib.formats.values.cells import as_two_way, read_quantity

_KEYS = (ColumnUse.DATE, ColumnUse.TENOR, ColumnUse.INDEX, ColumnUse.TICKER)
_UNNAMED = re.compile(r"Unnamed: \d+(_level_\d+)?")
"""What pandas writes for a heading that was empty."""


@dataclass
class Block:
    table: Table
    titles: list[Label]
    headings: list[Row]
    rows: list[Row] = field(default_factory=list)
    footers: list[Label] = field(default_factory=list)


def find_blocks(table: Table, cells: Cells) -> tuple[list[Block], list[Row]]:
    """The blocks, and the rows that are no figures or headings, and say nothing of those below them."""
    cutter = _Cutter(table, cells)
    for row in table.rows():
        cutter.take(row)
    return cutter.finish()


class _Cutter:
    def __init__(self, table: Table, cells: Cells) -> None:
        self._table, self._cells = table, cells
        self._blocks: list[Block] = []
        self._waiting: list[Row] = []
        self._left_out: list[Row] = []
        self._text_rows = 0
        self._header: list[str] = []
        """The latest row that names columns."""
        self._header_roles: set[ColumnUse | None] = set()
        self._header_has_tenors = False

    def take(self, row: Row) -> None:
        number, texts = row
        if not self._blocks:
            texts = ["" if _UNNAMED.fullmatch(text) else text for text in texts]
            if not self._header and self._is_unnamed_corner(texts):
                texts[0] = ""
            row = number, texts
            if not any(texts):
                return
        kinds = list(map(self._cells.kinds, texts))
        if texts[0].startswith("#") and kinds[0] is CellKind.TEXT and CellKind.NUMBER in kinds[1:]:
            self._left_out.append(row)
        elif self._has_figures(texts, kinds):
            if self._waiting or not self._blocks:
                self._blocks.append(self._start_block())
            self._blocks[-1].rows.append(row)
        else:
            self._text_rows += 1
            if self._text_rows > MAX_TEXT_ROWS:
                raise TooLarge(f"row {number}: more than {MAX_TEXT_ROWS:,} rows have no quote: is this a quote file?")
            self._waiting.append(row)
            if self._names_columns(texts) or self._spans(texts) or self._cells.gives_tenor(texts[-1]):
                self._header = texts
                self._header_roles = {self._cells.labels(text).role for text in texts}
                self._header_has_tenors = any(map(self._cells.gives_tenor, texts))
            else:
                check_cells(number, [" ".join(texts)])  # as a title, it is read as one cell

    def finish(self) -> tuple[list[Block], list[Row]]:
        footers = [self._title(texts) for _, texts in self._waiting] if self._blocks else []
        for block in self._blocks:
            block.footers = footers
            width = max(len(texts) for _, texts in (*block.headings, *block.rows))
            self._cells.effort.spend(width * (COLUMN + 4 * len(block.headings) + len(block.rows) // 4))
            self._cells.effort.spend(sum(len(title.days) + 1 for title in (*block.titles, *footers)))
        return self._blocks, self._left_out + self._waiting if self._blocks else []

    def _is_unnamed_corner(self, texts: list[str]) -> bool:
        """pandas heads a nameless column 0. But `0,1,2,3` only numbers the columns."""
        return texts[0] == "0" and texts != list(map(str, range(len(texts)))) and self._counts_years(texts[1:])

    def _has_figures(self, texts: list[str], kinds: list[CellKind]) -> bool:
        cells = self._cells
        first = next(place for place, text in enumerate(texts) if text)
        if CellKind.NUMBER not in kinds:
            return self._lacks_only_figures(texts, kinds, first)
        if kinds[first] is CellKind.DAY:
            return bool(self._header or self._blocks) or not self._counts_years(texts[first + 1 :])
        if kinds[first] is CellKind.TEXT and cells.labels(texts[first]).summary:
            # A total may be `25m`, but `Max,2Y,3.41` is a trader's quote.
            return any(cells.gives_tenor(text) and not text.lower().endswith("m") for text in texts)
        if any(map(cells.gives_tenor, texts)):
            return self._table.separator != SPACES or bool(self._header) or kinds[-1] is CellKind.NUMBER
        if self._counts_years(texts) and self._may_head(texts[0]):
            return False
        if kinds[first] is CellKind.TEXT:
            return bool(self._header or self._blocks)
        return bool(self._header or self._blocks) or sum(map(bool, texts)) > 1

    def _lacks_only_figures(self, texts: list[str], kinds: list[CellKind], first: int) -> bool:
        """A row whose rates are all missing or mistyped must not pass for a heading."""
        cells = self._cells
        if not self._header and not self._blocks:
            return False
        if any(
            kind is CellKind.TEXT and cells.labels(text).role in _KEYS for text, kind in zip(texts, kinds, strict=True)
        ):
            return False
        for heading, text in zip(self._header, texts, strict=False):
            if cells.labels(heading).role in (ColumnUse.TENOR, ColumnUse.TICKER) and cells.gives_tenor(text):
                return any(texts[first + 1 :]) or not cells.labels(text).unknown
        rest = [text for text in texts[first + 1 :] if cells.kinds(text) is CellKind.TEXT]
        if kinds[first] is CellKind.DAY:
            if CellKind.DAY in kinds[first + 1 :] and CellKind.GAP not in kinds and not self._blocks:
                return self._header_has_tenors
            dated = ColumnUse.DATE in self._header_roles or self._header_has_tenors
            return (dated or any(texts[first + 1 :])) and not self._spans(rest)
        if CellKind.GAP in kinds[first + 1 :] and not self._spans(texts):
            return bool(self._blocks) or cells.gives_tenor(texts[first])
        return bool(self._blocks) and cells.gives_tenor(texts[first]) and not self._spans(texts) and len(texts) > 1

    def _may_head(self, corner: str) -> bool:
        """Under a header, `UKRPI,3,4` is a row of rates, and only a corner that is no key starts new headings."""
        if not (self._header or self._blocks) or self._cells.labels(corner).role:
            return True
        return not corner and ColumnUse.TENOR not in self._header_roles

    def _counts_years(self, texts: list[str]) -> bool:
        """Whether the row is a heading of bare tenors, such as `Date,2,5,10`."""
        numbers = [text for text in texts if self._cells.kinds(text) is CellKind.NUMBER]
        if len(numbers) < 2 or not all(text[-1].isdigit() and not as_two_way(text) for text in numbers):
            return False
        years = [float(read_quantity(text)[0]) for text in numbers]
        return all(each % 0.25 == 0 for each in years) and all(0 < a < b for a, b in pairwise(years))

    def _names_columns(self, texts: list[str]) -> bool:
        """Whether it is like `Date,Tenor,Mid`, and not like `Date,2024-03-27` or `Index,UKRPI`."""
        labels = [self._cells.labels(text) for text in texts if text]
        if len(labels) < 2 or not any(label.role in _KEYS for label in labels):
            return False
        if len(labels) == 2 and labels[0].role is not ColumnUse.TENOR:
            return bool(labels[1].role) or not (labels[1].days or labels[1].index.fits is not None)
        return self._table.separator != SPACES or 2 * sum(label.unknown for label in labels) < len(labels)

    def _spans(self, texts: list[str]) -> bool:
        """Whether the row tells its columns apart, by index, tenor, side or day."""
        if self._counts_years(texts):
            return True
        labels = [self._cells.labels(text) for text in texts if text]
        clear = [label for label in labels if label.foreign or label.ticker or not label.unknown]
        if self._table.separator == SPACES and len(clear) < len(labels):
            return False
        counts = (
            sum(label.index.firm or label.other_product for label in clear),
            len({label.index.fits for label in clear if not label.index.firm} - {None}),
            sum(label.tenor is not None for label in labels),
            sum(bool(label.side or label.other_figure) for label in clear),
            sum(label.unit is not None for label in clear),
            sum(bool(label.days) for label in labels) * all(label.days for label in labels[1:]),
        )
        return max(counts) > 1

    def _start_block(self) -> Block:
        waiting, self._waiting = self._waiting, []
        named = [row for row in waiting if self._names_columns(row[1])][-1:]
        headings = [row for row in waiting if row in named or self._spans(row[1])]
        if waiting and waiting[-1] not in headings and (headings or not self._blocks):
            last = waiting[-1][1]
            if any(last[1:]) and (self._table.separator != SPACES or not headings):
                headings.append(waiting[-1])
        if len(headings) > MAX_HEADING_ROWS:
            raise TooLarge(f"row {headings[-1][0]}: there are more than {MAX_HEADING_ROWS} rows of headings")
        prose = [row for row in waiting if row not in headings]
        titles = [self._title(texts) for _, texts in prose]
        self._left_out += [row for row, title in zip(prose, titles, strict=True) if not any(_aspects(title))]
        if not self._blocks:
            return Block(self._table, titles, headings)
        earlier = self._blocks[-1]
        self._cells.effort.spend(10 * len(earlier.titles))
        return Block(self._table, _outliving(earlier.titles, titles) + titles, headings or earlier.headings)

    def _title(self, texts: list[str]) -> Label:
        return self._cells.labels(" ".join(filter(None, texts)))


def _aspects(title: Label) -> tuple[bool, ...]:
    product = title.other_product or title.zero_coupon
    dated = bool(title.days or title.yearless) or title.earlier is not None
    return title.index.fits is not None, product, dated, bool(title.tenor), bool(title.unit)


def _outliving(earlier: list[Label], later: list[Label]) -> list[Label]:
    """What the earlier titles say holds until a later one says otherwise."""
    if later:
        said = tuple(map(any, zip(*map(_aspects, later), strict=True)))
        earlier = [_less(title, said) for title in earlier]
    return [title for title in earlier if any(_aspects(title))]


def _less(title: Label, aspects: tuple[bool, ...]) -> Label:
    index, product, dated, tenor, unit = aspects
    return replace(
        replace(title, days=(), yearless=None, earlier=None) if dated else title,
        index=Mention() if index else title.index,
        tenor=None if tenor else title.tenor,
        unit=None if unit else title.unit,
        side=None,
        zero_coupon=title.zero_coupon and not product,
        other_product=title.other_product and not product,
    )
