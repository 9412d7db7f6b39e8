"""Running what is due, in order. APScheduler is only the alarm clock: the work itself says what is due."""

import asyncio
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Protocol

from apscheduler.schedulers.asyncio import AsyncIOScheduler

from scheduler.timetable import Job

POLL_SECONDS = 5
"""The alarm is set for the next job. Polling finds what another replica changed, and tries failed jobs again."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Agenda:
    now: datetime
    """By the service's clock, which need not be this host's."""
    jobs: Sequence[Job]
    """Each index's next job."""
    ticking: bool = True
    """A sandbox's clock stands still, so that waiting brings no job nearer."""


class Work(Protocol):
    async def agenda(self) -> Agenda: ...

    async def run(self, job: Job) -> None:
        """Do the job, unless it has been done, so that the agenda moves on."""

    async def failed(self, job: Job, error: Exception) -> None: ...


class Scheduler:
    def __init__(self, work: Work) -> None:
        self._work = work
        self._turn = asyncio.Lock()
        self._awake = asyncio.Event()

    async def catch_up(self) -> list[Job]:
        """Run all that is due, oldest first, and return what failed. A failure holds up its own index alone."""
        failures: dict[str, Job] = {}
        async with self._turn:
            while True:
                agenda = await self._work.agenda()
                due = [job for job in agenda.jobs if job.at <= agenda.now and job.index not in failures]
                if not due:
                    return list(failures.values())
                job = min(due)
                try:
                    await self._work.run(job)
                except Exception as error:
                    log.exception("%s of %s for %s failed, and will be tried again", job.task, job.index, job.day)
                    failures[job.index] = job
                    await self._report(job, error)

    async def at_rest(self) -> None:
        """Wait until no job is running here."""
        async with self._turn:
            pass

    async def keep_time(self) -> None:
        """Catch up now, and again whenever something falls due, until cancelled."""
        alarms = AsyncIOScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None, "coalesce": True})
        alarms.add_job(self._wake, "interval", seconds=POLL_SECONDS)
        alarms.start()
        try:
            while True:
                self._awake.clear()
                try:
                    failures = await self.catch_up()
                    agenda = await self._work.agenda()
                except Exception:
                    log.exception("cannot tell what is due, and will try again")
                else:
                    waits = [job.at - agenda.now for job in agenda.jobs if job not in failures]
                    if waits and agenda.ticking:
                        ring = datetime.now(UTC) + min(waits)
                        alarms.add_job(self._wake, "date", run_date=ring, id="next job", replace_existing=True)
                await self._awake.wait()
        finally:
            alarms.shutdown(wait=False)

    async def _report(self, job: Job, error: Exception) -> None:
        try:
            await self._work.failed(job, error)
        except Exception:
            log.exception("cannot report that %s of %s for %s failed", job.task, job.index, job.day)

    async def _wake(self) -> None:
        self._awake.set()
