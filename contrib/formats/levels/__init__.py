"""Monthly index levels, from publishers' own downloads, plain tables or JSON rows.

`layouts` finds every series in the file, `identity` says which is the index's, and only that one's cells are read.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from contrib.formats.levels.cells import (
    is_gap,
    is_longer_period,
    is_year,
    mend_decimal_months,
    read_level,
    read_month,
    split_flag,
)
from contrib.formats.levels.identity import Entry, Identity, Series
from contrib.formats.levels.layouts import Contents, file_contents, json_contents
from contrib.formats.levels.skipped import Skipped, listed, place_of
from contrib.formats.problems import Problems
from contrib.formats.values.days import DayReader
from crossing.errors import Invalid, quoted
from crossing.levels import Level
from crossing.spec import IndexSpec

__all__ = ["LevelFile", "read_level_file", "read_levels", "read_month"]

_NO_LEVEL = "there is no monthly level: give rows of a month and its level, like 2024-01,378.0"
_OVERRIDE = "load it again with `override` and your reason, which is recorded"
# No index has stood as low as this since then, and no rate of inflation as high.
_LOWEST_LEVEL, _SINCE = 25, date(1990, 1, 1)
_MOST_QUOTED = 200


@dataclass(frozen=True)
class LevelFile:
    levels: list[Level]
    """Earliest first."""
    skipped: list[str] = field(default_factory=list)
    overridden: list[str] = field(default_factory=list)
    """What the file says of its series, if it would have been refused for that."""


def read_level_file(
    source: bytes | Sequence[Mapping[str, object]], spec: IndexSpec, override: bool = False, series: str = ""
) -> LevelFile:
    """`override` takes a series whatever the file says of it. `series` picks one by words that the file has for it."""
    return _read(_contents(source), spec, override, series)


def read_levels(source: bytes | Sequence[Mapping[str, object]], spec: IndexSpec) -> list[Level]:
    """Just the levels. This cannot tell what it left out, so it refuses a table that has rows of another series."""
    contents = _contents(source)
    levels = _read(contents, spec, False, "").levels
    identity = Identity(spec, contents.series)
    ours = {(each.sheet, each.column) for each in contents.series if not identity.objections(each)}
    for each in contents.series:
        if (each.sheet, each.column) in ours and (objections := identity.objections(each)):
            raise Invalid(f"row {each.entries[0].row}: the series is {_quote(objections)}, not {spec.name}")
    return levels


def _contents(source: bytes | Sequence[Mapping[str, object]]) -> Contents:
    return file_contents(source) if isinstance(source, bytes) else json_contents(source)


def _read(contents: Contents, spec: IndexSpec, override: bool, wanted: str) -> LevelFile:
    if not (found := contents.series):
        raise Invalid(_NO_LEVEL)
    identity = Identity(spec, found)
    offered = [each for each in found if not wanted or each.answers_to(wanted)]
    if not offered:
        raise Invalid(f"series: nothing is called {quoted(wanted)}: the file has {listed(_names(found).values())}")
    chosen, objections = _choose(offered, identity, spec, override)
    if not any(map(identity.is_named, chosen)) and not any(map(identity.names, contents.covers)):
        objections += identity.objections(Series("", "", tuple(contents.covers)))
    if objections and not override:
        raise _refusal(objections, spec)
    taken = set(chosen)
    for each, name in _names(found).items():
        if each not in taken:
            contents.skipped.add("other series", name)
    levels = _levels(chosen, contents.skipped)
    said = [text for each in chosen for text in each.said] + objections if objections else []
    if (recent := [each.value for each in levels if each.month >= _SINCE]) and max(recent) < _LOWEST_LEVEL:
        if not override:
            raise Invalid(f"figures like {recent[-1]} are rates, not index levels; if they are levels, {_OVERRIDE}")
        said.append(f"levels no higher than {max(recent)}")
    return LevelFile(levels, contents.skipped.lines(), [text[:_MOST_QUOTED] for text in dict.fromkeys(said)])


def _choose(
    offered: list[Series], identity: Identity, spec: IndexSpec, override: bool
) -> tuple[list[Series], list[str]]:
    """The series to read, which may come in several pieces, and any objections to it."""
    fitting = [each for each in offered if not identity.objections(each)]
    if not fitting and len(offered) == 1:
        return offered, identity.objections(offered[0])
    if not fitting:
        if override:
            raise Invalid(f"say with `series` which one to take: the file has {listed(_names(offered).values())}")
        objections = dict.fromkeys(text for each in offered for text in identity.objections(each))
        raise _refusal(list(objections), spec)
    best = max(map(identity.rank, fitting))
    chosen = [each for each in fitting if identity.rank(each) == best]
    if not identity.is_named(chosen[0]):
        sheets = {each.sheet for each in offered}
        if len(sheets) > 1 and not all(map(is_year, sheets)):
            names = listed(map(quoted, sorted(sheets)))
            raise Invalid(f"no sheet says that it has {spec.name}: name one so, or pick it with `series`, from {names}")
        if len({(each.sheet, each.column) for each in chosen}) > len({each.sheet for each in chosen}):
            raise Invalid(
                f"it is not clear which column has the levels: head that one {spec.name}, and quote a decimal comma"
            )
    return chosen, []


def _refusal(objections: list[str], spec: IndexSpec) -> Invalid:
    return Invalid(
        f"the series is {_quote(objections)}, not {spec.name}; if it is the same series, {_OVERRIDE}, "
        "or add its name to the specification's series_names"
    )


def _quote(texts: list[str]) -> str:
    """At more length than other messages allow, as a title's last words often tell two series apart."""
    return listed((repr(text[:_MOST_QUOTED]) for text in texts), 8)


def _names(found: list[Series]) -> dict[Series, str]:
    """Each series by what sets it apart from the others."""
    counts = Counter(text for each in found for text in {each.sheet, each.column, *each.said})
    names = {}
    for each in found:
        parts = [f"sheet {quoted(each.sheet)}"] if counts[each.sheet] < len(found) else []
        parts += [each.column] if each.column and counts[each.column] < len(found) else []
        own = [text for text in each.said if counts[text] < len(found) or len(found) == 1]
        parts += [quoted(text) for text in own if text != each.sheet and quoted(text) not in each.column]
        names[each] = ", ".join(parts) or f"the one from row {each.entries[0].row}"
    return names


def _levels(chosen: list[Series], skipped: Skipped) -> list[Level]:
    entries = [(each.sheet, entry) for each in chosen for entry in each.entries]
    mended = mend_decimal_months(entry.month for _, entry in entries)
    days = DayReader(entry.published_on for _, entry in entries if entry.published_on)
    problems = Problems()
    found: dict[date, Level] = {}
    for sheet, entry in entries:
        place = place_of(sheet, entry.row)
        try:
            if is_longer_period(entry.month):
                skipped.add("years, halves and quarters", quoted(entry.month))
            elif is_gap(entry.level):
                skipped.add("months with no level", quoted(entry.month))
            else:
                level = _level(entry, mended, days, skipped)
                first = found.setdefault(level.month, level)
                if first.value != level.value:
                    raise Invalid(f"{level.month:%Y-%m} is given twice, as {first.value} and as {level.value}")
                if first is not level:
                    skipped.add("repeated months", f"{place} ({level.month:%Y-%m})")
        except Invalid as error:
            problems.add(place, error)
    problems.raise_any()
    if not found:
        raise Invalid(_NO_LEVEL)
    return [found[month] for month in sorted(found)]


def _level(entry: Entry, mended: Mapping[str, str | None], days: DayReader, skipped: Skipped) -> Level:
    if entry.fault:
        raise Invalid(entry.fault)
    if (text := mended.get(entry.month, entry.month)) is None:
        raise Invalid(f"{quoted(entry.month)} could be January, or October without its 0: write it like 2024-10")
    month, (figure, flag) = read_month(text), split_flag(entry.level)
    if flag:
        skipped.add("flags on levels that were taken", f"{quoted(flag)} on {month:%Y-%m}")
    return Level(month, read_level(figure), published_on=days.read(entry.published_on) if entry.published_on else None)
