"""Days and instants, as people and spreadsheets spell them."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, timedelta
from typing import Literal, TypeAlias

from contrib.formats.values.cells import plain, words
from crossing.errors import Invalid, quoted

DateOrder: TypeAlias = Literal["dmy", "mdy"]

FIRST_YEAR, LAST_YEAR = 1900, 2200

_MONTH_NAMES = (
    "january janvier januar janner enero gennaio januari",
    "february fevrier februar febrero febbraio februari",
    "march mars marz mrz marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juin juni junio giugno",
    "july juillet juli julio luglio",
    "august aout agosto augustus",
    "september septembre septiembre settembre",
    "october octobre oktober octubre ottobre",
    "november novembre noviembre",
    "december decembre dezember diciembre dicembre",
)
_MONTHS = {
    short: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for short in (name, name[:4], name[:3])
    if short != "jui"
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_TIME = re.compile(
    r"(?:T|,? )(\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]M)?) ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$", re.IGNORECASE
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)|(\d{4})(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)
_DAY_MONTH = re.compile(
    r"(?P<day>\d\d?)(?:st|nd|rd|th|er)? ?(?:of |de )?(?P<month>[a-z]+) ?(?:de )?(?P<year>\d{4}|\d\d)"
)
_MONTH_DAY = re.compile(r"(?P<month>[a-z]+) ?(?P<day>\d\d?)(?:st|nd|rd|th)? (?P<year>\d{4}|\d\d)")
_YEAR_MONTH = re.compile(r"(?P<year>\d{4}) ?(?P<month>[a-z]+) ?(?P<day>\d\d?)")
_SERIAL = re.compile(r"([2-7]\d{4})(?:[.,](\d+))?", re.ASCII)
_SERIAL_ZERO = date(1899, 12, 30)


class DayReader:
    """Reads the days of one file. Whether day or month comes first is settled once, from all of them together."""

    def __init__(self, texts: Iterable[str] = (), order: DateOrder | None = None, remedy: str = "") -> None:
        self._told = order is not None
        self._remedy = remedy or "write it as YYYY-MM-DD"
        shown: dict[DateOrder, str] = {}
        for text in () if order else texts:
            if match := _YEAR_LAST.fullmatch(_split_time(text)[0]):
                first, second = int(match[1]), int(match[3])
                if first <= 12 < second <= 31:
                    shown.setdefault("mdy", text)
                elif second <= 12 < first <= 31:
                    shown.setdefault("dmy", text)
        self._clash = " and ".join(map(quoted, shown.values())) if len(shown) > 1 else ""
        self._order = order or next(iter(shown), None)

    def read(self, text: str) -> date:
        """The day as written, whatever time follows it."""
        day = _split_time(text)[0]
        try:
            found = self._year_last(match) if (match := _YEAR_LAST.fullmatch(day)) else _unambiguous(day)
        except Invalid:
            raise
        except ValueError:
            found = None
        if found is None:
            order = f" in the order {self._order}" if match and self._order else ""
            raise Invalid(f"{quoted(text)} is not a date{order}: write it as YYYY-MM-DD")
        _check_year(found, text)
        return found

    def read_whole_day(self, text: str) -> date:
        """A day where a time of day would be lost, so that none but midnight is allowed."""
        day = self.read(text)
        if has_time(text):
            raise Invalid(f"{quoted(text)} must be a day, not an instant")
        return day

    def read_local_day(self, text: str, zones: Iterable[Callable[[datetime], date]]) -> date:
        """The day of an instant: as written if it has no offset, and otherwise the one on which all zones agree."""
        day, (_, time, offset) = self.read(text), _split_time(text)
        if not offset:
            return day
        instant = read_instant(f"{day} {time}{offset}")
        first, *others = {day_of(instant) for day_of in zones}
        if others:
            raise Invalid(f"{quoted(text)} falls on different days for different indices: write the day alone")
        return first

    def _year_last(self, match: re.Match[str]) -> date:
        first, second, year = int(match[1]), int(match[3]), _year(match[4])
        if self._clash:
            raise Invalid(f"the dates {self._clash} put day and month in different orders: write them as YYYY-MM-DD")
        if match[2] == "-" and len(match[4]) == len(match[1]) == 2 and not self._told:
            raise Invalid(f"the date {quoted(match[0])} could start with its day, month or year: {self._remedy}")
        if not self._order and match[2] != "." and first != second and max(first, second) <= 12:
            raise Invalid(f"the date {quoted(match[0])} could start with its day or its month: {self._remedy}")
        month_first = self._order == "mdy" or (not self._order and second > 12)
        return date(year, first, second) if month_first else date(year, second, first)


def has_time(text: str) -> bool:
    """Whether a time other than midnight follows the day."""
    return not re.fullmatch(r"[0:.,]*|12:00(:00)? ?AM", _split_time(text)[1], re.IGNORECASE)


def looks_like_day(text: str) -> bool:
    """Whether a cell has the form of a date, even an impossible one."""
    day = _split_time(text)[0]
    try:
        return bool(_YEAR_LAST.fullmatch(day) or _unambiguous(day))
    except ValueError:
        return not day.isdigit()


def read_instant(text: str) -> datetime:
    """An instant with its offset, given back in UTC."""
    try:
        instant = datetime.fromisoformat(text)
    except ValueError:
        instant = _loose_instant(text)
    if instant.tzinfo is UTC and FIRST_YEAR <= instant.year <= LAST_YEAR:  # as nearly all are
        return instant
    if instant.tzinfo is None:
        raise Invalid(f"{quoted(text)} has no offset from UTC: write it like 2016-02-05T16:15:00Z")
    _check_year(instant, text)
    return instant.astimezone(UTC)


def _loose_instant(text: str) -> datetime:
    day, time, offset = _split_time(text)
    try:
        if time:
            time = time if time[2] == ":" else f"0{time}"
            offset = "Z" if offset.isalpha() else offset
            return datetime.fromisoformat(f"{DayReader([day]).read(day)}T{time}{offset}")
    except Invalid:
        raise
    except ValueError:
        pass
    raise Invalid(f"{quoted(text)} is not an instant: write it like 2016-02-05T16:15:00Z")


def _split_time(text: str) -> tuple[str, str, str]:
    text = _WEEKDAY.sub("", plain(text).removeprefix("'"))
    match = _TIME.search(text) if ":" in text else None
    return (text[: match.start()], match[1], match[2] or "") if match else (text, "", "")


def _unambiguous(text: str) -> date | None:
    if match := _YEAR_FIRST.fullmatch(text):
        return date(*map(int, match.group(1, 3, 4) if match[1] else match.group(5, 6, 7)))
    if match := _SERIAL.fullmatch(text):
        return _SERIAL_ZERO + timedelta(int(match[1]))
    text = " ".join(words(text))
    match = _DAY_MONTH.fullmatch(text) or _MONTH_DAY.fullmatch(text) or _YEAR_MONTH.fullmatch(text)
    if match and match["month"] in _MONTHS:
        return date(_year(match["year"]), _MONTHS[match["month"]], int(match["day"]))
    return None


def _year(digits: str) -> int:
    """Two digits run from 1990 to 2089, which holds the market's history and its longest maturities."""
    return int(digits) if len(digits) == 4 else 1990 + (int(digits) + 10) % 100


def _check_year(day: date, text: str) -> None:
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise Invalid(f"the date {quoted(text)} is outside the years {FIRST_YEAR} to {LAST_YEAR}")
