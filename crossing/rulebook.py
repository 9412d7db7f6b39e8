"""Which specification and calendar apply to an index on a day, as both change over time (60A(p))."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property, lru_cache

from crossing.calendars import CALENDARS, Calendar, HolidayChange
from crossing.spec import IndexSpec, Specification
from crossing.spec_file import build_specification, default_text

_build = lru_cache(maxsize=256)(build_specification)


@dataclass(frozen=True)
class SpecVersion:
    """A specification file, laid over those before it from a day on."""

    text: str
    start: date = date.min
    index_starts: Mapping[str, date] = field(default_factory=dict)
    """Where an index starts on another day: an urgent change reaches each at its next close."""
    recorded: int = 0

    def applies(self, index: str, day: date) -> bool:
        return self.index_starts.get(index, self.start) <= day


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
        rulebook = replace(self, versions=(*self.versions, version))
        for day in {day for each in rulebook.versions for day in (each.start, *each.index_starts.values())}:
            rulebook.on(day)
        return rulebook

    def known_at(self, entry: int) -> "Rulebook":
        versions = tuple(version for version in self.versions if version.recorded <= entry)
        holidays = tuple(change for change in self.holidays if change.recorded <= entry)
        return self if (versions, holidays) == (self.versions, self.holidays) else Rulebook(versions, holidays)

    @cached_property
    def latest(self) -> Specification:
        """Every index, launched or announced, as it will be once all versions have started."""
        return _build(tuple(version.text for version in self.versions))

    def layers(self, index: str, day: date) -> tuple[str, ...]:
        return tuple([version.text for version in self.versions if version.applies(index, day)])

    def version_on(self, index: str, day: date) -> int:
        """The number of the newest version in force, counting from 1."""
        return max(number for number, version in enumerate(self.versions, 1) if version.applies(index, day))

    def spec_on(self, index: str, day: date) -> IndexSpec | None:
        """None before the index is launched."""
        if (index, day) not in self._specs:
            self._specs[index, day] = _build(self.layers(index, day)).get(index)
        return self._specs[index, day]

    def spec_for(self, index: str, day: date) -> IndexSpec:
        """As `spec_on`, but before the launch it gives the specification that the index is announced with."""
        return self.spec_on(index, day) or self.latest[index]

    def on(self, day: date) -> Specification:
        return {index: spec for index in self.latest if (spec := self.spec_on(index, day))}

    def day_of(self, index: str, instant: datetime) -> date:
        """The day that an instant falls on, in the index's zone."""
        return self.spec_for(index, self.latest[index].day_of(instant)).day_of(instant)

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
            spec = self.spec_for(index, day)
            self._windows[index, day] = (spec.opening(day), spec.cutoff(day)) if self.closes_on(index, day) else None
        window = self._windows[index, day]
        return day if window and window[0] <= instant < window[1] else None

    @cached_property
    def _windows(self) -> dict[tuple[str, date], tuple[datetime, datetime] | None]:
        return {}

    @cached_property
    def _specs(self) -> dict[tuple[str, date], IndexSpec | None]:
        return {}

    @cached_property
    def _calendars(self) -> dict[str, Calendar]:
        return {
            name: Calendar(name, {change.day: change.holiday for change in self.holidays if change.calendar == name})
            for name in CALENDARS
        }
