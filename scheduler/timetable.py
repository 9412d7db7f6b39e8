"""What falls due for an index, and when."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum

from crossing.dates import DAY
from crossing.rulebook import Rulebook


class Task(StrEnum):
    START_DAY = "start_day"
    REMIND = "remind"
    CLOSE = "close"
    MOVE_MEMBERS = "move_members"
    """It belongs to no index, and is in no index's timetable."""


@dataclass(frozen=True, order=True)
class Job:
    """A job is given its scheduled time, so that it does the same however late it runs."""

    at: datetime
    index: str
    task: Task
    day: date


def jobs_on(rulebook: Rulebook, index: str, day: date) -> Iterator[Job]:
    """An index's jobs on one of its days, in order. No two share an instant."""
    spec = rulebook.spec_for(index, day)
    midnight = rulebook.day_start(index, day)
    yield Job(midnight, index, Task.START_DAY, day)
    if rulebook.closes_on(index, day):
        cutoff = spec.cutoff(day)
        reminder = cutoff - timedelta(minutes=spec.reminder_minutes)
        if midnight < reminder < cutoff:
            yield Job(reminder, index, Task.REMIND, day)
        yield Job(cutoff, index, Task.CLOSE, day)


def next_job(rulebook: Rulebook, index: str, after: datetime) -> Job:
    """The index's first job strictly after an instant."""
    day = rulebook.day_of(index, after)
    while True:
        for job in jobs_on(rulebook, index, day):
            if job.at > after:
                return job
        day += DAY


def next_close(rulebook: Rulebook, index: str, after: datetime) -> Job:
    while (job := next_job(rulebook, index, after)).task is not Task.CLOSE:
        after = job.at
    return job


def last_cutoff(rulebook: Rulebook, indices: Iterable[str], day: date) -> datetime:
    """When the last of these indices closes on a day, or would if it were a business day."""
    return max(rulebook.spec_for(index, day).cutoff(day) for index in indices)
