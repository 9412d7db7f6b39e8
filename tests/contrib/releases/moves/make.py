"""How this folder's simulated database and export were written. Only release 0.1.0 can write them, with its faults.

From the root of a checkout of 0.1.0: `PYTHONPATH=. python PATH/TO/make.py FOLDER`.
"""

import asyncio
import json
import sys
import tempfile
from datetime import datetime
from pathlib import Path

import asyncpg

from contrib.audit.export import export
from contrib.store.embedded import Embedded
from contrib.store.migrate import migrate
from tests.contrib.peers import WebhookReceiver
from tests.contrib.store.copies import back_up
from tests.contrib.world import curve, open_world, set_wall_clock

DAYS = tuple(f"2016-02-0{day}" for day in range(1, 6))
REASONS = ["a;b;c;d;e;f;g;h;i;j;k;l;m;n;o;p"] * 9 + ["one;=1"]
TABBED = "before\tafter"


async def load_member(house, member, group):
    await house.post("members", [{"member": member, "group": group, "name": member, "kind": "SCM"}])


async def at(house, day, time):
    await set_wall_clock(house.url, f"{day}T{time}:00Z")
    await house.service.scheduler.catch_up()


async def close(house, day, was_up=True):
    if was_up:
        span = (datetime.fromisoformat(f"{day}T{time}:00Z") for time in ("09:00", "17:00"))
        await house.sql("insert into uptime values ($1, $2)", *span)
    await at(house, day, "16:31")
    await house.deliver()


async def live_a_week(house, hooks):
    monday, tuesday, wednesday, thursday, friday = DAYS
    await house.enrol()
    await load_member(house, "ROWAN-NY", "ROWAN")
    for member in ("BIRCH-LDN", "CEDAR-LDN"):
        await house.ok("PUT", f"members/{member}/webhook", {"url": hooks.url(member)})
    deferrals = [{"kind": "deferral", "start": f"{2017 + year}-01-01", "reason": r} for year, r in enumerate(REASONS)]
    await house.declare(*deferrals, who="WILLOW")
    await house.quote(BIRCH=20, CEDAR=None, HAZEL=-10)
    await close(house, monday)
    await house.post("restrictions", {"group": "CEDAR", "start": "2016-03-01", "reason": TABBED, "discussion": "None."})

    await at(house, tuesday, "10:00")
    await house.quote(BIRCH=0.7, CEDAR=None, ROWAN=0.3)
    await at(house, tuesday, "12:00")
    await load_member(house, "BIRCH-LDN", "HAZEL")  # its quotes go with it, and BIRCH is noticed as missing
    await close(house, tuesday)

    await at(house, wednesday, "09:00")
    await load_member(house, "CEDAR-AMS", "CEDAR")  # the correction serves CEDAR's notice again, on this one
    await load_member(house, "ROWAN-LDN", "LARCH")
    await house.post("alternative", [{"date": tuesday, "index": "UKRPI", "tenor": "50Y", "rate": "3.2"}])
    await house.approve(await house.post(f"closes/UKRPI/{tuesday}/correction", {"reason": "Simulated."}))
    for member in ("BIRCH-NY", "ROWAN-NY"):
        await house.issue(member, "contributor", member)
        await house.post("quotes", curve(), member)
    await house.quote(BIRCH=None, ROWAN=None, HAZEL=15)
    await close(house, wednesday)

    await house.declare({"kind": "outage", "index": "UKRPI", "start": thursday, "end": friday})
    await close(house, thursday, was_up=False)  # the automatic outage replaces that one, so Friday has notices
    await at(house, friday, "10:00")
    await house.quote(BIRCH=None, ROWAN=None)
    await close(house, friday)
    for member in ("BIRCH-LDN", "CEDAR-LDN"):
        await house.ok("DELETE", f"members/{member}/webhook")  # so that nothing is sent from a restored copy


async def make(url, folder):
    connection = await asyncpg.connect(url)
    await migrate(connection)
    await connection.close()
    await set_wall_clock(url, f"{DAYS[0]}T09:00:00Z")
    async with open_world(url, sandbox=None) as house, WebhookReceiver() as hooks:
        await live_a_week(house, hooks)
        closes = [await house.get(f"closes/UKRPI/{day}") for day in DAYS]
        async with house.service.pools.work.snapshot() as snapshot:
            await export(snapshot, folder / "export")
        await back_up(url, folder / "0.1.0.backup")
    (folder / "closes.json").write_text("[\n" + ",\n".join(map(json.dumps, closes)) + "\n]\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as data, Embedded(Path(data)) as embedded:
        asyncio.run(make(embedded.url, Path(sys.argv[1])))
