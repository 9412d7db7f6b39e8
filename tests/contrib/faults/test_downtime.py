"""Catching up after the service has been down."""

import asyncio
from datetime import UTC, date, datetime, timedelta

from contrib.jobs.work import Jobs
from scheduler import runner
from scheduler.runner import Agenda, Scheduler
from scheduler.timetable import Job, Task
from tests.contrib.faults.banks import Banks
from tests.contrib.faults.tools import connected
from tests.contrib.processes import crossing, eventually
from tests.contrib.world import OFF_PANEL, PANEL, set_wall_clock

LONDON_DAYS = ["03-29", "03-30", "03-31", "04-01", "04-04", "04-05"]
"""From the Tuesday after Easter Monday, which New York works."""


async def test_after_a_week_down_over_a_quarters_end_all_that_was_due_runs_in_order(serve, new_database):
    async def caught_up():
        return (await house.request("GET", "closes/USCPI/2016-04-05")).status == 200

    url = await new_database()
    await set_wall_clock(url, "2016-03-28T09:00:00Z")
    house = await serve(database_url=url)
    await house.enrol(("UKRPI", "USCPI"))
    next_panel = sorted([*PANEL[1:], OFF_PANEL])
    estimate = {"kind": "estimate", "start": "2016-04-01", "value": 300}
    await house.declare(*(estimate | {"group": g, "index": i} for g in next_panel for i in ("UKRPI", "USCPI")))
    await set_wall_clock(url, "2016-03-29T09:00:00Z")
    async with Banks(house) as banks:
        await banks.all_served()
    await house.kill()

    await set_wall_clock(url, "2016-04-06T09:00:00Z")
    await house.start()
    await eventually(caught_up)
    async with connected(url) as db:
        closes = await db.fetch("select index_name, to_char(day, 'MM-DD') from closes order by seq")
    assert list(map(tuple, closes)) == [("USCPI", "03-28"), *((i, d) for d in LONDON_DAYS for i in ("UKRPI", "USCPI"))]
    await banks.check_close(house, "2016-03-29")
    days = [await house.get(f"closes/UKRPI/2016-{day}") for day in LONDON_DAYS]
    assert [day["prices"]["10Y"]["source"] for day in days] == ["panel", *["previous"] * 5]
    assert all(day["outage"] for day in days)
    assert await house.items("notices") == []
    assert len(await house.told("operator", "outage")) == len(closes)
    assert sorted((await house.get("panels/UKRPI/2016-04-01"))["providers"]) == next_panel
    assert "4 panels and 13 closes" in (await crossing("verify", database_url=url)).out


async def test_a_failure_that_cannot_even_be_reported_holds_up_no_other_index():
    now, done = datetime(2016, 2, 1, 17, tzinfo=UTC), []

    class Work:
        async def agenda(self):
            due = [index for index in ("HICPXT", "UKRPI") if index not in done]
            return Agenda(now, [Job(now, index, Task.CLOSE, date(2016, 2, 1)) for index in due])

        async def run(self, job):
            if job.index == "HICPXT":
                raise ValueError
            done.append(job.index)

        async def failed(self, job, error):
            raise error

    assert [job.index for job in await Scheduler(Work()).catch_up()] == ["HICPXT"]
    assert done == ["UKRPI"]


async def test_a_sandbox_that_stands_just_before_a_close_sets_no_alarm_for_it(world, monkeypatch):
    triggers, asleep = [], asyncio.Event()

    class Alarms(runner.AsyncIOScheduler):
        def add_job(self, function, trigger, **options):
            triggers.append(trigger)
            return super().add_job(function, trigger, **options)

    class Watched(Jobs):
        looks = 0

        async def agenda(self):
            agenda = await super().agenda()
            self.looks += 1
            if self.looks == 2:  # one to catch up, and one to set the alarm
                asleep.set()
            return agenda

    monkeypatch.setattr(runner, "AsyncIOScheduler", Alarms)
    await world.at((datetime(2016, 2, 1, 16, 30, tzinfo=UTC) - timedelta.resolution).isoformat())
    keeping = asyncio.create_task(Scheduler(Watched(world.service)).keep_time())
    await asleep.wait()
    keeping.cancel()
    await asyncio.gather(keeping, return_exceptions=True)
    assert triggers == ["interval"]
