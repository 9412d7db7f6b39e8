"""A replay folder's quotes.csv, which may hold years of quotes in millions of rows."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import cache, lru_cache
from itertools import compress, islice
from pathlib import Path
from typing import NamedTuple, TextIO, TypeAlias

from contrib.formats.bulk import in_bulk
from contrib.formats.files import read_bytes
from contrib.formats.folders import curves
from contrib.formats.folders.shelf import Days, Shelf
from contrib.formats.notes import Notes
from contrib.formats.problems import Problems
from contrib.formats.record_days import stray_days
from contrib.formats.records.columns import Columns, Header, find_header, unguard
from contrib.formats.records.header import header_on_disk
from contrib.formats.records.margins import Margins
from contrib.formats.tables.on_disk import cursor_over, open_utf8
from contrib.formats.tables.reading import Cursor, unreadable
from contrib.formats.values.cells import read_rate, read_tenor, skipped_tenor
from contrib.formats.values.days import read_instant
from contrib.formats.values.fields import Ids
from contrib.formats.values.spellings import Spellings
from contrib.formats.values.units import SMALL
from crossing.calendars import FIRST_YEAR, LAST_YEAR
from crossing.errors import Invalid, at
from crossing.members import Roster
from crossing.rates import Rate
from crossing.rulebook import Rulebook
from crossing.snap import Submission
from crossing.spec import IndexSpec, find_index
from crossing.tenor import Tenor

Submissions: TypeAlias = dict[str, dict[date, list[Submission]]]

_QUOTES = " ".join(curves.COLUMNS)
_MOST_DAYS = 8192
"""So many of the indices' days are remembered, for a file that comes back to them."""


class _Cells:
    """How an index's tenors and rates read, on the days of one specification."""

    def __init__(self, spec: IndexSpec, rates: Spellings, notes: Notes) -> None:
        self.spec, self.rates, self._notes = spec, rates, notes
        self.tenor = cache(self._tenor)
        self._texts: curves.Cells = ()
        self._layout: tuple[Tenor, ...] = ()
        self._kept: list[bool] = []

    def curve(self, tenors: curves.Cells, rates: curves.Cells) -> tuple[tuple[Tenor, ...], list[Rate]] | None:
        """Less the tenors that the index lacks. None if one is repeated."""
        if tenors != self._texts:  # most curves have the tenors of the one before
            found = list(map(self.tenor, tenors))
            layout = tuple([tenor for tenor in found if tenor])
            if len(set(layout)) < len(layout):
                return None
            self._texts, self._layout, self._kept = tenors, layout, list(map(bool, found))
        values = list(map(self.rates.__getitem__, rates))
        return self._layout, values if len(values) == len(self._layout) else list(compress(values, self._kept))

    def _tenor(self, text: str) -> Tenor | None:
        if (tenor := read_tenor(text)) in self.spec.tenor_set:
            return tenor
        self._notes.add("skipped tenors", skipped_tenor(self.spec.name, tenor))
        return None


class _Day(NamedTuple):
    """One index's day."""

    key: tuple[str, date]
    cells: _Cells
    opening: datetime
    cutoff: datetime


def parse_quote_history(data: bytes, rulebook: Rulebook, roster: Roster) -> tuple[Submissions, list[str]]:
    """The submissions by index and local day, in the order of their rows, and in words what was skipped.

    Consecutive rows of one instant, member and index make one submission, in which a later row for a tenor stands.
    """
    history = _History(find_header(data, Columns.named(_QUOTES)), rulebook, roster)
    return _in_memory(history.read_table()), list(history.notes)


def shelve_quote_history(path: Path, rulebook: Rulebook, roster: Roster) -> tuple[dict[str, Days], list[str]]:
    """As `parse_quote_history`, without holding the quotes. Nor does it hold the file, if that is CSV in UTF-8."""
    if header := header_on_disk(path, Columns.named(_QUOTES)):
        with open_utf8(path) as file, at(str(path)):
            history = _History(header, rulebook, roster)
            return history.read_file(file), list(history.notes)
    data = read_bytes(path)
    with at(str(path)):
        history = _History(find_header(data, Columns.named(_QUOTES)), rulebook, roster)
        return history.read_table(), list(history.notes)


def _in_memory(shelved: Mapping[str, Days]) -> Submissions:
    with in_bulk():
        return {index: dict(days) for index, days in shelved.items()}


def small_rate_warnings(submissions: Mapping[str, Mapping[date, Sequence[Submission]]]) -> Iterator[str]:
    """A replay has no earlier close by which to tell whether rates near zero are real."""
    for index, days in submissions.items():
        rates = (rate for day in days.values() for each in day for rate in each.rates.values())
        if any(days.values()) and all(abs(rate) < SMALL for rate in rates):
            yield (
                f"every {index} quote is under 0.25, and was read as percent: "
                "if the rates are decimals, write 3.5 for 0.035"
            )


class _History:
    def __init__(self, header: Header, rulebook: Rulebook, roster: Roster) -> None:
        self._header, self._rulebook = header, rulebook
        self.notes = Notes()
        self._margins = Margins(self.notes)
        header.tell(self.notes, self._margins)
        self._shelf = Shelf(read_instant)

        members = Ids("member", roster.members, self.notes.add)
        self._member = cache(lambda text: members.find(_trimmed(text)))
        self._index = cache(lambda text: find_index(rulebook.latest, _trimmed(text)).name)
        self._rates_within = cache(lambda lowest, highest: Spellings(self._rate))
        self._cells_by_spec: dict[int, _Cells] = {}
        self._days = lru_cache(_MOST_DAYS)(self._new_day)
        self._latest_days: dict[str, _Day] = {}
        self._first_rows: dict[date, int] = {}
        self._uncovered: dict[tuple[str, date], int] = {}
        """The first row of each index's day that no calendar covers."""

        # The submission that is being read: whose it is, where it starts, and its quotes so far.
        self._sender: tuple[datetime, str, str] | None = None
        self._day: _Day
        self._instant, self._row = "", 0
        self._tenors: tuple[Tenor, ...] = ()
        self._rates: list[Rate] = []

    @in_bulk()
    def read_table(self) -> dict[str, Days]:
        self._read_rows(self._after_header())
        return self._finish()

    @in_bulk()
    def read_file(self, file: TextIO) -> dict[str, Days]:
        header, separator = self._header, self._header.table.separator
        lines = self._after_header().line_num
        list(islice(file, lines))  # the header, and all above it
        in_order = all(header.places[name] == place for place, name in enumerate(curves.COLUMNS))
        if separator == "," and in_order and not any(header.figures.values()):
            for before, left in curves.lines_left(file, lines, len(header.cells), self._take_curve):
                self._read_rows(cursor_over(left, separator), before)
        else:
            self._read_rows(cursor_over(file, separator), lines)
        return self._finish()

    def _after_header(self) -> Cursor:
        cursor = self._header.table.cursor()
        while cursor.line_num < self._header.row:
            next(cursor)
        return cursor

    def _take_curve(
        self, row: int, instant: str, member: str, index: str, tenors: curves.Cells, rates: curves.Cells, _tail: str
    ) -> bool:
        """False if there may be anything to tell of its rows."""
        try:
            cells = self._start(row, instant, member, index)
            if self._tenors or not (curve := cells.curve(tenors, rates)):
                return False
        except Invalid:
            return False
        self._tenors, self._rates = curve
        return True

    def _read_rows(self, cursor: Cursor, lines_before: int = 0) -> None:
        header = self._header
        instant, member, index, tenor, rate = (header.places[name] for name in curves.COLUMNS)
        # Where a comma could push a rate's decimals into the next column unnoticed, every row is looked at closely.
        width = -1 if any(header.figures.values()) else len(header.cells)
        last_instant = last_member = last_index = None
        try:
            for row in cursor:
                number = lines_before + cursor.line_num
                try:
                    if len(row) != width and not (row := self._fitted(number, row)):
                        continue
                    if row[instant] != last_instant or row[member] != last_member or row[index] != last_index:
                        cells = self._start(number, row[instant], row[member], row[index])
                        last_instant, last_member, last_index = row[instant], row[member], row[index]
                    months, value = cells.tenor(row[tenor]), cells.rates[row[rate]]
                    if months in self._tenors:
                        note = f"row {number} repeats a tenor of its submission: the later row stands"
                        self.notes.add("repeated rows", note)
                        self._rates[self._tenors.index(months)] = value
                    elif months:
                        self._tenors += (months,)
                        self._rates.append(value)
                except Invalid as error:
                    self._failed(number, row, error)
                    last_instant = None
        except csv.Error as error:
            raise unreadable(lines_before + cursor.line_num, error) from None

    def _fitted(self, number: int, row: list[str]) -> list[str]:
        """Empty for a row that holds no quote, such as a blank one."""
        cells = list(map(str.strip, row))
        if not (fitted := self._header.fit(cells)) and any(cells):
            self._margins.unfitted(number, cells)
        return fitted or []

    def _failed(self, number: int, row: list[str], error: Invalid) -> None:
        cells = list(map(str.strip, row))
        with suppress(Invalid):
            if not self._fitted(number, cells):
                return
        self._margins.failed(number, error, cells)

    def _finish(self) -> dict[str, Days]:
        self._margins.settle(self._row)
        if "recorded" not in self._header.places:
            _check_years(self._first_rows, self._uncovered)
        self._shelve_latest()
        return self._shelf.by_index()

    def _start(self, row: int, instant: str, member: str, index: str) -> _Cells:
        """Start a submission, unless this is the one before, only spelt anew."""
        received_at, member, index = sender = read_instant(instant), self._member(member), self._index(index)
        self._row = row
        if sender != self._sender:
            self._shelve_latest()
            self._sender, self._instant, self._tenors, self._rates = sender, instant, (), []
            day = self._latest_days.get(index)
            if not (day and day.opening <= received_at < day.cutoff):  # finding the local day is slow
                day = self._latest_days[index] = self._days(index, self._rulebook.day_of(index, received_at))
            self._day = day
        return self._day.cells

    def _shelve_latest(self) -> None:
        if self._sender and self._tenors:
            self._shelf.add(self._day.key, (self._instant, self._sender[1], None, self._tenors), self._rates)

    def _new_day(self, index: str, day: date) -> _Day:
        """Days share what they have learnt of cells as long as their specification, or its range, is the same."""
        spec = self._rulebook.spec_for(index, day)
        if id(spec) not in self._cells_by_spec:
            rates = self._rates_within(spec.lowest_rate, spec.highest_rate)
            self._cells_by_spec[id(spec)] = _Cells(spec, rates, self.notes)
        if FIRST_YEAR <= day.year <= LAST_YEAR:
            self._first_rows.setdefault(day, self._row)
        else:
            self._uncovered.setdefault((index, day), self._row)
        return _Day((index, day), self._cells_by_spec[id(spec)], *self._rulebook.window(index, day))

    def _rate(self, text: str) -> Rate:
        """An export's rates were checked when they were received."""
        rate = read_rate(text)
        return rate if "recorded" in self._header.places else self._day.cells.spec.check_rate(rate)


def _check_years(first_rows: Mapping[date, int], uncovered: Mapping[tuple[str, date], int]) -> None:
    """A replay runs from the first quoted day to the last, so one mistyped year would add years of empty closes."""
    problems = Problems()
    for (_, day), row in uncovered.items():
        problems.add(f"row {row}", f"{day} is outside the calendars' years, {FIRST_YEAR} to {LAST_YEAR}")
    for row, day, gap in stray_days(first_rows):
        problems.add(f"row {row}", f"{day} is {gap} years from the other quotes: check its year")
    problems.raise_any()


def _trimmed(cell: str) -> str:
    return unguard(cell.strip())
