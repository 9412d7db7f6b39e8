"""Telling groups whether they must provide, as soon as that is known."""

from datetime import date
from typing import Any

from contrib.messages import daily
from contrib.service.calculations import panel_for
from contrib.service.core import Change
from contrib.service.reach import Reach
from contrib.store import outbox, standings
from contrib.store.ledger import SCHEDULER
from contrib.store.outbox import Message
from crossing.dates import next_quarter, quarter_of
from crossing.panel import Panel, Status


async def standing_news(change: Change, panel: Panel, day: date) -> list[Message]:
    """Tell each group its own standing for the quarter, unless that is what it was last told."""
    return [new for new, told in await _beside_the_last(change, panel, day) if _gist(new.data) != _gist(told)]


async def obligation_news(change: Change, index: str, day: date) -> list[Message]:
    """Only to the groups whose obligation in a day's quarter is not what they have been led to expect."""
    panel, _ = await panel_for(change.db, change.facts, index, day)
    today = change.facts.rulebook.day_of(index, change.now)
    return [new for new, told in await _beside_the_last(change, panel, today) if _owed(new.data) != _owed(told)]


async def follow_up(change: Change) -> None:
    """Runs at the end of every change, so that no way of altering a panel or an address can leave a provider untold."""
    if change.actor == SCHEDULER:
        return
    bears_on_panels, bears_on_addresses = await standings.what_was_stored(change.db, change.first_entry)
    if bears_on_panels:
        await change.reread()
        rulebook = change.facts.rulebook
        for index in rulebook.latest:
            today = rulebook.day_of(index, change.now)
            for day in (today, next_quarter(today)):
                if first := _first_day(change, index, day):
                    await change.send(await obligation_news(change, index, first))
    if bears_on_addresses:
        await forward_standings(change)


async def forward_standings(change: Change) -> None:
    """Word of an obligation that has not arrived also goes by any channel that its member has gained since."""
    reach = await Reach.read(change.db, change.settings, change.facts)
    waiting = [
        (row["id"], row["member"], channel, False)
        for row in await standings.unposted(change.db, quarter_of(change.now.date()))
        if _owed(row["data"]) and change.facts.roster.belongs(row["member"], row["group_id"])
        for channel in reach.channels(row["member"])
        if channel not in row["tried"]
    ]
    await outbox.add_deliveries(change.db, waiting)
    change.has_mail |= bool(waiting)


def _first_day(change: Change, index: str, day: date) -> date | None:
    """That day, or the one later in its quarter on which the index is launched."""
    rulebook = change.facts.rulebook
    days = sorted(each for each in {day, *rulebook.first_days} if day <= each < next_quarter(day))
    return next((each for each in days if rulebook.spec_on(index, each)), None)


async def _beside_the_last(change: Change, panel: Panel, day: date) -> list[tuple[Message, Any]]:
    groups = sorted(panel.standings.keys() & change.facts.roster.groups.keys())
    told = await outbox.last_standings(change.db, panel.index, groups, panel.quarter)
    return [(daily.standing(change.facts, panel, group, day), told.get(group)) for group in groups]


def _gist(data: Any) -> object:
    return data and (data["status"], data.get("ahead", False), _owed(data))


def _owed(data: Any) -> tuple[str | None] | None:
    """Nothing for a group that need not provide. Otherwise, from when it can be served notices."""
    return (data.get("go_live"),) if data and Status(data["status"]).provides else None
