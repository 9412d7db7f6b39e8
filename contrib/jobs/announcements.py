"""The jobs that only tell groups something: standings, reports, reminders and overdue crossings."""

from datetime import date, timedelta

from contrib.jobs.standings import forward_standings, obligation_news, standing_news
from contrib.messages import daily
from contrib.messages.base import to_house
from contrib.messages.crossings import to_both_sides
from contrib.service.calculations import panel_for, snaps_so_far
from contrib.service.core import Change
from contrib.store import inputs, results
from contrib.store.obligations import Search
from contrib.store.outbox import Message
from crossing.dates import next_quarter, quarter_of
from crossing.declarations import Kind
from crossing.pairing import Crossing
from crossing.panel import on_course


async def start_day(change: Change, index: str, day: date) -> None:
    facts = change.facts
    is_business_day = facts.rulebook.closes_on(index, day)
    if not facts.rulebook.spec_on(index, day) or not (is_business_day or day == quarter_of(day)):
        return
    panel, _ = await panel_for(change.db, facts, index, day)
    messages = await standing_news(change, panel, day)
    if panel.providers or day == panel.quarter:
        messages += await obligation_news(change, index, next_quarter(day))
    volumes = await inputs.volumes(change.db, index, panel.quarter)
    for group, aggregate in on_course(facts, panel, day, volumes).items():
        messages.append(daily.outlook(facts, index, group, day, aggregate))
    if is_business_day and (last := await results.last_close(change.db, index, before=day)):
        messages += daily.reports(facts, last.close)
    await change.announce("start_day", messages, index=index, date=day)
    if panel.providers and change.settings.smtp_url:  # it may have been set since
        await forward_standings(change)


async def remind(change: Change, index: str, day: date) -> None:
    facts, spec = change.facts, change.facts.rulebook.spec_for(index, day)
    if change.now >= spec.cutoff(day):
        return  # after downtime: it is too late to act on
    panel, _ = await panel_for(change.db, facts, index, day)
    bound = set(panel.providers) - facts.declarations.under(Kind.EXEMPTION, index, day)
    snaps = await snaps_so_far(change.db, facts, panel, day) if bound else {}
    messages = [
        daily.reminder(facts, spec, group, day, snap.missing)
        for group, snap in snaps.items()
        if group in bound and not snap.delivered
    ]
    await change.announce("remind", messages, index=index, date=day)


async def overdue_crossings(change: Change, index: str, day: date) -> list[Message]:
    """For crossings that were due by a day's close and are not confirmed. Each is sent once."""
    messages = []
    for crossing in await Search(Crossing, index=index, first=day - timedelta(days=14), open_only=True).all(change.db):
        if crossing.terms.due <= day:
            messages += to_both_sides(change.facts, crossing, "overdue", "Trade and confirm it without delay.")
            subject = f"{index}, {crossing.day}: the crossing of {' with '.join(crossing.groups)} is overdue"
            messages.append(
                to_house(
                    "crossing_overdue",
                    subject,
                    "Its deadline has passed, and both sides have not yet confirmed it. Chase them, or waive it.",
                    index=index,
                    day=crossing.day,
                    data={"id": crossing.id},
                    once=f"overdue {crossing.id}",
                )
            )
    return messages
