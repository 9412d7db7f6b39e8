"""The jobs, as the scheduler is handed them."""

import logging

from contrib.errors import Unavailable
from contrib.jobs.announcements import remind, start_day
from contrib.jobs.closing import close_day
from contrib.jobs.expiry import warn_of_expiry
from contrib.jobs.moving import PLANNER, make_planned_moves
from contrib.jobs.reviewing import raise_warnings
from contrib.messages.base import to_house
from contrib.service.core import Service
from contrib.store import clock
from contrib.store.database import PATIENCE
from contrib.store.intake import await_quotes
from contrib.store.ledger import SCHEDULER
from scheduler.runner import Agenda
from scheduler.timetable import Job, Task, next_job

log = logging.getLogger(__name__)


class Jobs:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._db = service.pools.work

    async def agenda(self) -> Agenda:
        async with self._db.connection() as connection:
            # A close may take minutes, but a connection that has gone silent must not keep one waiting so long.
            await connection.execute("select", timeout=PATIENCE)
            done = await clock.schedules(connection)
        cache = await self._service.refresh(self._db)
        jobs = [
            next_job(cache.facts.rulebook, index, after)
            for index, after in done.items()
            if index in cache.facts.rulebook.latest
        ]
        jobs += [Job(plan.at, "", Task.MOVE_MEMBERS, plan.day) for plan in cache.planned_moves[:1]]
        return Agenda(cache.now, jobs, ticking=not cache.sandbox)

    async def run(self, job: Job) -> None:
        """A job and the note that it is done are one transaction, so it happens once however many replicas try."""
        if job.task is Task.MOVE_MEMBERS:
            async with self._service.change(self._db, PLANNER, job.at) as change:
                await make_planned_moves(change)
            return
        last_quote = await await_quotes(self._db, job.at) if job.task is Task.CLOSE else 0
        async with self._service.change(self._db, SCHEDULER, job.at) as change:
            done = await clock.schedules(change.db)
            if job.index not in done or job != next_job(change.facts.rulebook, job.index, done[job.index]):
                return
            match job.task:
                case Task.START_DAY:
                    await start_day(change, job.index, job.day)
                    await warn_of_expiry(change)
                case Task.REMIND:
                    await remind(change, job.index, job.day)
                case Task.CLOSE:
                    await close_day(change, job.index, job.day, last_quote)
            await clock.mark_done(change, job.index, job.at)
        if job.task is Task.CLOSE:
            self._service.clearing.wake()
        if job.task is Task.CLOSE and change.entry:
            log.info("closed %s for %s", job.index, job.day)
        if job.task is Task.START_DAY:
            await self._raise_warnings(job)

    async def _raise_warnings(self, job: Job) -> None:
        """No close depends on warnings, so a failure here holds nothing up."""
        try:
            await raise_warnings(self._service, self._db, job.index, job.at)
        except Exception:
            log.exception("could not look for warnings on %s, and will when staff next ask", job.index)

    async def failed(self, job: Job, error: Exception) -> None:
        if isinstance(error, Unavailable):
            return
        subject = job.index or "the members"
        alert = to_house(
            "job_failed",
            f"{subject}: the {job.task} job for {job.day} failed",
            f"It failed with {type(error).__name__}, and is tried again every few seconds. Until it succeeds, nothing "
            f"later runs for {subject}. The service's log has the place.",
            index=job.index or None,
            day=job.day,
            once=f"failed {job.task} {job.index} {job.day}",
        )
        async with self._service.change(self._db, SCHEDULER) as change:
            await change.announce("alert", [alert])
