"""The declarations page, whose form asks each kind's own questions."""

from collections.abc import Mapping
from datetime import date, datetime, time
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from contrib.formats.json_text import to_json
from contrib.operations import declarations
from contrib.operations.call import Upload
from contrib.pages.content.common import groups, page_of
from contrib.pages.forms import Form
from contrib.pages.serving import Context
from contrib.pages.visit import Visit
from contrib.views.declarations import WORDINGS
from crossing.dates import add_months, quarter_of
from crossing.declarations import APPOINTMENTS, PERIODS, Kind
from crossing.errors import Invalid


async def declared(visit: Visit) -> Context:
    call, roster = visit.call, visit.call.facts.roster
    offered = await groups(call)
    this_quarter = quarter_of(call.now.date())
    return await page_of(visit, declarations.find) | {
        "groups": offered,
        "names": {kind.value: wording.name for kind, wording in WORDINGS.items()},
        "members": [
            each for group in roster.groups if group in (*offered, call.caller.group) for each in roster.scms(group)
        ],
        "quarters": [add_months(this_quarter, months).isoformat() for months in range(-3, 15, 3)],
        "this_quarter": this_quarter.isoformat(),
        "zones": sorted({each["time_zone"] for each in visit.status["indices"]} | {"UTC"}),
    }


def as_declaration(form: Form) -> Form:
    """Only the chosen kind's answers are taken. A program may instead send a row's own `start`, `end` and `value`."""
    fields = form.fields
    row = {name: fields.get(name, "") for name in ("kind", "group", "index", "start", "end", "value", "reason")}
    if "first_day" in fields:
        row |= {"start": "", "end": "", "value": ""} | _answers(row["kind"], fields)
    return Form(file=Upload(to_json([row]), "application/json"))


def _answers(kind: str, fields: Mapping[str, str]) -> dict[str, str]:
    def given(name: str, label: str) -> str:
        if not fields.get(name):
            raise Invalid(f"{label}: this kind of declaration needs it")
        return fields[name]

    if kind == Kind.CORRUPTED:
        return {"start": _instant(fields), "value": given("value", "Whose fault it was")}
    if kind in PERIODS:
        return {"start": given("first_day", "First day"), "end": fields.get("last_day", "")}
    if kind in APPOINTMENTS:
        return {"start": given("first_day", "First day"), "value": given("member", "Member")}
    if kind == Kind.ESTIMATE:
        return {"start": given("quarter", "Quarter"), "value": given("count", "Number of contracts")}
    return {"start": fields.get("quarter", "")}


def _instant(fields: Mapping[str, str]) -> str:
    """Empty for now."""
    day, clock = fields.get("day", ""), fields.get("time", "")
    if not day and not clock:
        return ""
    try:
        local = datetime.combine(date.fromisoformat(day), time.fromisoformat(clock), ZoneInfo(fields.get("zone", "")))
    except (ValueError, ZoneInfoNotFoundError, OSError):
        raise Invalid("Void up to: give a day, a time and its zone, or leave the day and time empty for now") from None
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise Invalid("Void up to: the clocks changed at that time, so give it in UTC")
    return local.isoformat()
