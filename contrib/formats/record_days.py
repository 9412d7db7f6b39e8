"""The days in a table of records, and years that look mistyped."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import date

from contrib.formats.records.columns import Records
from contrib.formats.values.days import DateOrder, DayReader, has_time
from crossing.calendars import LAST_YEAR
from crossing.errors import Invalid, at, quoted
from crossing.spec import Specification

_STRAY_DAYS, _STRAY_YEARS = 2, 5
"""A year with so few days, and so far from every other, is taken for a slip."""
_EARLIEST_YEAR = 1980
"""No inflation swap is older."""


class RecordDays(dict[tuple[str, str, str], date]):
    """Days, by column, cell and index. An instant gives its day in the index's time zone, or in that of them all."""

    def __init__(
        self, records: Records, specification: Specification, columns: str, order: DateOrder | None = None
    ) -> None:
        self._records, self._specification = records, specification
        self._reader = DayReader(records.values(*columns.split()), order)
        self._first_rows: dict[str, dict[date, int]] = defaultdict(dict)

    def __missing__(self, key: tuple[str, str, str]) -> date:
        column, text, index = key
        with at(column):
            if not (self._specification and has_time(text)):
                day = self._reader.read_whole_day(text)
            else:
                specs = [self._specification[index]] if index else self._specification.values()
                day = self._reader.read_local_day(text, [spec.day_of for spec in specs])
                self._records.tell("times of day", f"the time in {column} {quoted(text)} was ignored: the day is {day}")
        self._first_rows[column].setdefault(day, self._records.row)
        self[key] = day
        return day

    def in_calendar(self, column: str, text: str, index: str) -> date:
        """A day that must be one on which there could be a close. An export's was checked when it arrived."""
        day = self[column, text, index]
        if not (_EARLIEST_YEAR <= day.year <= LAST_YEAR or self._records.exported):
            raise Invalid(f"{column}: {day} is outside the years {_EARLIEST_YEAR} to {LAST_YEAR}: check its year")
        return day

    def tell_strays(self, *columns: str) -> None:
        first_rows = {day: row for column in columns for day, row in self._first_rows[column].items()}
        for row, day, gap in stray_days(first_rows):
            note = f"row {row}: {day} was taken, but is {gap} years from the other days: check its year"
            self._records.notes.add("doubtful years", note)


def stray_days(first_rows: Mapping[date, int]) -> Iterator[tuple[int, date, int]]:
    """Each day whose year looks mistyped, between its row and its distance in years from the nearest other."""
    years = Counter(day.year for day in first_rows)
    usual = max(years, key=lambda year: (years[year], -year), default=None)
    for day, row in first_rows.items():
        if day.year != usual and years[day.year] <= _STRAY_DAYS:
            gap = min(abs(day.year - other) for other in years if other != day.year)
            if gap >= _STRAY_YEARS:
                yield row, day, gap
