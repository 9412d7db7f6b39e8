"""Closes, for the clearing house: as they ran, and as they would if they ran now."""

from datetime import date, datetime

from pydantic import BaseModel, Field

from contrib.common.access import STAFF
from contrib.errors import NotFound
from contrib.operations.call import Call, operation
from contrib.operations.models import Day, Listing
from contrib.service.calculations import panel_for, work_out_close
from contrib.store import results
from contrib.store.database import Db
from contrib.store.ledger import last_entry_before
from contrib.store.results import StoredClose
from contrib.views.results import CloseView, close_view
from contrib.views.working import WorkingView, working_view
from scheduler.timetable import next_close


class Version(BaseModel):
    version: int | None = Field(None, ge=1, le=10**6, description="An earlier version of a corrected close.")


class CloseDetail(CloseView):
    version: int
    outage: bool
    specification_version: int
    calendar_version: str
    seal: str


class IntradaySnap(WorkingView):
    at: datetime


async def stored_close(db: Db, index: str, day: date, version: int | None = None) -> StoredClose:
    if stored := await results.find_close(db, index, day, version):
        return stored
    raise NotFound(f"{index} has no {'such ' if version else ''}close on {day}.")


@operation(*STAFF)
async def show(call: Call, index: str, date: Day, query: Version) -> CloseDetail:
    """A day's close: its prices, notices and crossings."""
    stored = await stored_close(call.db, call.index(index), date, query.version)
    return {
        **close_view(stored.close),
        "version": stored.version,
        "outage": stored.close.outage,
        "specification_version": stored.spec_version,
        "calendar_version": stored.calendar,
        "seal": stored.seal,
    }


@operation(*STAFF)
async def working(call: Call, index: str, date: Day, query: Version) -> WorkingView:
    """How a close was arrived at: every quote and its fate, both rankings, and each coupon. The reading is logged."""
    close = (await stored_close(call.db, call.index(index), date, query.version)).close
    await call.log_reading("working", index=close.index, date=date)
    return working_view(call.facts.rulebook.spec_for(close.index, date), close)


@operation(*STAFF)
async def preview(call: Call, index: str) -> WorkingView:
    """The next close as it would be if it were now, with who would get a notice. The reading is logged."""
    index = call.index(index)
    day = next_close(call.facts.rulebook, index, call.now).day
    panel, _ = await panel_for(call.db, call.facts, index, day)
    await call.log_reading("preview", index=index, date=day)
    return working_view(call.facts.rulebook.spec_for(index, day), await work_out_close(call.db, call.facts, panel, day))


@operation(*STAFF)
async def intraday(call: Call, index: str, date: Day) -> Listing[IntradaySnap]:
    """A day's intraday snaps so far (1.27.1), each as a close would have been then. The reading is logged."""
    index = call.index(index)
    spec = call.facts.rulebook.spec_for(index, date)
    await call.log_reading("intraday", index=index, date=date)
    snaps: list[IntradaySnap] = []
    for instant in (spec.instant(date, time) for time in spec.intraday_snaps):
        if instant <= call.now and call.facts.rulebook.closes_on(index, date):
            as_of = await last_entry_before(call.db, instant)
            facts = call.facts.known_at(as_of or 1)
            panel, _ = await panel_for(call.db, facts, index, date, as_of)
            if panel.providers:
                close = await work_out_close(call.db, facts, panel, date, as_of, before=instant)
                snaps.append({"at": instant, **working_view(spec, close)})
    return {"items": snaps, "next": None}
