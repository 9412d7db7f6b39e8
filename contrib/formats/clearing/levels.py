"""One file of levels for several indices: rows of index, month and level, or any layout that a publisher uses."""

from collections import defaultdict
from collections.abc import Collection
from functools import cache

from contrib.formats.clearing.headings import also_headed, columns_named
from contrib.formats.clearing.loaded import Loaded
from contrib.formats.levels import read_level_file
from contrib.formats.levels.cells import is_gap, mend_decimal_months, read_level, read_month
from contrib.formats.limits import TooLarge
from contrib.formats.records.columns import Records, find_header
from contrib.formats.values.days import DayReader
from crossing.errors import Invalid, at, quoted
from crossing.levels import Level, Levels, sort_levels
from crossing.spec import Specification, find_index

_COLUMNS = columns_named(
    "index month level published_on?", also_headed({"published_on": "published publicationdate releasedate"})
)


def read_index_levels(data: bytes, specification: Specification, indices: Collection[str]) -> Loaded[dict[str, Levels]]:
    """Those of these indices. They must be on one base, so a jump is refused."""
    try:
        find_header(data, _COLUMNS)
    except TooLarge:
        raise
    except Invalid:
        rows, notes = _read_any_layout(data, specification, indices)
    else:
        rows, notes = _read_rows(data, specification)
    levels = {index: Levels(rows[index]) for index in indices if index in rows}
    for index, own in levels.items():
        with at(index):
            sort_levels(Levels(), list(own.final.values()))
        notes += [
            f"{index} {row.month:%Y-%m}: {row.value} was ignored: the first level is final" for row in own.revisions
        ]
    return Loaded(levels, notes)


def _read_rows(data: bytes, specification: Specification) -> tuple[dict[str, list[Level]], list[str]]:
    records = Records(data, _COLUMNS)
    names = cache(lambda text: find_index(specification, text).name)
    mended, days = mend_decimal_months(records.values("month")), DayReader(records.values("published_on"))
    rows: dict[str, list[Level]] = defaultdict(list)

    def make(index: str, month: str, level: str, published_on: str) -> None:
        if (text := mended.get(month, month)) is None:
            raise Invalid(f"{quoted(month)} could be January, or October without its 0: write it like 2024-10")
        name, when = names(index), read_month(text)
        if is_gap(level):
            records.tell("months with no level", f"{name} has no level for {when:%Y-%m}")
        else:
            published = None if is_gap(published_on) else days.read(published_on)
            rows[name].append(Level(when, read_level(level), published_on=published))

    records.build(make)
    return rows, list(records.notes)


def _read_any_layout(
    data: bytes, specification: Specification, indices: Collection[str]
) -> tuple[dict[str, list[Level]], list[str]]:
    rows, notes, refusals = {}, [], []
    for index in indices:
        try:
            file = read_level_file(data, specification[index])
        except TooLarge:
            raise
        except Invalid as error:
            refusals += [f"no {index} level was read: {problem}" for problem in error.problems]
        else:
            rows[index] = file.levels
            notes += [f"for {index}: {note}" for note in file.skipped]
    if refusals and not rows:
        raise Invalid(*refusals)
    if len({tuple(each) for each in rows.values()}) < len(rows):
        raise Invalid("nothing says which index these levels are of: add the column index")
    return rows, notes + refusals
