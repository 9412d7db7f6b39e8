"""Closes, lists, `verify` and `export`, as the record grows."""

import asyncio
import shutil
import sys
from contextlib import nullcontext
from datetime import UTC, datetime, time, timedelta
from itertools import groupby
from pathlib import Path
from statistics import median
from unittest.mock import patch
from uuid import uuid4

from contrib.service.surveillance import Surveillance
from crossing.dates import DAY, days
from tests.benchmarks import release
from tests.benchmarks.measure import note, report, run_process, seconds
from tests.benchmarks.reading import time_reads
from tests.benchmarks.simulated import FIRST_DAY, RULES, Panel, last_day
from tests.contrib.world import open_world

GROUPS, TIMED_CLOSES = 50, 15
INDEX = "USCPI"
"""It closes by itself, so a move of the clock to its cut-off runs just one close."""
CROSSING = Path(sys.executable).with_name("crossing")
COLUMNS = (
    "submission",
    "part",
    "received_at",
    "token",
    "member",
    "group_id",
    "index_name",
    "tenors",
    "rates",
    "skipped",
)


async def new_world(bench, first_day):
    return open_world(await bench.new_database(), sandbox=f"{first_day - DAY}T23:00:00Z")


async def enrol(world, panel, until):
    await world.post("members", panel.members())
    await world.declare(*panel.estimates(until))


async def store(world, curves):
    """Straight into the table, since intake is measured by itself."""
    token = uuid4()
    records = [
        (uuid4(), 0, at, token, f"{group}-LDN", group, index, list(rates), list(rates.values()), [])
        for at, group, index, rates in curves
    ]
    async with world.service.pools.work.connection() as connection:
        await connection.copy_records_to_table("quotes", records=records, columns=COLUMNS)


async def timed_close(world, day):
    cutoff = RULES.latest[INDEX].cutoff(day)
    await world.at((cutoff - timedelta(seconds=1)).isoformat())
    return await seconds(world.at(cutoff.isoformat()))


def business_days(first, count):
    return [day for day in days(first, first + timedelta(days=3 * count)) if RULES.closes_on(INDEX, day)][:count]


async def updates(bench):
    panel, times = Panel(GROUPS), {10_000: [], 100_000: []}
    async with await new_world(bench, FIRST_DAY) as world:
        await enrol(world, panel, FIRST_DAY)
        for day, count in zip(business_days(FIRST_DAY, 6), [*times] * 3, strict=True):
            noon = datetime.combine(day, time(12), UTC)
            await world.at((noon + timedelta(hours=7, minutes=45)).isoformat())  # the other indices have closed
            await store(
                world,
                (
                    (noon + timedelta(milliseconds=n), panel.groups[n % GROUPS], INDEX, panel.rates(INDEX))
                    for n in range(count)
                ),
            )
            times[count].append(await timed_close(world, day))
    report(
        "a close after 100,000 updates, against 10,000",
        median(times[100_000]),
        median(times[10_000]),
        "s",
        "10 or less",
    )


async def history(bench):
    release.compile_source()
    panel, tenth, end = Panel(GROUPS), last_day(bench.years / 10), last_day(bench.years)
    async with await new_world(bench, FIRST_DAY) as old, await new_world(bench, end + DAY) as new:
        for world in (old, new):
            await enrol(world, panel, end + timedelta(days=45))
        await live(old, panel, FIRST_DAY, tenth)
        small = await audit(bench, old)
        _, first_release = await asyncio.gather(live(old, panel, tenth + DAY, end), store_in_first_release(bench))
        [(size, closes, curves)] = await old.sql(
            "select pg_database_size(current_database()), (select count(*) from closes), (select count(*) from quotes)"
        )
        note(f"{bench.years:g} years stored: {closes:,} closes, {curves:,} curves, {size / 2**20:,.0f} MB")
        await compare_closes(old, new, panel, end + DAY)
        await time_reads(old, panel.groups[0], INDEX)
        for (command, (before, less)), (after, more) in zip(
            small.items(), (await audit(bench, old)).values(), strict=True
        ):
            report(f"{command} at ten times the size", after, before, "s", "12 or less")
            note(f"peak memory {more:,.0f} MB against {less:,.0f} MB")
        await compare_verify(old, first_release)


async def store_in_first_release(bench):
    """The folder of its source and the address of its database, if its source can be had."""
    if not (folder := release.unpack(bench)):
        return None
    url = await bench.new_database()
    await asyncio.to_thread(release.store_history, folder, url, bench.years)
    return folder, url


async def compare_verify(world, first_release):
    """Each release verifies the history that it stored itself."""

    async def timed(url, *options, folder=None):
        command = sys.executable, "-m", "contrib.cli", "verify", *options
        return (await asyncio.to_thread(run_process, *command, folder=folder, database_url=url))[0]

    [(seal,)] = await world.sql("select digest from seals order by entry desc offset 20 limit 1")
    whole, week = await timed(world.url), await timed(world.url, "--trust", seal)
    report("verify from a trusted seal 20 closes back, against all of it", week, whole, "s", "no target")
    if not first_release:
        note("verify is not compared with release 0.1.0, which needs the repository's history")
        return
    folder, url = first_release
    ours, theirs = [whole], []
    for _ in range(2):
        theirs.append(await timed(url, folder=folder))
        ours.append(await timed(world.url))
    report("verify of all of it, against release 0.1.0", median(ours), median(theirs), "s", "0.5 or less")


async def live(world, panel, first, last):
    """Through the real jobs, a week at a time.

    Only the last week has its daily search for warnings. It would take four fifths of the time, and is no part
    of a close.
    """
    weeks = [list(week) for _, week in groupby(days(first, last), lambda day: day.isocalendar().week)]
    for week in weeks:
        await store(world, (curve for day in week for curve in panel.day(day)))
        with nullcontext() if week is weeks[-1] else patch.object(Surveillance, "review", return_value=None):
            await world.at(f"{week[-1]}T23:00:00Z")


async def audit(bench, world):
    commands = {"verify": ["verify"], "export": ["export", bench.folder / "export"]}
    await world.sql("analyze")
    found = {
        name: await asyncio.to_thread(run_process, CROSSING, *command, database_url=world.url)
        for name, command in commands.items()
    }
    replay = CROSSING, "replay", bench.folder / "export", "--json"
    found["replay of an export"] = await asyncio.to_thread(run_process, *replay)
    shutil.rmtree(bench.folder / "export")
    return found


async def compare_closes(old, new, panel, first):
    times = {old: [], new: []}
    for day in business_days(first, TIMED_CLOSES):
        curves = list(panel.day(day))
        for world, own in times.items():
            await store(world, curves)
            own.append(1000 * await timed_close(world, day))
    report(
        f"cut-off to notices, {GROUPS} groups: with history, against none",
        *map(median, times.values()),
        "ms",
        "1.5 or less",
    )
