"""Holidays declared at short notice."""

from datetime import date
from typing import Literal

from pydantic import Field
from typing_extensions import TypedDict

from contrib.access import HOUSE, MEMBERS, Role
from contrib.errors import Conflict
from contrib.messages import decisions
from contrib.operations.call import Call, operation
from contrib.operations.shapes import Body, Day, Page, Prose
from contrib.store import inputs
from crossing.calendars import HolidayChange
from crossing.dates import DAY
from crossing.errors import Invalid


class NewHoliday(Body):
    calendar: Literal["GBLO", "EUTA", "USNY"]
    date: Day
    holiday: bool = Field(True, description="False makes a holiday a business day.")
    reason: Prose = Field(description="Members are told this.")


class HolidayView(TypedDict):
    calendar: str
    date: date
    holiday: bool


@operation(Role.OPERATOR)
async def change_day(call: Call, body: NewHoliday) -> HolidayView:
    """Add or remove a holiday, on a day whose close is still to come. Every group is told."""
    day, new = body.date, HolidayChange(body.calendar, body.date, body.holiday)
    if day.weekday() >= 5:
        raise Invalid(f"date: {day} is a {day:%A}, which is never a business day")
    async with call.change() as change:
        rulebook = change.facts.rulebook
        specs = [spec for spec in rulebook.on(day).values() if spec.calendar == body.calendar]
        if day < change.now.date() - DAY or any(spec.cutoff(day) <= change.now for spec in specs):
            raise Conflict(f"The close of {day} has passed. Declare an outage and correct the close instead.")
        if rulebook.calendar(body.calendar).is_business_day(day) == body.holiday:
            await change.enter("holiday.change", body.reason, **_view(new))
            await inputs.add_holiday(change, new)
            subject = f"{day} is {'a holiday' if body.holiday else 'a business day'} in the {body.calendar} calendar"
            effect = (
                f"There will be {'no' if body.holiday else 'a'} close that day for: {', '.join(s.name for s in specs)}."
            )
            await change.send(
                decisions.to_every_group(change.facts, change.now.date(), "holiday", subject, effect, body.reason)
            )
    return _view(new)


@operation(*MEMBERS, *HOUSE)
async def find(call: Call) -> Page[HolidayView]:
    """The changes made to the published calendars, in order."""
    return {"items": [_view(change) for change in call.facts.rulebook.holidays], "next": None}


def _view(change: HolidayChange) -> HolidayView:
    return {"calendar": change.calendar, "date": change.day, "holiday": change.holiday}
