"""The files that an export adds to a replay folder, which say what was known when."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import TypeVar

from contrib.formats.files import read_text
from contrib.formats.tables import read_rows
from crossing.calendars import CALENDARS, HolidayChange
from crossing.errors import Invalid, at, quoted
from crossing.replay import Step
from crossing.rulebook import Rulebook, SpecVersion
from crossing.spec import Specification, find_index

T = TypeVar("T")

SPECIFICATIONS, SPECIFICATION_COLUMNS = "specifications.csv", ("file", "start", "index_starts", "recorded")
HOLIDAYS, HOLIDAY_COLUMNS = "holidays.csv", ("calendar", "date", "holiday", "recorded")
SCHEDULE, SCHEDULE_COLUMNS = "schedule.csv", ("index", "step", "date", "as_of")


def _rows(data: bytes, columns: Sequence[str], parse: Callable[..., T]) -> Iterator[T]:
    rows = ((number, [cell.strip() for cell in cells]) for number, cells in read_rows(data) if any(cells))
    if next(rows, (1, []))[1] != list(columns):
        raise Invalid(f"row 1: the columns must be {', '.join(columns)}")
    for number, cells in rows:
        with at(f"row {number}"):
            try:
                yield parse(*(cells + [""] * len(columns))[: len(columns)])
            except ValueError as error:
                raise Invalid(str(error)) from None


def _one_of(text: str, *choices: str) -> str:
    if text not in choices:
        raise Invalid(f"{quoted(text)} must be {' or '.join(choices)}")
    return text


def read_specifications(data: bytes, folder: Path) -> Rulebook:
    """Every version in order. The first is the default of its time, so today's default plays no part."""

    def version(file: str, start: str, index_starts: str, recorded: str) -> SpecVersion:
        if Path(file).name != file:
            raise Invalid(f"{quoted(file)} must be a file in the folder itself")
        starts = {
            index: date.fromisoformat(day) for index, _, day in (each.partition("=") for each in index_starts.split())
        }
        return SpecVersion(
            read_text(folder / file), date.fromisoformat(start) if start else date.min, starts, int(recorded or 0)
        )

    rulebook = Rulebook(())
    for each in _rows(data, SPECIFICATION_COLUMNS, version):
        rulebook = rulebook.amended(each)
    return rulebook


def read_holidays(data: bytes) -> tuple[HolidayChange, ...]:
    def change(calendar: str, day: str, holiday: str, recorded: str) -> HolidayChange:
        is_holiday = _one_of(holiday.lower(), "true", "false") == "true"
        return HolidayChange(_one_of(calendar, *CALENDARS), date.fromisoformat(day), is_holiday, int(recorded or 0))

    return tuple(_rows(data, HOLIDAY_COLUMNS, change))


def read_schedule(data: bytes, specification: Specification) -> dict[str, list[Step]]:
    def step(index: str, kind: str, day: str, as_of: str) -> tuple[str, Step]:
        is_panel = _one_of(kind, "panel", "close") == "panel"
        return find_index(specification, index).name, Step(is_panel, date.fromisoformat(day), int(as_of))

    schedule: dict[str, list[Step]] = {}
    for index, each in _rows(data, SCHEDULE_COLUMNS, step):
        if index not in schedule and not each.is_panel:
            raise Invalid(f"{index}'s first step must be a panel")
        schedule.setdefault(index, []).append(each)
    return schedule
