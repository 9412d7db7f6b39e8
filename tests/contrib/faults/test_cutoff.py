"""Acknowledged means stored, and the receipt decides."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from contrib.store.database import Database
from tests.contrib.faults.banks import Banks
from tests.contrib.faults.tools import connected, waiting
from tests.contrib.processes import eventually
from tests.contrib.world import MONDAY, PANEL, curve, set_wall_clock

DAY = "2016-02-01"


@asynccontextmanager
async def held_at_commit(url, then="return null"):
    """Quotes are stamped and inserted, and their commit waits. Gives a function that waits until one does."""
    async with connected(url) as db:
        await db.execute(
            f"""create function hold() returns trigger language plpgsql as
                    $$begin perform pg_advisory_xact_lock_shared(99, 99); {then}; end$$;
                create constraint trigger hold after insert on quotes initially deferred
                    for each row execute function hold()"""
        )
        await db.execute("select pg_advisory_lock(99, 99)")
        yield lambda: eventually(lambda: waiting(db, "classid = 99"))


async def test_a_receipt_is_not_given_until_the_commit(world):
    async with held_at_commit(world.url) as held:
        sending = asyncio.create_task(world.post("quotes", curve(), "ALDER"))
        await held()
        assert await world.items("submissions", "ALDER", index="UKRPI") == []
        assert not sending.done()
    assert await world.get(f"submissions/{(await sending)['id']}", "ALDER")


async def test_a_commit_that_fails_gives_no_receipt(world):
    async with held_at_commit(world.url, then="raise disk_full") as held:
        sending = asyncio.create_task(world.request("POST", "quotes", curve(), "ALDER"))
        await held()
    assert (await sending).status == 503
    assert await world.items("submissions", "ALDER", index="UKRPI") == []


async def test_a_commit_waits_for_the_disk_even_where_the_database_is_set_not_to(new_database):
    url = await new_database()
    async with connected(url) as db:
        await db.execute(
            f"alter database {await db.fetchval('select current_database()')} set synchronous_commit = off"
        )
    async with Database.open(url) as db:
        assert [await db.fetchval("show synchronous_commit") for _ in range(2)] == ["on", "on"]


@pytest.mark.parametrize("sandbox", [MONDAY, None], ids=["sandbox", "real clock"])
async def test_the_close_waits_for_a_quote_that_another_replica_stamped_before_the_cutoff(start, new_database, sandbox):
    async def move_to(instant):
        await (closer.at(instant) if sandbox else set_wall_clock(url, instant))
        assert await closer.service.scheduler.catch_up() == []

    async def close_waits_or_has_run():
        return closing.done() or await waiting(closer.service.pools.requests, "classid = 60")

    url = await new_database()
    await set_wall_clock(url, f"{DAY}T16:20:00Z")
    taker, closer = await start(url, sandbox=sandbox), await start(url, sandbox=sandbox)
    await taker.enrol()
    await move_to(f"{DAY}T16:25:00Z")
    await taker.quote()
    async with held_at_commit(url) as held:
        sending = asyncio.create_task(taker.post("quotes", curve(1), "ALDER"))
        await held()
        closing = asyncio.create_task(move_to(f"{DAY}T16:30:00Z"))
        await eventually(close_waits_or_has_run)
    await closing
    assert (await sending)["curves"][0]["counts_for"] == DAY
    [ten_years] = [t for t in (await taker.get(f"closes/UKRPI/{DAY}/working"))["tenors"] if t["tenor"] == "10Y"]
    assert {quote["group"]: quote["rate"] for quote in ten_years["quotes"]}["ALDER"] == "3.06"


async def test_a_clock_that_is_set_back_gives_no_receipt_for_a_close_that_has_run(start, new_database):
    url = await new_database()
    await set_wall_clock(url, f"{DAY}T16:20:00Z")
    world = await start(url, sandbox=None)
    await world.enrol()
    await set_wall_clock(url, f"{DAY}T16:30:00Z")
    await world.service.scheduler.catch_up()
    await set_wall_clock(url, f"{DAY}T16:25:00Z")
    assert (await world.post("quotes", curve(), "ALDER"))["curves"][0]["counts_for"] is None


async def test_banks_that_race_the_cutoff_on_two_replicas_get_a_close_that_agrees_with_each_receipt(
    serve, new_database
):
    async def closed():
        return (await house.request("GET", f"closes/UKRPI/{DAY}")).status == 200

    url = await new_database()
    await set_wall_clock(url, f"{DAY}T16:20:00Z")
    house, other = await asyncio.gather(serve(database_url=url), serve(database_url=url))
    await house.enrol()
    other.tokens = house.tokens
    async with Banks(house, other, pause=0.005) as banks:
        await banks.all_served()
        await set_wall_clock(url, f"{DAY}T16:29:55Z")  # time for a replica to look, and set its alarm for the instant
        await eventually(closed)
        await banks.all_served()
    await banks.check_stored_once(url)
    await banks.check_close(house, DAY)
    assert {each.group for each in banks.sent if each.counts_for is None} == set(PANEL)
