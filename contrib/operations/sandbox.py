"""A sandbox's clock."""

from datetime import datetime, timedelta

from typing_extensions import TypedDict

from contrib.common.access import Role
from contrib.errors import Conflict, Unavailable
from contrib.operations.call import Call, operation
from contrib.operations.models import Body, Instant
from contrib.store import clock, outbox
from crossing.errors import Invalid

LONGEST_MOVE = timedelta(days=3660)


class NewTime(Body):
    now: Instant


class ClockView(TypedDict):
    now: datetime


@operation(Role.OPERATOR)
async def move_clock(call: Call, body: NewTime) -> ClockView:
    """Move a sandbox's clock forward. The answer comes once all that fell due has run."""
    async with call.change() as change:
        if not change.cache.sandbox:
            raise Conflict("This is no sandbox: it runs on the real clock.")
        if body.now < change.now:
            raise Conflict(f"The clock can't go back from {change.now.isoformat()}.")
        if body.now - change.now > LONGEST_MOVE:
            raise Invalid(f"now: one move may be {LONGEST_MOVE.days:,} days long")
        if body.now > change.now:
            await change.enter("clock.move", to=body.now)
            await clock.move_sandbox(change, body.now)
            await outbox.hasten(change, body.now - change.now)
            change.has_mail = True
    if failures := await call.service.scheduler.catch_up():
        failed = ", ".join(f"{job.task} of {job.index} for {job.day}" for job in failures)
        raise Unavailable(f"The clock has moved, but these jobs failed and will be tried again: {failed}.")
    if undone := await call.service.clearing.catch_up():
        raise Unavailable(f"The clock has moved, but making {' and '.join(undone)} failed, and will be tried again.")
    return {"now": body.now}
