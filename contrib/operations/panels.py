"""Panels."""

from datetime import date, time

from typing_extensions import TypedDict

from contrib.common.access import STAFF, Role
from contrib.errors import Conflict, NotFound
from contrib.jobs.standings import standing_news
from contrib.operations.call import Call, operation
from contrib.operations.models import Day, WithReason
from contrib.service.calculations import panel_for, work_out_panel
from contrib.store import results
from contrib.store.ledger import last_entry_before
from contrib.store.results import Determination
from contrib.views.results import PanelView, panel_view
from crossing.dates import DAY, next_quarter, quarter_of
from crossing.panel import Panel, Status


class StandingView(TypedDict):
    group: str
    status: Status
    aggregate: int
    estimated: bool
    last_three_months: int


class PanelDetail(PanelView):
    fixed_on: date | None
    """Null while the panel still follows the data."""
    standings: list[StandingView]


@operation(*STAFF)
async def show(call: Call, index: str, quarter: Day) -> PanelDetail:
    """A quarter's panel, with each group's aggregate. Until the quarter's first close it follows the data."""
    index, today = call.index(index), call.today(call.index(index))
    if quarter != quarter_of(quarter):
        raise NotFound(f"{quarter} is not a Quarter Start Date.")
    # A past quarter that had no close is shown with what was known at its end.
    day = min(max(today, quarter), next_quarter(quarter) - DAY)
    end = call.facts.rulebook.spec_for(index, day).instant(next_quarter(quarter), time.min)
    as_of = await last_entry_before(call.db, end)
    if not as_of or quarter > next_quarter(today):
        raise NotFound(f"{index} has no panel for the quarter from {quarter}.")
    panel, fixed = await panel_for(call.db, call.facts.known_at(as_of), index, day, as_of)
    return _view(panel, fixed)


@operation(Role.OPERATOR)
async def determine_anew(call: Call, index: str, quarter: Day, body: WithReason) -> PanelDetail:
    """Determine this quarter's panel anew, from the data as it is now. It applies from the next close."""
    index = call.index(index)
    async with call.change() as change:
        today = change.facts.rulebook.day_of(index, change.now)
        if quarter != quarter_of(today):
            raise Conflict(f"Only the current quarter's panel, from {quarter_of(today)}, can be determined anew.")
        if not await results.determination(change.db, index, quarter):
            raise Conflict("This panel still follows the data: it is fixed at the quarter's first close.")
        await change.enter("panel.determine", body.reason, index=index, quarter=quarter)
        panel = await work_out_panel(change.db, change.facts, index, today)
        fixed = await results.add_panel(change, panel, today, change.entry)
        await change.send(await standing_news(change, panel, today))
    return _view(panel, fixed)


def _view(panel: Panel, fixed: Determination | None) -> PanelDetail:
    return {
        **panel_view(panel),
        "fixed_on": fixed.day if fixed else None,
        "standings": [
            {
                "group": group,
                "status": each.status,
                "aggregate": each.aggregate,
                "estimated": each.estimated,
                "last_three_months": each.recent,
            }
            for group, each in sorted(panel.standings.items(), key=lambda item: (-item[1].aggregate, item[0]))
        ],
    }
