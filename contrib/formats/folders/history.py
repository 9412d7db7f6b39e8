"""A replay folder's quotes.csv, which may hold years of quotes in millions of rows."""

import csv
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import cache, lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TextIO, TypeAlias

from contrib.formats.bulk import in_bulk
from contrib.formats.files import read_bytes
from contrib.formats.folders import curves
from contrib.formats.folders.shelf import Days, Shelf
from contrib.formats.notes import Notes
from contrib.formats.problems import Problems
from contrib.formats.quotes.alternative import skipped_tenor
from contrib.formats.record_days import stray_days
from contrib.formats.records.columns import Columns, Header, find_header, unguard
from contrib.formats.records.margins import Margins
from contrib.formats.tables.on_disk import cursor_over, open_utf8, start_if_utf8
from contrib.formats.tables.reading import Cursor, unreadable
from contrib.formats.tables.separators import SPACES
from contrib.formats.values.cells import read_rate, read_tenor
from contrib.formats.values.days import read_instant
from contrib.formats.values.fields import Ids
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
_QUARTER_HOUR = 900
"""In seconds. Every zone's midnight falls on a quarter of an hour, so a quarter of an hour lies within one day."""
_SKIPPED: Tenor = 0
"""Where the rate of a tenor that the index lacks is put, to spare every other row a test."""


class _Day(NamedTuple):
    """One index's day, and how its cells read under that day's specification."""

    spec: IndexSpec
    day: date
    tenor: Callable[[str], Tenor]
    tenors: Callable[[tuple[str, ...]], list[Tenor]]
    rate: Callable[[str], Rate]


def read_quote_history(data: bytes, rulebook: Rulebook, roster: Roster) -> tuple[Submissions, list[str]]:
    """As `parse_quote_history`, but it tells only of tenors, and does not check an export's rates and years again."""
    history = _History(find_header(data, Columns.of(_QUOTES)), rulebook, roster)
    return _in_memory(history.read_table()), history.notes.of("skipped tenors")


def parse_quote_history(data: bytes, rulebook: Rulebook, roster: Roster) -> tuple[Submissions, list[str]]:
    """The submissions by index and local day, in the order of their rows, and in words what was skipped.

    Consecutive rows of one instant, member and index make one submission, in which a later row for a tenor stands.
    """
    history = _History(find_header(data, Columns.named(_QUOTES)), rulebook, roster)
    return _in_memory(history.read_table()), list(history.notes)


def shelve_quote_history(path: Path, rulebook: Rulebook, roster: Roster) -> tuple[dict[str, Days], list[str]]:
    """As `parse_quote_history`, without holding the quotes. Nor does it hold the file, if that is CSV in UTF-8."""
    if header := _header_on_disk(path):
        with open_utf8(path) as file, at(str(path)):
            history = _History(header, rulebook, roster)
            return history.read_file(file), list(history.notes)
    data = read_bytes(path)
    with at(str(path)):
        history = _History(find_header(data, Columns.named(_QUOTES)), rulebook, roster)
        return history.read_table(), list(history.notes)


def _header_on_disk(path: Path) -> Header | None:
    """None if the file has to be read whole, or if its start does not show how to read it."""
    with suppress(Invalid):
        if start := start_if_utf8(path):
            header = find_header(start, Columns.named(_QUOTES))
            return None if header.table.separator in ("", SPACES) else header
    return None


def _in_memory(shelved: Mapping[str, Days]) -> Submissions:
    with in_bulk():
        return {index: dict(days) for index, days in shelved.items()}


def small_rate_warnings(submissions: Mapping[str, Mapping[date, Sequence[Submission]]]) -> Iterator[str]:
    """A replay has no earlier close by which to tell whether rates near zero are real."""
    for index, days in submissions.items():
        rates = (rate for day in days.values() for each in day for rate in each.rates.values())
        if days and all(abs(rate) < SMALL for rate in rates):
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
        self._shelf = Shelf()
        self._first_rows: dict[tuple[str, date], int] = {}

        members = Ids("member", roster.members, self.notes.add)
        self._member = cache(lambda text: members.find(_trimmed(text)))
        self._index = cache(lambda text: find_index(rulebook.latest, _trimmed(text)).name)
        self._day_at = lru_cache(maxsize=4096)(self._find_day)
        self._rate_within = cache(lambda lowest, highest: lru_cache(curves.RATES_REMEMBERED)(self._rate))
        """Indices with one range of rates share what has been learnt of their cells."""
        self._readers: dict[int, _Day] = {}
        """By the identity of a specification, which many days share."""

        self._latest: Submission | None = None
        """The submission that is being read, of this day and from this row on."""
        self._day: _Day | None = None
        self._quotes: dict[Tenor, Rate] = {}
        self._row = 0

    @in_bulk()
    def read_table(self) -> dict[str, Days]:
        self._read_rows(self._after_header(self._header.table.cursor()))
        return self._finish()

    @in_bulk()
    def read_file(self, file: TextIO) -> dict[str, Days]:
        header, separator = self._header, self._header.table.separator
        lines = self._after_header(header.table.cursor()).line_num
        list(islice(file, lines))
        in_order = all(header.places[name] == place for place, name in enumerate(curves.COLUMNS))
        if separator == "," and in_order and not any(header.figures.values()):
            for stretch in curves.stretches(file, lines, len(header.cells)):
                if not (stretch.curve and self._took(stretch.curve, stretch.lines_before + 1)):
                    self._read_rows(cursor_over(stretch.lines(), separator), stretch.lines_before)
        else:
            self._read_rows(cursor_over(file, separator), lines)
        return self._finish()

    def _after_header(self, cursor: Cursor) -> Cursor:
        while cursor.line_num < self._header.row:
            next(cursor)
        return cursor

    def _took(self, curve: curves.Curve, row: int) -> bool:
        """False if there is anything to tell of its rows, which are then read one by one."""
        try:
            quotes, day = self._submission(row, curve.received_at, curve.member, curve.index_name)
            tenors = day.tenors(curve.tenors)
            if quotes or not tenors:
                return False
            quotes.update(zip(tenors, list(map(day.rate, curve.rates)), strict=True))
        except Invalid:
            return False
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
                        quotes, (_, _, tenor_of, _, rate_of) = self._submission(
                            number, row[instant], row[member], row[index]
                        )
                        last_instant, last_member, last_index = row[instant], row[member], row[index]
                    if (months := tenor_of(row[tenor])) in quotes and months != _SKIPPED:
                        note = f"row {number} repeats a tenor of its submission: the later row stands"
                        self.notes.add("repeated rows", note)
                    quotes[months] = rate_of(row[rate])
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
            _check_years(self._first_rows)
        self._shelve_latest()
        return self._shelf.by_index()

    def _submission(self, row: int, instant: str, member: str, index: str) -> tuple[dict[Tenor, Rate], _Day]:
        received_at, member, index = read_instant(instant), self._member(member), self._index(index)
        self._row = row
        day, latest = self._day_at(index, received_at.timestamp() // _QUARTER_HOUR), self._latest
        if not (latest and latest.received_at == received_at and latest.member == member and day == self._day):
            self._shelve_latest()  # it was not the same one, only spelt anew
            self._day, self._quotes = day, {}
            self._latest = Submission(received_at, member, self._quotes)
        return self._quotes, day

    def _shelve_latest(self) -> None:
        self._quotes.pop(_SKIPPED, None)
        if self._quotes and self._day and self._latest:
            self._shelf.add(self._day.spec.name, self._day.day, self._latest)

    def _find_day(self, index: str, quarter_hour: float) -> _Day:
        day = self._rulebook.day_of(index, datetime.fromtimestamp(quarter_hour * _QUARTER_HOUR, UTC))
        self._first_rows.setdefault((index, day), self._row)
        spec = self._rulebook.spec_for(index, day)
        if id(spec) not in self._readers:
            tenor = cache(partial(self._tenor, spec))
            tenors = lru_cache(maxsize=1024)(partial(_distinct, tenor))
            rate = self._rate_within(spec.lowest_rate, spec.highest_rate)
            self._readers[id(spec)] = _Day(spec, day, tenor, tenors, rate)
        return self._readers[id(spec)]._replace(day=day)

    def _tenor(self, spec: IndexSpec, text: str) -> Tenor:
        if (tenor := read_tenor(text)) in spec.tenor_set:
            return tenor
        self.notes.add("skipped tenors", skipped_tenor(spec.name, tenor))
        return _SKIPPED

    def _rate(self, text: str) -> Rate:
        """An export's rates were checked when they were received."""
        rate = read_rate(text)
        return self._day.spec.check_rate(rate) if self._day and "recorded" not in self._header.places else rate


def _distinct(tenor_of: Callable[[str], Tenor], texts: Sequence[str]) -> list[Tenor]:
    """None at all if one is repeated."""
    tenors = list(map(tenor_of, texts))
    kept = [tenor for tenor in tenors if tenor != _SKIPPED]
    return tenors if len(set(kept)) == len(kept) else []


def _check_years(first_rows: Mapping[tuple[str, date], int]) -> None:
    """A replay runs from the first quoted day to the last, so one mistyped year would add years of empty closes."""
    problems = Problems()
    covered: dict[date, int] = {}
    for (_, day), row in first_rows.items():
        if FIRST_YEAR <= day.year <= LAST_YEAR:
            covered.setdefault(day, row)
        else:
            problems.add(f"row {row}", f"{day} is outside the calendars' years, {FIRST_YEAR} to {LAST_YEAR}")
    for row, day, gap in stray_days(covered):
        problems.add(f"row {row}", f"{day} is {gap} years from the other quotes: check its year")
    problems.raise_any()


def _trimmed(cell: str) -> str:
    return unguard(cell.strip())
