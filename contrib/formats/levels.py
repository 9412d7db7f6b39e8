"""Monthly index levels, from publishers' own downloads, plain tables or JSON rows."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from contrib.formats.cells import name_of, plain, read_quantity, words
from contrib.formats.days import DayReader
from contrib.formats.problems import Problems
from contrib.formats.tables import Row, read_rows
from crossing.dates import DAY
from crossing.errors import Invalid, at, quoted
from crossing.levels import Level
from crossing.spec import IndexSpec

# Publishers' and vendors' codes for the series of 1.8.13, by the index's FpML name.
_CODES = {
    "UK-RPI": ("CHAW",),
    "USA-CPI-U": ("CPIAUCNS", "CUUR0000SA0", "CPURNSA", "CPI"),
    "EUR-EXT-CPI": ("CPTFEMU", "TOT_X_TBC"),
    "FRC-EXT-CPI": ("FRCPXTOB",),
}
_SERIES_CODE = re.compile(r"cpi|rpi|hicp|ipc|^chaw$|^cp[a-z]{5,}$|^frcp|^[a-z]+\d+[a-z]\w*$")
# Eurostat gives one code to the euro area's series and to each country's. INSEE's numbers change with each base.
_AREAS = {"EUR-EXT-CPI": re.compile(r"ea\d*|ea\d*euroarea.*|euroarea.*")}
_TITLES = {"FRC-EXT-CPI": re.compile(r"(?!.*harmoni).*(horstabac|excludingtobacco).*")}
_FILLER = frozenset({"index", "level", "levels", "value", "all", "items", "nsa"})

_MONTH_HEADS = ("referencemonth", "month", "timeperiod", "observationdate", "period", "date", "mois", "periode")
_LEVEL_HEADS = ("level", "indexlevel", "value", "obsvalue", "fixing", "pxlast", "close", "valeur")
_SERIES_HEADS = ("index", "series", "seriesid", "cdid", "coicop", "coicop18")

_GAP = re.compile(r"|[.:-]+|#?n/?a\b.*|null", re.IGNORECASE)
_YEAR_OR_QUARTER = re.compile(r"\d{4}([ -]?[QT][1-4])?", re.ASCII | re.IGNORECASE)
_MONTH_FORMS = tuple(
    re.compile(form, re.ASCII)
    for form in (
        r"(?P<year>\d{4})(?: ?m| )(?P<month>\d\d?)",
        r"(?P<year>\d{4}) ?(?P<month>\d\d|[a-z]{3,})",
        r"(?P<month>\d\d?) (?P<year>\d{4})",
        r"(?P<month>[a-z]{3,}) ?(?P<year>\d{4}|\d\d)",
    )
)


class _Entry(NamedTuple):
    row: int
    month: str
    level: str


def read_levels(source: bytes | Sequence[Mapping[str, object]], spec: IndexSpec) -> list[Level]:
    """The published levels, earliest first, without gaps or yearly and quarterly averages."""
    entries = (
        _table_entries(list(read_rows(source)), spec) if isinstance(source, bytes) else _json_entries(source, spec)
    )
    problems = Problems()
    found: dict[date, Level] = {}
    for entry in entries:
        try:
            if level := _level(entry):
                first = found.setdefault(level.month, level)
                if first != level:
                    raise Invalid(f"{level.month:%Y-%m} is given twice, as {first.value} and as {level.value}")
        except Invalid as error:
            problems.add(f"row {entry.row}", error)
    problems.raise_any()
    if not found:
        raise Invalid("there is no monthly level: give rows of a month and its level, like 2024-01,378.0")
    return [found[month] for month in sorted(found)]


def read_month(text: str) -> date:
    """A month, or its first or last day. Only one reading of `01/02/2024` is such a day, so none is ambiguous."""
    bare = " ".join(words(plain(text)))
    with suppress(ValueError):
        if match := next(filter(None, (form.fullmatch(bare) for form in _MONTH_FORMS)), None):
            year, month = match["year"], match["month"]
            return date(int(year), int(month), 1) if month.isdigit() else DayReader().read(f"1 {month} {year}")
    for reader in (DayReader(order="dmy"), DayReader(order="mdy")):
        with suppress(Invalid):
            day = reader.read(text)
            if 1 in (day.day, (day + DAY).day) and not re.fullmatch(r"\d\d-\d\d-\d\d", text):
                return day.replace(day=1)
    raise Invalid(f"{quoted(text)} is not a month, or a month's first or last day: write it like 2024-01")


def _level(entry: _Entry) -> Level | None:
    if _GAP.fullmatch(plain(entry.level)):
        return None
    month = read_month(entry.month)
    number, unit = read_quantity(entry.level)
    if unit:
        raise Invalid(f"{quoted(entry.level)} is a rate, not an index level")
    return Level(month, number)


def _json_entries(rows: Iterable[object], spec: IndexSpec) -> Iterator[_Entry]:
    for number, row in enumerate(rows, 1):
        with at(f"row {number}"):
            fields = {name_of(str(key)): value for key, value in row.items()} if isinstance(row, Mapping) else {}
            if not {"month", "level"} <= fields.keys():
                raise Invalid('it must be an object like {"month": "2024-01", "level": "378.0"}')
            _check_series(str(fields.get("index") or ""), spec)
        yield _Entry(number, str(fields["month"]), "" if fields["level"] is None else str(fields["level"]))


def _table_entries(rows: list[Row], spec: IndexSpec) -> Iterator[_Entry]:
    first = next((place for place, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        return
    head: list[str] = []
    start = first
    for place, (number, cells) in enumerate(rows[:first]):
        filled = list(filter(None, cells))
        if len(filled) == 2 and name_of(filled[0]) in ("cdid", "seriesid"):
            with at(f"row {number}"):
                _check_series(filled[1], spec)
        elif len(filled) > 1 and name_of(filled[0]) in ("libelle", "label") and _is_insee(rows[place + 1][1]):
            with at(f"row {number}"):
                _check_description(filled[1], _TITLES, spec)
        elif len(filled) > 1 and any(name_of(cell) in _MONTH_HEADS for cell in cells):
            head, start = cells, place + 1
        elif len(filled) > 1 and filled[0][0].isdigit():
            start = min(start, place)  # mistyped data, to be refused and not skipped as a title
        elif len(filled) > 1 and place == first - 1 and not head:
            head = cells
    month, level, series = _columns(head, rows[first][1], spec)
    areas = [place for place, cell in enumerate(head) if name_of(cell) == "geo"]
    width = max(len(head), month + 1, level + 1)
    for number, cells in rows[start:]:
        cells = cells + [""] * (width - len(cells))
        is_note = not any(map(_is_number, cells)) and not _is_month(cells[month])
        if is_note or _YEAR_OR_QUARTER.fullmatch(plain(cells[month])):
            continue
        with at(f"row {number}"):
            if any(map(_is_number, cells[width:])):
                raise Invalid("it has a number under no heading: head the columns, and quote a decimal comma")
            for column in series:
                _check_series(cells[column], spec)
            for column in areas:
                _check_description(cells[column], _AREAS, spec)
        yield _Entry(number, cells[month], cells[level])


def _is_data(cells: list[str]) -> bool:
    """Whether a row has a month and, in another cell, a number. `Release date,01-03-2024` has not."""
    months = [place for place, cell in enumerate(cells) if _is_month(cell)]
    return bool(months) and any(_is_number(cell) for place, cell in enumerate(cells) if place != months[0])


def _is_insee(under_title: list[str]) -> bool:
    return name_of(under_title[0]) == "idbank"


def _is_month(text: str) -> bool:
    with suppress(Invalid):
        return bool(read_month(text))
    return False


def _is_number(text: str) -> bool:
    with suppress(Invalid):
        return bool(read_quantity(text))
    return False


def _columns(head: list[str], first: list[str], spec: IndexSpec) -> tuple[int, int, list[int]]:
    """Where the month and the level are, and any columns that name the series."""
    names = [name_of(cell) for cell in head]
    filled = [place for place, cell in enumerate(first) if cell]
    by_name = (names.index(name) for name in _MONTH_HEADS if name in names)
    month = next(by_name, next((place for place in filled if _is_month(first[place])), filled[0]))
    numeric = [place for place in filled if place != month and _is_number(first[place])]
    levels = (
        [place for place, cell in enumerate(head) if place != month and _is_ours(cell, spec)]
        or [place for place, name in enumerate(names) if name in _LEVEL_HEADS]
        or numeric
    )
    if len(levels) != 1:
        raise Invalid("it is not clear which column has the levels: head that one `level`, and quote a decimal comma")
    heading = head[levels[0]] if levels[0] < len(head) else ""
    from_fred = "observationdate" in names or ("DATE" in head and heading.isupper())
    if name_of(heading) not in (*_LEVEL_HEADS, "index") and (from_fred or _SERIES_CODE.search(name_of(heading))):
        _check_series(heading, spec)
    series = [place for place, name in enumerate(names) if name in _SERIES_HEADS and place not in (month, levels[0])]
    return month, levels[0], series


def _is_ours(name: str, spec: IndexSpec) -> bool:
    def key(text: str) -> str:
        """Eight digits are the date of a vintage, as in ALFRED's `CPIAUCNS_20240312`."""
        return "".join(word for word in words(text) if word not in _FILLER and not re.fullmatch(r"\d{8}", word))

    return key(name) in map(key, (spec.name, spec.fpml, *spec.aliases, *_CODES.get(spec.fpml, ())))


def _check_description(text: str, patterns: Mapping[str, re.Pattern[str]], spec: IndexSpec) -> None:
    if not (spec.fpml in patterns and patterns[spec.fpml].fullmatch(name_of(text))):
        _check_series(text, spec)


def _check_series(name: str, spec: IndexSpec) -> None:
    if name and not _is_ours(name, spec):
        code = "".join(f", whose code is {code}" for code in _CODES.get(spec.fpml, ())[:1])
        raise Invalid(
            f"the series is {quoted(name)}, not {spec.name}{code}; if it is the same series, call it {spec.name}"
        )
