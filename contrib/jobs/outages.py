"""Banks are not punished for the service's own downtime."""

from datetime import date, timedelta

from contrib.messages.base import to_house
from contrib.service.core import Change
from contrib.store import clock
from contrib.store.outbox import Message
from crossing.declarations import AUTOMATIC, Declaration, Kind
from crossing.spec import IndexSpec

WINDOW = timedelta(minutes=30)
LAST_CHANCE = timedelta(minutes=5)
"""Banks send just before the close. Being down for this long, right up to it, is as bad as the whole window."""
WORTH_A_LOOK = timedelta(minutes=1)


async def assess(change: Change, spec: IndexSpec, day: date) -> tuple[Declaration | None, list[Message]]:
    """The outage to declare for a close, if any, and what to tell the operators. A sandbox is never down."""
    if change.cache.sandbox:
        return None, []
    cutoff = spec.cutoff(day)
    gaps = await clock.downtime(change.db, cutoff - WINDOW, cutoff)
    down = sum((until - since for since, until in gaps), timedelta())
    if down < WORTH_A_LOOK:
        return None, []
    fact = f"No replica could take quotes for {down // timedelta(minutes=1)} of the last 30 minutes before the close."
    since, until = gaps[-1]
    if until < cutoff or until - since < LAST_CHANCE:
        advice = "Notices were served. If banks could not deliver, declare an outage and correct the close."
        subject = f"{spec.name}, {day}: the service was down for a time before the close"
        return None, [to_house("downtime", subject, fact, advice, index=spec.name, day=day)]
    subject = f"{spec.name}, {day}: outage declared"
    alert = to_house("outage", subject, fact, "No notice or crossing was served.", index=spec.name, day=day)
    return Declaration(Kind.OUTAGE, "", spec.name, day, day, AUTOMATIC, fact), [alert]
