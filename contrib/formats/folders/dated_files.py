"""The files that an export adds to a replay folder, which say what was known when."""

from datetime import date
from functools import cache
from pathlib import Path

from contrib.formats.files import read_bytes
from contrib.formats.tables.strict_csv import day, entry_number, is_true, one_of, read_strictly
from crossing.basis import Basis
from crossing.calendars import CALENDARS, HolidayChange
from crossing.errors import Invalid, quoted
from crossing.replay import Step
from crossing.rulebook import Rulebook, SpecVersion
from crossing.spec import Specification

SPECIFICATIONS, SPECIFICATION_COLUMNS = "specifications.csv", ("file", "start", "index_starts", "recorded")
HOLIDAYS, HOLIDAY_COLUMNS = "holidays.csv", ("calendar", "date", "holiday", "recorded")
SCHEDULE, SCHEDULE_COLUMNS = "schedule.csv", ("index", "step", "date", "as_of")
BASIS_COLUMNS = ("members_as_of", "holidays")


def read_specifications(data: bytes, folder: Path) -> Rulebook:
    """Every version in order. The first is the default of its time, so today's default plays no part."""

    def version(file: str, start: str, index_starts: str, recorded: str, reversed: str) -> SpecVersion:
        if Path(file).name != file:
            raise Invalid(f"{quoted(file)} must be a file in the folder itself")
        pairs = (each.rpartition("=") for each in index_starts.split())
        text = read_bytes(folder / file).decode("utf-8-sig")
        starts = {index: day(first) for index, _, first in pairs}
        return SpecVersion(
            text, day(start) if start else date.min, starts, entry_number(recorded), entry_number(reversed)
        )

    return Rulebook(tuple(read_strictly(data, SPECIFICATION_COLUMNS, version, ["reversed"]))).checked()


def read_holidays(data: bytes) -> tuple[HolidayChange, ...]:
    def change(calendar: str, when: str, holiday: str, recorded: str) -> HolidayChange:
        return HolidayChange(one_of(calendar, CALENDARS), day(when), is_true(holiday), entry_number(recorded))

    return tuple(read_strictly(data, HOLIDAY_COLUMNS, change))


def read_schedule(data: bytes, specification: Specification) -> dict[str, list[Step]]:
    schedule: dict[str, list[Step]] = {}
    days = cache(lambda text: tuple(map(day, text.split())))  # weeks of closes have the same holidays

    def step(index: str, kind: str, when: str, as_of: str, members_as_of: str, holidays: str) -> tuple[str, Step]:
        is_panel = one_of(kind, ("panel", "close")) == "panel"
        if one_of(index, specification) not in schedule and not is_panel:
            raise Invalid(f"{index}'s first step must be a panel")
        basis = Basis(entry_number(members_as_of), days(holidays)) if members_as_of else None
        return index, Step(is_panel, day(when), entry_number(as_of), basis)

    for index, each in read_strictly(data, SCHEDULE_COLUMNS, step, BASIS_COLUMNS):
        schedule.setdefault(index, []).append(each)
    return schedule
