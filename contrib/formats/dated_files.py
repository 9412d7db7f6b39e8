"""The files that an export adds to a replay folder, which say what was known when."""

from datetime import date
from pathlib import Path

from contrib.formats.columns import Columns, Records
from contrib.formats.days import DayReader
from contrib.formats.fields import read_choice, read_entry
from contrib.formats.files import read_text
from crossing.calendars import CALENDARS, HolidayChange
from crossing.errors import Invalid, at, quoted
from crossing.replay import Step
from crossing.rulebook import Rulebook, SpecVersion
from crossing.spec import Specification, find_index

SPECIFICATIONS, SPECIFICATION_COLUMNS = "specifications.csv", ("file", "start", "index_starts", "recorded")
HOLIDAYS, HOLIDAY_COLUMNS = "holidays.csv", ("calendar", "date", "holiday", "recorded")
SCHEDULE, SCHEDULE_COLUMNS = "schedule.csv", ("index", "step", "date", "as_of")


def _records(data: bytes, columns: tuple[str, ...], day_column: str) -> tuple[Records, DayReader]:
    records = Records(data, Columns(columns, optional=frozenset({"recorded"})))
    return records, DayReader(records.values(day_column))


def read_specifications(data: bytes, folder: Path) -> Rulebook:
    """Every version in order. The first is the default of its time, so today's default plays no part."""
    records, days = _records(data, SPECIFICATION_COLUMNS, "start")

    def version(file: str, start: str, index_starts: str, recorded: str) -> SpecVersion:
        if Path(file).name != file:
            raise Invalid(f"{quoted(file)} must be a file in the folder itself")
        pairs = (each.partition("=") for each in index_starts.split())
        starts = {index: days.read_whole_day(day) for index, _, day in pairs}
        first = days.read_whole_day(start) if start else date.min
        return SpecVersion(read_text(folder / file), first, starts, read_entry(recorded))

    rulebook = Rulebook(())
    for number, each in records.build(version):
        with at(f"row {number}"):
            rulebook = rulebook.amended(each)
    return rulebook


def read_holidays(data: bytes) -> tuple[HolidayChange, ...]:
    records, days = _records(data, HOLIDAY_COLUMNS, "date")

    def change(calendar: str, day: str, holiday: str, recorded: str) -> HolidayChange:
        name = read_choice("calendar", calendar, {each.lower(): each for each in CALENDARS})
        is_holiday = read_choice("holiday", holiday, {"true": True, "false": False})
        return HolidayChange(name, days.read_whole_day(day), is_holiday, read_entry(recorded))

    return tuple(each for _, each in records.build(change))


def read_schedule(data: bytes, specification: Specification) -> dict[str, list[Step]]:
    records, days = _records(data, SCHEDULE_COLUMNS, "date")

    def step(index: str, kind: str, day: str, as_of: str) -> tuple[str, Step]:
        if not as_of.isdecimal() or len(as_of) > 18:
            raise Invalid(f"as_of {quoted(as_of)} is not the number of an entry")
        is_panel = read_choice("step", kind, {"panel": "panel", "close": "close"}) == "panel"
        return find_index(specification, index).name, Step(is_panel, days.read_whole_day(day), int(as_of))

    schedule: dict[str, list[Step]] = {}
    for number, (index, each) in records.build(step):
        if index not in schedule and not each.is_panel:
            raise Invalid(f"row {number}: {index}'s first step must be a panel")
        schedule.setdefault(index, []).append(each)
    return schedule
