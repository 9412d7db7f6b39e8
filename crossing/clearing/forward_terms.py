"""The specification's `[forwards]`: the pairs, their cities and sources, and the limits on what is registered."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, time
from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import model_validator

from crossing.calendars import Calendar, HolidayChange
from crossing.clearing.cities import CityCalendar, check_calendar
from crossing.errors import Invalid, quoted
from crossing.sections import Section
from crossing.spec_keys import DAY, FLAG, TIME, ZONE, Key, list_of, or_none, record, table_of, text, whole

CURRENCY = "USD"
SETTLEMENT_CITY = "New York"

_CITY = text(r"[A-Za-z][A-Za-z .'-]{0,39}", 'a city like "Seoul"')
_PAIR = text("USD-[A-Z]{3}", 'a pair like "USD-KRW"')
_SOURCE = text("[A-Z][A-Z0-9]{1,15}", 'a Settlement Rate Option like "KRW02"')
_CALENDAR = replace(text(r"[\w+-]{2,40}", 'a calendar like "BVMF" or "IN-MH"'), convert=check_calendar)


@dataclass(frozen=True)
class Pair:
    cities: Annotated[tuple[str, ...], Key(list_of(_CITY), "A valuation date is a business day in all of these.")]
    source: Annotated[str, Key(_SOURCE, "The Settlement Rate Option whose fixing settles a contract.")]


@dataclass(frozen=True)
class Replacement:
    source: Annotated[str, Key(_SOURCE, "The discontinued source.")]
    by: Annotated[str, Key(_SOURCE, "Its substitute.")]
    effective: Annotated[date, Key(DAY, "Contracts not yet fixed on this day take the substitute.")]


@dataclass(frozen=True)
class CityHoliday:
    city: Annotated[str, Key(_CITY, "Whose calendar changes.")]
    day: Annotated[date, Key(DAY, "The day that changes.")]
    holiday: Annotated[bool, Key(FLAG, "False makes a published holiday a business day.")] = True
    announced: Annotated[
        date | None, Key(or_none(DAY), "Contracts submitted from this day on are checked against the change.")
    ] = None

    def binds(self, submitted: date) -> bool:
        """With no day of announcement, a change never turns a registered contract into a rejected one."""
        return self.announced <= submitted if self.announced else not self.holiday


_CALENDARS = {
    "Beijing": "CN",
    "Bogota": "CO",
    "Brazil": "BVMF",
    "Jakarta": "ID",
    "Kuala Lumpur": "MY-14",
    "Manila": "PH",
    "Moscow": "RU",
    "Mumbai": "IN-MH",
    "New York": "USNY",
    "Santiago": "CL+bank",
    "Seoul": "KR+bank",
    "Singapore": "SG",
    "Taipei": "TW",
}
_PAIRS = {
    "USD-BRL": Pair(("Brazil", "New York"), "BRL09"),
    "USD-CLP": Pair(("New York", "Santiago"), "CLP10"),
    "USD-CNY": Pair(("Beijing",), "CNY01"),
    "USD-COP": Pair(("Bogota", "New York"), "COP02"),
    "USD-IDR": Pair(("Jakarta", "Singapore"), "IDR04"),
    "USD-INR": Pair(("Mumbai",), "INR01"),
    "USD-KRW": Pair(("Seoul",), "KRW02"),
    "USD-MYR": Pair(("Kuala Lumpur",), "MYR03"),
    "USD-PHP": Pair(("Manila",), "PHP06"),
    "USD-RUB": Pair(("Moscow", "New York"), "RUB03"),
    "USD-TWD": Pair(("Taipei",), "TWD03"),
}


class ForwardTerms(Section):
    """Non-deliverable FX forwards. The clauses are those of the ForexClear Procedures."""

    pairs: Annotated[
        Mapping[str, Pair], Key(table_of(_PAIR, record(Pair)), "The pairs that are cleared.", "", "2K.3")
    ] = _PAIRS
    calendars: Annotated[
        Mapping[str, str], Key(table_of(_CITY, _CALENDAR), "Each city's calendar. A city left out keeps its default.")
    ] = _CALENDARS
    holidays: Annotated[
        tuple[CityHoliday, ...],
        Key(list_of(record(CityHoliday), ordered=True), "Changes to the published calendars.", "", "1.3.9"),
    ] = ()
    replaced_sources: Annotated[
        tuple[Replacement, ...],
        Key(list_of(record(Replacement), ordered=True), "Sources that are discontinued.", "", "Regulation 108A"),
    ] = ()
    time_zone: Annotated[ZoneInfo, Key(ZONE, "Where the day of submission is told.", "", "2K.3")] = ZoneInfo(
        "Europe/London"
    )
    date_roll: Annotated[time, Key(TIME, "From this time, a submission is the next day's.", "", "2K.3")] = time(22)
    shortest_days: Annotated[
        int, Key(whole(0, 100), "The least time from submission to settlement.", "business days", "2K.3")
    ] = 3
    longest_years: Annotated[
        int, Key(whole(0, 50), "The most time from submission to settlement.", "years", "2K.3")
    ] = 2
    longest_extra_days: Annotated[int, Key(whole(0, 100), "Allowed after those years.", "business days", "2K.3")] = 2
    largest_package: Annotated[int, Key(whole(1), "The most that a package may hold.", "contracts")] = 200

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        cities = {f"pairs: {name}": pair.cities for name, pair in self.pairs.items()}
        for place, named in (cities | {"holidays": tuple(each.city for each in self.holidays)}).items():
            if unknown := [city for city in named if city not in self.calendar_names]:
                known = ", ".join(self.calendar_names)
                raise Invalid(f"{place}: {quoted(unknown[0])} has no calendar: the cities are {known}")
        needed = {city for pair in self.pairs.values() for city in pair.cities}.union(_CALENDARS)
        if unused := [city for city in self.calendars if city not in needed]:
            raise Invalid(f"calendars: no pair has the city {quoted(unused[0])}")
        in_use = {pair.source for pair in self.pairs.values()}
        for each in self.replacements:
            if each.source not in in_use:
                raise Invalid(f"replaced_sources: no pair has the source {each.source} on {each.effective}")
            in_use = in_use - {each.source} | {each.by}
        return self

    @property
    def calendar_names(self) -> dict[str, str]:
        return {**_CALENDARS, **self.calendars}

    @property
    def replacements(self) -> list[Replacement]:
        return sorted(self.replaced_sources, key=lambda each: each.effective)

    def city_calendars(self, changes: Iterable[CityHoliday]) -> dict[str, Calendar]:
        """The published calendars with these changes. Of two for one day, the later stands."""
        days: dict[str, dict[date, bool]] = {city: {} for city in self.calendar_names}
        for change in changes:
            if change.city in days:
                days[change.city][change.day] = change.holiday
        return {city: CityCalendar(name, days[city]) for city, name in self.calendar_names.items()}

    def holiday_changes(self, recorded: Iterable[HolidayChange]) -> list[CityHoliday]:
        """Those that the service recorded for a calendar which a city shares, and then the specification's own."""
        shared = [
            CityHoliday(city, change.day, change.holiday)
            for change in recorded
            for city, name in self.calendar_names.items()
            if name == change.calendar
        ]
        return [*shared, *self.holidays]
