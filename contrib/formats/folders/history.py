"""A replay folder's quotes.csv, which may hold years of quotes in millions of rows."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from typing import NamedTuple, TypeAlias

from contrib.formats.bulk import in_bulk
from contrib.formats.memo import Memo
from contrib.formats.notes import Notes
from contrib.formats.problems import Problems
from contrib.formats.quotes.alternative import skipped_tenor
from contrib.formats.record_days import stray_days
from contrib.formats.records.columns import Columns, Header, find_header, unguard
from contrib.formats.records.margins import Margins
from contrib.formats.tables.reading import Cursor, unreadable
from contrib.formats.values.cells import read_rate, read_tenor
from contrib.formats.values.days import read_instant
from contrib.formats.values.fields import Ids
from contrib.formats.values.units import SMALL
from crossing.calendars import FIRST_YEAR, LAST_YEAR
from crossing.errors import Invalid
from crossing.members import Roster
from crossing.rates import Rate
from crossing.rulebook import Rulebook
from crossing.snap import Submission
from crossing.spec import IndexSpec, find_index
from crossing.tenor import Tenor

Submissions: TypeAlias = dict[str, dict[date, list[Submission]]]

_QUOTES = "received_at member index tenor rate"
_SKIPPED: Tenor = 0
"""Where the rate of a tenor that the index lacks is put, to spare every other row a test."""


class _Day(NamedTuple):
    """One index's day: its submissions so far, and how its cells read under that day's specification."""

    spec: IndexSpec
    submissions: list[Submission]
    tenors: Memo[str, Tenor]
    rates: Memo[str, Rate]
    first_row: int


def read_quote_history(data: bytes, rulebook: Rulebook, roster: Roster) -> tuple[Submissions, list[str]]:
    """As `parse_quote_history`, but it tells only of tenors, and does not check an export's rates and years again."""
    submissions, notes = _read(find_header(data, Columns.of(_QUOTES)), rulebook, roster)
    return submissions, notes.of("skipped tenors")


def parse_quote_history(data: bytes, rulebook: Rulebook, roster: Roster) -> tuple[Submissions, list[str]]:
    """The submissions by index and local day, in the order of their rows, and in words what was skipped.

    Consecutive rows of one instant, member and index make one submission, in which a later row for a tenor stands.
    """
    submissions, notes = _read(find_header(data, Columns.named(_QUOTES)), rulebook, roster)
    return submissions, list(notes)


def small_rate_warnings(submissions: Mapping[str, Mapping[date, Sequence[Submission]]]) -> Iterator[str]:
    """A replay has no earlier close by which to tell whether rates near zero are real."""
    for index, days in submissions.items():
        rates = (rate for day in days.values() for each in day for rate in each.rates.values())
        if days and all(abs(rate) < SMALL for rate in rates):
            yield (
                f"every {index} quote is under 0.25, and was read as percent: "
                "if the rates are decimals, write 3.5 for 0.035"
            )


@in_bulk()
def _read(header: Header, rulebook: Rulebook, roster: Roster) -> tuple[Submissions, Notes]:
    history = _History(header, rulebook, roster)
    cursor = header.table.cursor()
    try:
        while cursor.line_num < header.row:
            next(cursor)
        history.read(cursor)
    except csv.Error as error:
        raise unreadable(cursor.line_num, error) from None
    return history.submissions(), history.notes


class _History:
    def __init__(self, header: Header, rulebook: Rulebook, roster: Roster) -> None:
        self._header, self._rulebook = header, rulebook
        self.notes = Notes()
        self._margins = Margins(self.notes)
        header.tell(self.notes, self._margins)
        self._row = 0
        """Where the latest submission starts."""
        self._has_skipped = False
        members = Ids("member", roster.members, self.notes.add)
        self._members = Memo[str, str](lambda text: members.find(_trimmed(text)))
        self._indices = Memo[str, str](lambda text: find_index(rulebook.latest, _trimmed(text)).name)
        self._days = Memo(self._new_day)
        self._quarter_hours: dict[tuple[str, float], _Day] = {}
        self._tenors: dict[tuple[str, tuple[Tenor, ...]], Memo[str, Tenor]] = {}
        self._rates: dict[tuple[Rate, Rate], Memo[str, Rate]] = {}
        self._day: _Day | None = None
        self._quotes: dict[Tenor, Rate] = {}
        """The latest submission's, as is the day."""

    def read(self, cursor: Cursor) -> None:
        """This loop is all that most rows cost, so it calls nothing but for a new submission or a new spelling."""
        header = self._header
        instant, member, index, tenor, rate = (header.places[name] for name in _QUOTES.split())
        # Where a comma could push a rate's decimals into the next column unnoticed, every row is looked at closely.
        width = -1 if any(header.figures.values()) else len(header.cells)
        last_instant = last_member = last_index = None
        for row in cursor:
            try:
                if len(row) != width and not (row := self._fitted(cursor.line_num, row)):
                    continue
                if row[instant] != last_instant or row[member] != last_member or row[index] != last_index:
                    quotes, (_, _, tenors, rates, _) = self._submission(cursor, row[instant], row[member], row[index])
                    last_instant, last_member, last_index = row[instant], row[member], row[index]
                if (months := tenors[row[tenor]]) in quotes and months != _SKIPPED:
                    note = f"row {cursor.line_num} repeats a tenor of its submission: the later row stands"
                    self.notes.add("repeated rows", note)
                quotes[months] = rates[row[rate]]
            except Invalid as error:
                self._failed(cursor.line_num, row, error)
                last_instant = None
        self._margins.settle(self._row)
        if "recorded" not in header.places:
            _check_years({key: day.first_row for key, day in self._days.items()})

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

    def submissions(self) -> Submissions:
        found: Submissions = {}
        for (index, day), (_, submissions, _, _, _) in self._days.items():
            if self._has_skipped:
                submissions = [kept for each in submissions if (kept := _without_skipped(each)).rates]
            if submissions:
                found.setdefault(index, {})[day] = submissions
        return found

    def _submission(self, cursor: Cursor, instant: str, member: str, index: str) -> tuple[dict[Tenor, Rate], _Day]:
        received_at, member, index = read_instant(instant), self._members[member], self._indices[index]
        self._row = cursor.line_num
        # Every zone's midnight falls on a quarter of an hour, so a quarter of an hour lies within one day.
        key = index, received_at.timestamp() // 900
        if (day := self._quarter_hours.get(key)) is None:
            day = self._quarter_hours[key] = self._days[index, self._rulebook.day_of(index, received_at)]
        if day is not self._day or day.submissions[-1][:2] != (received_at, member):  # or it was only spelt anew
            self._day, self._quotes = day, {}
            day.submissions.append(Submission(received_at, member, self._quotes))
        return self._quotes, day

    def _new_day(self, key: tuple[str, date]) -> _Day:
        """Days share what they have learnt of cells as long as their tenors, or their range of rates, are the same."""
        spec = self._rulebook.spec_for(*key)
        tenors = self._tenors.setdefault((spec.name, spec.tenors), Memo(partial(self._tenor, spec)))
        rates = self._rates.setdefault((spec.lowest_rate, spec.highest_rate), Memo(self._rate))
        return _Day(spec, [], tenors, rates, self._row)

    def _tenor(self, spec: IndexSpec, text: str) -> Tenor:
        if (tenor := read_tenor(text)) in spec.tenor_set:
            return tenor
        self._has_skipped = True
        self.notes.add("skipped tenors", skipped_tenor(spec.name, tenor))
        return _SKIPPED

    def _rate(self, text: str) -> Rate:
        """An export's rates were checked when they were received."""
        rate = read_rate(text)
        return self._day.spec.check_rate(rate) if self._day and "recorded" not in self._header.places else rate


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


def _without_skipped(submission: Submission) -> Submission:
    if _SKIPPED not in submission.rates:
        return submission
    return submission._replace(rates={tenor: rate for tenor, rate in submission.rates.items() if tenor != _SKIPPED})
