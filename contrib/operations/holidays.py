"""Holidays declared at short notice."""

from datetime import date, timedelta
from typing import Literal, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from contrib.common.access import MEMBERS, STAFF, Role
from contrib.errors import Conflict
from contrib.messages import decisions
from contrib.operations.call import Call, operation
from contrib.operations.filing import ask
from contrib.operations.models import Body, Day, Listing, Prose
from contrib.service.core import Change
from contrib.store import inputs, quotes
from contrib.store.requests import Request, RequestKind
from contrib.views.requests import RequestView
from crossing.calendars import HolidayChange
from crossing.dates import DAY
from crossing.errors import Invalid
from crossing.spec import IndexSpec


class NewHoliday(Body):
    calendar: Literal["GBLO", "EUTA", "USNY"]
    date: Day
    holiday: bool = Field(True, description="False makes a holiday a business day.")
    reason: Prose = Field(description="Members are told this.")


class HolidayView(TypedDict):
    calendar: str
    date: date
    holiday: bool
    request: NotRequired[RequestView]
    """Under the two-person policy, the change waits for this."""


@operation(Role.OPERATOR)
async def change_day(call: Call, body: NewHoliday) -> HolidayView:
    """Add or remove a holiday, on a day whose close is still to come. Every group is told."""
    day, new = body.date, HolidayChange(body.calendar, body.date, body.holiday)
    if day.weekday() >= 5:
        raise Invalid(f"date: {day} is a {day:%A}, which is never a business day")
    async with call.change() as change:
        if await _would_change(change, new):
            if change.cache.two_person:
                summary = f"make {_outcome(new).replace(' is ', ' ')}"
                return {
                    **_view(new),
                    "request": await ask(
                        change, RequestKind.HOLIDAY, summary, body.reason, body.model_dump(mode="json")
                    ),
                }
            await change.enter("holiday.change", body.reason, **_view(new))
            await change_calendar(change, new, body.reason)
    return _view(new)


async def approve(change: Change, request: Request, reason: str) -> None:
    body = NewHoliday.model_validate(request.payload)
    await change_calendar(change, HolidayChange(body.calendar, body.date, body.holiday), body.reason)


async def change_calendar(change: Change, new: HolidayChange, reason: str) -> None:
    """Under the current entry. Every group is told the reason."""
    if await _would_change(change, new):
        await inputs.add_holiday(change, new)
        indices = ", ".join(spec.name for spec in _indices(change, new))
        effect = f"There will be {'no' if new.holiday else 'a'} close that day for: {indices}."
        if not new.holiday:
            effect += " Any quotes already sent that day now count for it, so check that they are the ones you mean."
        await change.send(
            decisions.to_every_group(change.facts, change.now.date(), "holiday", _outcome(new), effect, reason)
        )


async def _would_change(change: Change, new: HolidayChange) -> bool:
    """Refuses a change that would undo a receipt, or bring a close that the banks have no time for."""
    day, rulebook, specs = new.day, change.facts.rulebook, _indices(change, new)
    if day < change.now.date() - DAY or any(spec.cutoff(day) <= change.now for spec in specs):
        raise Conflict(f"The close of {day} has passed. Declare an outage and correct the close instead.")
    if rulebook.calendar(new.calendar).is_business_day(day) != new.holiday:
        return False
    for spec in specs:
        opening, cutoff = rulebook.window(spec.name, day)
        if new.holiday and await quotes.any_since(change.db, spec.name, change.facts.roster, opening):
            raise Conflict(
                f"Banks already hold receipts for the {spec.name} close of {day}. Declare an outage for that day "
                "instead: it then has a price, but no notices."
            )
        if not new.holiday and cutoff - change.now <= timedelta(minutes=spec.reminder_minutes):
            raise Conflict(f"It is too near the {spec.name} close of {day} for banks to be asked for quotes.")
    return True


def _indices(change: Change, new: HolidayChange) -> list[IndexSpec]:
    return [spec for spec in change.facts.rulebook.on(new.day).values() if spec.calendar == new.calendar]


def _outcome(new: HolidayChange) -> str:
    return f"{new.day} is {'a holiday' if new.holiday else 'a business day'} in the {new.calendar} calendar"


@operation(*MEMBERS, *STAFF)
async def find(call: Call) -> Listing[HolidayView]:
    """The changes made to the published calendars, in order."""
    return {"items": [_view(change) for change in call.facts.rulebook.holidays], "next": None}


def _view(change: HolidayChange) -> HolidayView:
    return {"calendar": change.calendar, "date": change.day, "holiday": change.holiday}
