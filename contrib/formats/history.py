"""A replay folder's quotes.csv, which may hold years of quotes in millions of rows."""

import csv
from datetime import date, datetime
from typing import NamedTuple

from contrib.formats.cells import read_rate, read_tenor
from contrib.formats.columns import Columns, Header, find_header, unguard
from contrib.formats.days import read_instant
from contrib.formats.fields import Ids
from contrib.formats.memo import Memo
from contrib.formats.problems import Problems
from contrib.formats.records import skipped_tenor
from contrib.formats.tables import Cursor, unreadable
from crossing.errors import Invalid
from crossing.members import Roster
from crossing.rates import Rate
from crossing.rulebook import Rulebook
from crossing.snap import Submission
from crossing.spec import IndexSpec, find_index
from crossing.tenor import Tenor

_QUOTES = Columns.of("received_at member index tenor rate")
_SKIPPED: Tenor = 0
"""Where the rate of a tenor that the index lacks is put, to spare every other row a test."""


class _Day(NamedTuple):
    """One index's day: its submissions so far, and how its cells read under that day's specification."""

    submissions: list[Submission]
    tenors: Memo[str, Tenor]
    rates: Memo[str, Rate]


def read_quote_history(
    data: bytes, rulebook: Rulebook, roster: Roster
) -> tuple[dict[str, dict[date, list[Submission]]], list[str]]:
    """The submissions by index and local day, in the order of their rows, and in words what was skipped.

    Consecutive rows of one instant, member and index make one submission, in which a later row for a tenor stands.
    """
    header = find_header(data, _QUOTES)
    history = _History(header, rulebook, roster)
    cursor = header.table.cursor()
    try:
        while cursor.line_num < header.row:
            next(cursor)
        history.read(cursor)
    except csv.Error as error:
        raise unreadable(cursor.line_num, error) from None
    return history.submissions(), list(history.skipped)


class _History:
    def __init__(self, header: Header, rulebook: Rulebook, roster: Roster) -> None:
        self._header, self._rulebook = header, rulebook
        self._problems = Problems()
        self.skipped: dict[str, None] = {}
        members = Ids("member", roster.members)
        self._members = Memo[str, str](lambda text: members.find(_trimmed(text)))
        self._indices = Memo[str, str](lambda text: find_index(rulebook.latest, _trimmed(text)).name)
        self._days = Memo(self._new_day)
        self._quarter_hours: dict[tuple[str, float], _Day] = {}
        self._readers: dict[object, tuple[Memo[str, Tenor], Memo[str, Rate]]] = {}

    def read(self, cursor: Cursor) -> None:
        """This loop is all that most rows cost, so it calls nothing but for a new submission or a new spelling."""
        header = self._header
        instant, member, index, tenor, rate = (header.places[name] for name in _QUOTES.required)
        width = len(header.cells)
        last_instant = last_member = last_index = None
        for row in cursor:
            try:
                if len(row) != width and not (row := self._fitted(row)):
                    continue
                if row[instant] != last_instant or row[member] != last_member or row[index] != last_index:
                    quotes, (_, tenors, rates) = self._submission(row[instant], row[member], row[index])
                    last_instant, last_member, last_index = row[instant], row[member], row[index]
                quotes[tenors[row[tenor]]] = rates[row[rate]]
            except Invalid as error:
                if len(row) != width or self._fitted(row):
                    self._problems.add(f"row {cursor.line_num}", error)
        self._problems.raise_any()

    def _fitted(self, row: list[str]) -> list[str]:
        """Empty for a row that holds no quote, such as a blank one."""
        return self._header.fit(list(map(str.strip, row))) or []

    def submissions(self) -> dict[str, dict[date, list[Submission]]]:
        found: dict[str, dict[date, list[Submission]]] = {}
        for (index, day), (submissions, _, _) in self._days.items():
            if self.skipped:
                submissions = [kept for each in submissions if (kept := _without_skipped(each)).rates]
            if submissions:
                found.setdefault(index, {})[day] = submissions
        return found

    def _submission(self, instant: str, member: str, index: str) -> tuple[dict[Tenor, Rate], _Day]:
        received_at, member, index = read_instant(instant), self._members[member], self._indices[index]
        day = self._day_of(index, received_at)
        quotes: dict[Tenor, Rate] = {}
        day.submissions.append(Submission(received_at, member, quotes))
        return quotes, day

    def _day_of(self, index: str, instant: datetime) -> _Day:
        """Every zone's midnight falls on a quarter of an hour, so a quarter of an hour lies within one day."""
        key = index, instant.timestamp() // 900
        if (day := self._quarter_hours.get(key)) is None:
            day = self._quarter_hours[key] = self._days[index, self._rulebook.day_of(index, instant)]
        return day

    def _new_day(self, key: tuple[str, date]) -> _Day:
        spec = self._rulebook.spec_for(*key)
        terms = spec.name, spec.tenors, spec.lowest_rate, spec.highest_rate
        if terms not in self._readers:
            self._readers[terms] = self._cell_readers(spec)
        return _Day([], *self._readers[terms])

    def _cell_readers(self, spec: IndexSpec) -> tuple[Memo[str, Tenor], Memo[str, Rate]]:
        def tenor_of(text: str) -> Tenor:
            if (tenor := read_tenor(text)) in spec.tenor_set:
                return tenor
            self.skipped[skipped_tenor(spec.name, tenor)] = None
            return _SKIPPED

        exported = "recorded" in self._header.places
        return Memo(tenor_of), Memo(read_rate if exported else lambda text: spec.check_rate(read_rate(text)))


def _trimmed(cell: str) -> str:
    return unguard(cell.strip())


def _without_skipped(submission: Submission) -> Submission:
    if _SKIPPED not in submission.rates:
        return submission
    return submission._replace(rates={tenor: rate for tenor, rate in submission.rates.items() if tenor != _SKIPPED})
