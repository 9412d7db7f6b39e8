"""A replay folder's quotes.csv, which may hold years of quotes in millions of rows."""

import csv
from datetime import date
from functools import partial
from typing import NamedTuple

from contrib.formats.alternative import skipped_tenor
from contrib.formats.bulk import in_bulk
from contrib.formats.cells import read_rate, read_tenor
from contrib.formats.columns import Columns, Header, find_header, unguard
from contrib.formats.days import read_instant
from contrib.formats.fields import Ids
from contrib.formats.memo import Memo
from contrib.formats.problems import Problems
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

    spec: IndexSpec
    submissions: list[Submission]
    tenors: Memo[str, Tenor]
    rates: Memo[str, Rate]


@in_bulk()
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
        self._tenors: dict[tuple[str, tuple[Tenor, ...]], Memo[str, Tenor]] = {}
        self._rates: dict[tuple[Rate, Rate], Memo[str, Rate]] = {}
        self._day: _Day | None = None
        self._quotes: dict[Tenor, Rate] = {}
        """The latest submission's, as is the day."""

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
                    quotes, (_, _, tenors, rates) = self._submission(row[instant], row[member], row[index])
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
        for (index, day), (_, submissions, _, _) in self._days.items():
            if self.skipped:
                submissions = [kept for each in submissions if (kept := _without_skipped(each)).rates]
            if submissions:
                found.setdefault(index, {})[day] = submissions
        return found

    def _submission(self, instant: str, member: str, index: str) -> tuple[dict[Tenor, Rate], _Day]:
        received_at, member, index = read_instant(instant), self._members[member], self._indices[index]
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
        return _Day(spec, [], tenors, self._rates.setdefault((spec.lowest_rate, spec.highest_rate), Memo(self._rate)))

    def _tenor(self, spec: IndexSpec, text: str) -> Tenor:
        if (tenor := read_tenor(text)) in spec.tenor_set:
            return tenor
        self.skipped[skipped_tenor(spec.name, tenor)] = None
        return _SKIPPED

    def _rate(self, text: str) -> Rate:
        """An export's rates were checked when they were received."""
        rate = read_rate(text)
        return self._day.spec.check_rate(rate) if self._day and "recorded" not in self._header.places else rate


def _trimmed(cell: str) -> str:
    return unguard(cell.strip())


def _without_skipped(submission: Submission) -> Submission:
    if _SKIPPED not in submission.rates:
        return submission
    return submission._replace(rates={tenor: rate for tenor, rate in submission.rates.items() if tenor != _SKIPPED})
