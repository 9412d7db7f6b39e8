"""Monthly index levels. A month's first level is final (1.8.13), even if the clearing house had to set it (1.8.14)."""

from calendar import monthrange
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, tzinfo
from decimal import ROUND_HALF_UP, Decimal
from itertools import pairwise
from math import log, prod
from statistics import median
from typing import Literal

from crossing.dates import add_months
from crossing.errors import Invalid, quoted
from crossing.rates import format_decimal

PUBLISHED_BY = 26
"""The day of the next month by which a level is taken to be out. Publishers' files don't give the actual day."""

# All three are changes in the logarithm. The US index's largest monthly move since 1913 was 5.9%, in July 1946.
_LARGEST_MOVE, _PER_MISSING_MONTH = 0.07, 0.02
_RESTATEMENT_ROUNDING = 0.001
_OTHER_BASE = 0.005


def month_number(month: date) -> int:
    return month.year * 12 + month.month - 1


def _check(month: date, name: str, number: Decimal) -> None:
    if month.day != 1 or not 1800 <= month.year <= 2200:
        raise Invalid(f"{month} is not the 1st of a month from 1800 to 2200")
    if not number.is_finite() or not Decimal("0.001") <= number < 10**6:
        raise Invalid(f"the {name} for {month:%Y-%m} must be from 0.001 to under 1,000,000, not {quoted(number)}")


@dataclass(frozen=True)
class Level:
    """A month's level, on the base that was in use for that month."""

    month: date
    value: Decimal
    source: Literal["published", "determined"] = "published"
    published_on: date | None = None
    recorded: datetime | None = field(default=None, compare=False)
    """When the service stored it."""

    def __post_init__(self) -> None:
        _check(self.month, "level", self.value)
        if self.published_on and self.published_on < self.month:
            raise Invalid(f"the level for {self.month:%Y-%m} cannot have been published on {self.published_on}")

    def counts_from(self, zone: tzinfo) -> date:
        """The first day whose curve may use it. A determined level did not exist until it was recorded."""
        usual = usually_out(self.month)
        return self.published_on or (max(usual, _day_recorded(self, zone)) if self.source == "determined" else usual)


@dataclass(frozen=True)
class Rebasing:
    """From this month on, levels are published on a new base: a level on the old one, times the factor."""

    month: date
    factor: Decimal
    recorded: datetime | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        _check(self.month, "factor", self.factor)


def _day_recorded(row: Level | Rebasing, zone: tzinfo) -> date:
    return row.recorded.astimezone(zone).date() if row.recorded else date.min


def reference_months(day: date, lag_months: int, interpolated: bool) -> tuple[date, ...]:
    """The one or two months that a day's level comes from."""
    first = add_months(day.replace(day=1), -lag_months)
    return (first, add_months(first, 1)) if interpolated and day.day > 1 else (first,)


def elapsed(day: date) -> Decimal:
    """The weight of the second Reference Month. It goes by the length of the day's own month, not of either of them."""
    return Decimal(day.day - 1) / monthrange(day.year, day.month)[1]


def usually_out(month: date) -> date:
    return add_months(month, 1).replace(day=PUBLISHED_BY)


def last_published(day: date) -> date:
    """The latest month whose level is taken to be out by a day."""
    return add_months(day.replace(day=1), -1 if day.day >= PUBLISHED_BY else -2)


class Levels:
    """One index's rows, in the order in which they were recorded. Of two rebasings in one month, the later stands."""

    def __init__(self, rows: Iterable[Level] = (), rebasings: Iterable[Rebasing] = ()) -> None:
        self.rows = tuple(rows)
        self._every_rebasing = tuple(rebasings)
        latest = {each.month: each for each in self._every_rebasing}
        self.rebasings = tuple(latest[month] for month in sorted(latest))
        distinct: dict[tuple[date, Decimal], Level] = {}
        first: dict[date, Level] = {}
        for row in self.rows:
            distinct.setdefault((row.month, row.value), row)
            first.setdefault(row.month, row)
        self.final = {month: first[month] for month in sorted(first)}
        self.revisions = tuple(row for row in distinct.values() if row.value != first[row.month].value)
        self.series = {month: row.value * _factor(self.rebasings, month) for month, row in self.final.items()}
        """The final levels, all on the latest base."""

    def until(self, month: date) -> "Levels":
        """Without the levels or rebasings of later months."""
        return Levels(
            (row for row in self.rows if row.month <= month), (each for each in self.rebasings if each.month <= month)
        )

    def known_on(self, day: date, zone: tzinfo, base_months: Sequence[date] = ()) -> "Levels":
        """What a day's curve may use: the final levels that were out by then, as the record stood on that day.

        If its base months were out but were only loaded later, the record is taken as it stood once they were.
        A level that gives the day of its publication counts from then, whenever it was loaded.
        """
        out = [row for row in self.final.values() if row.counts_from(zone) <= day]
        as_of = max([day, *(_day_recorded(row, zone) for row in out if row.month in base_months)])
        rows = [row for row in out if row.published_on or _day_recorded(row, zone) <= as_of]
        last = max([last_published(day), *(row.month for row in rows)])
        # A level on a new base is of no use without its rebasing, which was recorded before it.
        as_of = max([as_of, *(_day_recorded(row, zone) for row in rows)])
        return Levels(
            rows, (each for each in self._every_rebasing if each.month <= last and _day_recorded(each, zone) <= as_of)
        )

    def reference_level(self, day: date, lag_months: int, interpolated: bool) -> Decimal | None:
        """The level that a swap takes for a day, to five decimals. None if a month that it needs has no level."""
        months = reference_months(day, lag_months, interpolated)
        if any(month not in self.series for month in months):
            return None
        first, last = self.series[months[0]], self.series[months[-1]]
        return (first + (last - first) * elapsed(day)).quantize(Decimal("0.00001"), ROUND_HALF_UP)


def _factor(rebasings: Iterable[Rebasing], month: date) -> Decimal:
    return prod((each.factor for each in rebasings if each.month > month), start=Decimal(1))


@dataclass(frozen=True)
class Intake:
    """What a file adds. Store `new`, then `revisions`."""

    new: tuple[Level, ...]
    revisions: tuple[Level, ...]
    known: tuple[Level, ...]
    restated: bool
    """The file gave old months on a newer base. Its rows here have been put back on their own months' base."""


def sort_levels(stored: Levels, loaded: Sequence[Level], today: date | None = None) -> Intake:
    """Tell new levels from revisions and from those already known, and refuse what would spoil the series for good.

    After a rebasing a publisher restates all history on the new base, so a file is tried on each recorded base, in
    order of how well it then agrees with what is stored.
    """
    if problems := list(_untimely(stored, loaded, today)):
        raise Invalid(*problems[:20])
    readings = [_restore(loaded, stored.rebasings[:count]) for count in range(len(stored.rebasings) + 1)]
    refusals = []
    for rows in sorted(readings, key=lambda rows: sum(map(abs, _differences(stored, rows)))):
        intake = _sort(stored, loaded, rows)
        if not (problems := _other_base(stored, rows) or _new_jumps(stored, intake.new)):
            return intake
        refusals.append(problems)
    raise Invalid(*refusals[0][:20])


def check_rebasing(stored: Levels, rebasing: Rebasing) -> None:
    """Refuse a rebasing that would break a series which is already stored on both sides of it."""
    for before, after, move in _jumps(Levels(stored.rows, (*stored.rebasings, rebasing))):
        if before < rebasing.month <= after:
            raise Invalid(
                f"with the factor {format_decimal(rebasing.factor)}, {move}: the factor is the new base's level over "
                "the old base's, and levels that are all on one base already need no rebasing"
            )


def _untimely(stored: Levels, loaded: Iterable[Level], today: date | None) -> Iterator[str]:
    for row in loaded:
        final = stored.final.get(row.month)
        if today and row.month >= today.replace(day=1):
            yield f"{row.month:%Y-%m} has not ended, so it can have no level yet"
        elif row.source == "determined" and final and final.value != row.value:
            yield f"{row.month:%Y-%m} already has its final level, {format_decimal(final.value)} (1.8.13)"


def _restore(loaded: Iterable[Level], rebasings: Sequence[Rebasing]) -> list[Level]:
    """The rows on their own months' bases, supposing that they were restated for these rebasings."""
    return [
        row if (factor := _factor(rebasings, row.month)) == 1 else replace(row, value=round(row.value / factor, 10))
        for row in loaded
    ]


def _differences(stored: Levels, rows: Iterable[Level]) -> list[float]:
    return [log(row.value / stored.final[row.month].value) for row in rows if row.month in stored.final]


def _sort(stored: Levels, loaded: Sequence[Level], rows: Sequence[Level]) -> Intake:
    seen = {(row.month, row.value) for row in stored.rows}
    final = dict(stored.final)
    new, revisions, known = [], [], []
    for given, row in zip(loaded, rows, strict=True):
        first = final.setdefault(row.month, row)
        if (row.month, row.value) in seen:
            known.append(row)
        elif first is row:
            new.append(row)
        elif row != given and abs(log(row.value / first.value)) <= _RESTATEMENT_ROUNDING:
            known.append(row)
        else:
            revisions.append(row)
        seen.add((row.month, row.value))
    return Intake(tuple(new), tuple(revisions), tuple(known), restated=list(rows) != list(loaded))


def _other_base(stored: Levels, rows: Sequence[Level]) -> list[str]:
    differences = _differences(stored, rows)
    if len(differences) < 3 or abs(median(differences)) <= _OTHER_BASE:
        return []
    ratio = median(row.value / stored.final[row.month].value for row in rows if row.month in stored.final)
    return [
        f"for the {len(differences)} months already stored, these levels are about {ratio:.4f} times the final ones: "
        "they are another series, or on a new base whose rebasing must be recorded first"
    ]


def _new_jumps(stored: Levels, new: Sequence[Level]) -> list[str]:
    months = {row.month for row in new}
    return [
        f"{move}: a level is mistyped or from another series, or a rebasing must first be recorded or corrected"
        for before, after, move in _jumps(Levels((*stored.rows, *new), stored.rebasings))
        if before in months or after in months
    ]


def _jumps(levels: Levels) -> Iterator[tuple[date, date, str]]:
    for (before, earlier), (after, later) in pairwise(levels.series.items()):
        missing = month_number(after) - month_number(before) - 1
        if abs(log(later / earlier)) > _LARGEST_MOVE + _PER_MISSING_MONTH * missing:
            yield before, after, f"the index would move {later / earlier - 1:+.1%} from {before:%Y-%m} to {after:%Y-%m}"
