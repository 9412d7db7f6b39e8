"""Every series in a file, whatever its layout, and everything in the file that is part of none."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain

from contrib.formats.levels.archives import unpack
from contrib.formats.levels.blocks import YEAR_HEADS, Block, Shape, cell, cut, is_summary
from contrib.formats.levels.cells import is_month_name, is_number, is_year
from contrib.formats.levels.columns import Columns, Figures
from contrib.formats.levels.identity import Claim, Entry, Series
from contrib.formats.levels.skipped import Skipped, place_of
from contrib.formats.levels.titles import MOST_TITLES, Titles, claim_in, claims_of_sheet, clear, without_footnotes
from contrib.formats.levels.vocabulary import labels_a_series, labels_an_aside, speaks_of_a_series
from contrib.formats.limits import TooLarge
from contrib.formats.tables.reading import Row, Table, read_tables
from contrib.formats.values.cells import name_of
from crossing.errors import Invalid, at, quoted

MOST_SERIES = 100_000
_EUROSTAT_TSV = re.compile(rb"[^\t\n]{1,200}\\time(_period)? ?\t", re.IGNORECASE)
_COVER = re.compile(r"cover(sheet|page)?|(tableof)?contents|notes|readme|about|metadata|caracteristiquescsv")
_SPLIT = "it has a number under no heading: head the columns, and quote a decimal comma"


class Contents:
    def __init__(self) -> None:
        self.skipped = Skipped()
        self.covers: list[Claim] = []
        """What the sheets without figures say."""
        self._series: dict[tuple[str, str, tuple[Claim, ...]], Series] = {}

    @property
    def series(self) -> list[Series]:
        return list(self._series.values())

    def add(self, sheet: str, column: str, claims: tuple[Claim, ...], entries: Iterable[Entry]) -> None:
        key = sheet, column, claims
        if key not in self._series:
            if len(self._series) >= MOST_SERIES:
                raise TooLarge(f"there are more than {MOST_SERIES:,} series: download just the one")
            self._series[key] = Series(sheet, column, tuple(claim for claim in claims if claim.text))
        self._series[key].entries += entries


def json_contents(rows: Iterable[object]) -> Contents:
    contents = Contents()
    for number, row in enumerate(rows, 1):
        given = row.items() if isinstance(row, Mapping) else ()
        fields = {name_of(str(key)): "" if value is None else str(value) for key, value in given}
        if not {"month", "level"} <= fields.keys():
            raise Invalid(f'row {number}: it must be an object like {{"month": "2024-01", "level": "378.0"}}')
        entry = Entry(number, fields.pop("month"), fields.pop("level"), fields.pop("publishedon", ""))
        claims = []
        for key, text in fields.items():
            if labels_a_series(key) or (not labels_an_aside(key) and speaks_of_a_series(text)):
                claims.append(Claim(text))
            else:
                contents.skipped.add("keys not used", quoted(key))
        contents.add("", "", tuple(claims), [entry])
    return contents


def file_contents(data: bytes) -> Contents:
    contents = Contents()
    for name, part in unpack(data, contents.skipped):
        for table in read_tables(_split_eurostat_keys(part)):
            sheet = _Sheet(contents, replace(table, sheet=table.sheet or name))
            if sheet.name:
                with at(f"sheet {quoted(sheet.name)}"):
                    sheet.read()
            else:
                sheet.read()
    return contents


def _split_eurostat_keys(data: bytes) -> bytes:
    """Eurostat's TSV parts a row's codes with commas, and its figures with tabs."""
    if not _EUROSTAT_TSV.match(data):
        return data
    return re.sub(rb"(?m)^[^\t\n]+", lambda key: key[0].replace(b'"', b"").replace(b",", b"\t"), data)


class _Sheet:
    def __init__(self, contents: Contents, table: Table) -> None:
        self.contents, self.table, self.name = contents, table, table.sheet

    def read(self) -> None:
        for name in self.table.hidden_sheets:
            self.contents.skipped.add("hidden sheets", quoted(name))
        rows = list(self.table.rows())
        blocks, footer = ([], rows) if _COVER.fullmatch(name_of(self.name)) else cut(rows)
        if not blocks:
            self.contents.skipped.add("sheets with no levels", quoted(self.name))
            self.contents.covers += clear(Titles(footer[:MOST_TITLES]).over())
            return
        self._skip_text(footer)
        named = claims_of_sheet(self.name)
        titles, head = Titles(()), None
        for block in blocks:
            around = named + (clear(Titles(without_footnotes(footer)).over()) if block is blocks[-1] else ())
            columns = Columns(block) if block.shape is Shape.DOWN else None
            for part in block.parts:
                self._skip_text(part.titles)
                # Under a repeated header, or after a note, the same series goes on.
                own = Titles(without_footnotes(part.titles) if block.head == head else part.titles)
                titles, head = own if own or block.head != head else titles, block.head
                if columns:
                    self._read_down(columns, part.rows, around, titles)
                else:
                    self._read_across(block, part.rows, around + titles.over() + _corner(block))
            self._skip_columns(block, columns)

    def _read_down(self, columns: Columns, rows: list[Row], around: tuple[Claim, ...], titles: Titles) -> None:
        alone = len(columns.figures) == 1
        said: dict[Figures, tuple[Claim, ...]] = {}
        names: dict[int, Claim] = {}
        years: dict[Figures, str] = {}
        for number, cells in rows:
            # Blank cells under a series' name or a year, as merged cells leave, carry it on.
            names = {place: Claim(text) for place, text in columns.names_in(cells).items()} or names
            unheaded = columns.has_stray_number(cells)
            published = "" if columns.published_on is None else cell(cells, columns.published_on)
            for figures in columns.figures_within(len(cells)):
                month, level = cell(cells, figures.dated_by[-1]), cell(cells, figures.place)
                if not month and not level:
                    continue
                if len(figures.dated_by) == 2:
                    years[figures] = cell(cells, figures.dated_by[0]) or years.get(figures, "")
                    month = f"{years[figures]} {month}".strip()
                if figures not in said:
                    heading = Claim(columns.heading(figures.place))
                    said[figures] = (*around, *titles.over(None if alone else figures.span), heading)
                split = self.table.separator == "," and columns.could_be_split(cells, figures.place)
                entry = Entry(number, month, level, published, _SPLIT if unheaded or split else "")
                own = (claim for place, claim in names.items() if columns.one_table or place in figures.span)
                self.contents.add(self.name, columns.describe(figures.place), (*said[figures], *own), [entry])

    def _read_across(self, block: Block, rows: list[Row], claims: tuple[Claim, ...]) -> None:
        label_place, naming = _label_place(block), _naming_places(block)
        for number, cells in rows:
            label = "" if label_place is None else cell(cells, label_place).removesuffix(".0")
            if is_summary(label) or len(cells) <= block.periods[0]:
                self._skip_text([(number, cells)])
                continue
            too_long = any(map(is_number, cells[len(block.head) :]))
            entries = [
                Entry(number, _period(block, label, place), cells[place], fault=_SPLIT if too_long else "")
                for place in block.periods[: bisect_left(block.periods, len(cells))]
            ]
            own = (Claim(text) for place, text in enumerate(cells) if place in naming)
            self.contents.add(self.name, "", (*claims, *own), entries)

    def _skip_text(self, rows: list[Row]) -> None:
        for number, cells in rows:
            text = quoted(" ".join(filter(None, cells)))
            self.contents.skipped.add("titles, notes and totals", f"{place_of(self.name, number)} {text}")

    def _skip_columns(self, block: Block, columns: Columns | None) -> None:
        if columns:
            unused = sorted(columns.unused)
        else:
            filled = {place for _, cells in block.rows for place, text in enumerate(cells) if text}
            unused = sorted(filled - {*block.periods, *_naming_places(block), _label_place(block)})
        for place in unused:
            heading = cell(block.head, place)
            where = f" of sheet {quoted(self.name)}" if self.name else ""
            self.contents.skipped.add("columns not used", f"{quoted(heading) if heading else place + 1}{where}")


def _corner(block: Block) -> tuple[Claim, ...]:
    """The first heading may name the series, as in `RPI,Jan,Feb`."""
    text = block.head[0]
    over_years = block.shape is Shape.YEARS_DOWN and name_of(text) not in YEAR_HEADS
    return () if labels_a_series(text) else (claim_in(text, alone=over_years),)


def _label_place(block: Block) -> int | None:
    """In a grid of years and months, the column that has the half of the date which the header lacks."""
    if block.shape is Shape.ACROSS or not block.parts[0].rows:
        return None
    fits = is_year if block.shape is Shape.YEARS_DOWN else is_month_name
    headed = (place for place, text in enumerate(block.head) if name_of(text) in YEAR_HEADS)
    found = (place for place, text in enumerate(block.parts[0].rows[0][1]) if fits(text))
    return next(found if block.shape is Shape.YEARS_ACROSS else chain(headed, found), 0)


def _naming_places(block: Block) -> set[int]:
    """The columns to the left of the figures, except a grid's own labels and yearly averages."""
    first = block.parts[0].rows[0][1] if block.shape is not Shape.ACROSS and block.parts[0].rows else []
    places = (place for place in range(block.periods[0]) if not labels_an_aside(block.head[place]))
    return {place for place in places if not is_number(cell(first, place))} - {_label_place(block)}


def _period(block: Block, label: str, place: int) -> str:
    heading = block.head[place]
    return f"{heading} {label}".strip() if block.shape is not Shape.YEARS_DOWN else f"{label} {heading}"
