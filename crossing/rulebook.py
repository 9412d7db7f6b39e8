"""Which specification and calendar apply to an index on a day, as both change over time (60A(p))."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property, lru_cache
from typing import TypeVar

from crossing.calendars import CALENDARS, Calendar, HolidayChange
from crossing.dates import DAY
from crossing.sections import Section
from crossing.spec import IndexSpec, Specification
from crossing.spec_file import build_sections, build_specification, default_text

_build = lru_cache(maxsize=256)(build_specification)
_build_sections = lru_cache(maxsize=256)(build_sections)

S = TypeVar("S", bound=Section)

NO_INDEX = ""
"""Stands for an index where the sections are meant: a version reaches them on its `start`."""


@dataclass(frozen=True)
class SpecVersion:
    """A specification file, laid over those before it from a day on."""

    text: str
    start: date = date.min
    index_starts: Mapping[str, date] = field(default_factory=dict)
    """Where an index starts on another day: an urgent change reaches each at its next close."""
    recorded: int = 0
    reversed: int = 0
    """A version that was reversed before it started keeps its number, and never applies."""

    def applies(self, index: str, day: date) -> bool:
        return not self.reversed and self.index_starts.get(index, self.start) <= day


@dataclass(frozen=True)
class Rulebook:
    versions: tuple[SpecVersion, ...]
    holidays: tuple[HolidayChange, ...] = ()

    @classmethod
    def of(cls, *overlays: str) -> "Rulebook":
        """The default specification with these files laid over it, for all time."""
        return cls(tuple(SpecVersion(text) for text in (default_text(), *overlays)))

    def amended(self, version: SpecVersion) -> "Rulebook":
        """With one more version, which must make sense beside the others on every day."""
        return replace(self, versions=(*self.versions, version)).checked()

    def checked(self) -> "Rulebook":
        """Raises `Invalid` unless the versions make sense together on every day."""
        for day in self.first_days:
            self.on(day)
            _build_sections(self.layers(NO_INDEX, day))
        return self

    @property
    def first_days(self) -> set[date]:
        """The days on which some version starts."""
        return {day for each in self.versions for day in (each.start, *each.index_starts.values())}

    def known_at(self, entry: int, specified_at: int | None = None) -> "Rulebook":
        """A correction keeps its day's specification, so the versions may be taken as of an earlier entry."""
        last = entry if specified_at is None else specified_at
        versions = tuple(
            replace(each, reversed=0) if each.reversed > last else each
            for each in self.versions
            if each.recorded <= last
        )
        holidays = tuple(change for change in self.holidays if change.recorded <= entry)
        return self if (versions, holidays) == (self.versions, self.holidays) else Rulebook(versions, holidays)

    @cached_property
    def latest(self) -> Specification:
        """Every index, launched or announced, as it will be once all versions have started."""
        return _build(tuple(version.text for version in self.versions if not version.reversed))

    def layers(self, index: str, day: date) -> tuple[str, ...]:
        return tuple([version.text for version in self.versions if version.applies(index, day)])

    def version_on(self, index: str, day: date) -> int:
        """The number of the newest version in force, counting from 1."""
        return max(number for number, version in enumerate(self.versions, 1) if version.applies(index, day))

    def spec_on(self, index: str, day: date) -> IndexSpec | None:
        """None before the index is launched."""
        key = index, bisect_right(self._changes, day)
        if key not in self._specs:
            self._specs[key] = _build(self.layers(index, day)).get(index)
        return self._specs[key]

    def spec_for(self, index: str, day: date) -> IndexSpec:
        """As `spec_on`, but before the launch it gives the specification that the index is announced with."""
        return self.spec_on(index, day) or self.latest[index]

    def on(self, day: date) -> Specification:
        return {index: spec for index in self.latest if (spec := self.spec_on(index, day))}

    def section(self, model: type[S], day: date) -> S:
        """A section that belongs to no index, as it stands on a day."""
        given = _build_sections(self.layers(NO_INDEX, day)).get(model.section_name())
        return given if isinstance(given, model) else model()

    def day_of(self, index: str, instant: datetime) -> date:
        """The day that an instant falls on, in the index's zone."""
        if index not in self._changing_zone:
            return self.latest[index].day_of(instant)
        day = instant.astimezone(UTC).date() + DAY
        while instant < self.day_start(index, day):
            day -= DAY
        return day

    def day_start(self, index: str, day: date) -> datetime:
        """Midnight. But where the zone changes, a day never starts until the one before has had its close."""
        midnight = self.spec_for(index, day).instant(day, time.min)
        if index not in self._changing_zone:
            return midnight
        return max(midnight, self.spec_for(index, day - DAY).cutoff(day - DAY) + timedelta.resolution)

    def window(self, index: str, day: date) -> tuple[datetime, datetime]:
        """From when, and until just before when, a quote counts for a day's close."""
        spec = self.spec_for(index, day)
        return max(spec.opening(day), self.day_start(index, day)), spec.cutoff(day)

    def at(self, instant: datetime) -> Specification:
        """The indices that are live at an instant, each on its own day."""
        return {index: spec for index in self.latest if (spec := self.spec_on(index, self.day_of(index, instant)))}

    def calendar(self, name: str) -> Calendar:
        return self._calendars[name]

    def closes_on(self, index: str, day: date) -> bool:
        spec = self.spec_on(index, day)
        return spec is not None and self.calendar(spec.calendar).is_business_day(day)

    def counts_for(self, index: str, instant: datetime) -> date | None:
        """The day whose close a quote received at this instant counts for, if any."""
        day = self.day_of(index, instant)
        if (index, day) not in self._windows:
            self._windows[index, day] = self.window(index, day) if self.closes_on(index, day) else None
        window = self._windows[index, day]
        return day if window and window[0] <= instant < window[1] else None

    @cached_property
    def _changing_zone(self) -> set[str]:
        """The indices that are not in one zone for all time."""
        return {
            index
            for index, last in self.latest.items()
            if any(self.spec_for(index, day).time_zone != last.time_zone for day in self.first_days)
        }

    @cached_property
    def _windows(self) -> dict[tuple[str, date], tuple[datetime, datetime] | None]:
        return {}

    @cached_property
    def _changes(self) -> list[date]:
        return sorted(self.first_days)

    @cached_property
    def _specs(self) -> dict[tuple[str, int], IndexSpec | None]:
        """By index, and by how many of the changes have come."""
        return {}

    @cached_property
    def _calendars(self) -> dict[str, Calendar]:
        return {
            name: Calendar(name, {change.day: change.holiday for change in self.holidays if change.calendar == name})
            for name in CALENDARS
        }
