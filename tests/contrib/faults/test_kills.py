"""`kill -9`, while banks write. `Storm` checks the receipts, the closes, the notices and the record afterwards."""

import asyncio

from tests.contrib.faults.storm import Storm
from tests.contrib.faults.tools import blocked, connected, waiting
from tests.contrib.processes import eventually, spare_port
from tests.contrib.world import MONDAY


async def test_a_killed_service_restarts_on_its_embedded_database_with_every_receipt_kept(serve, hooks, tmp_path):
    storm = Storm([await serve("--sandbox", MONDAY, data_dir=tmp_path / "data", fix_port=spare_port())], hooks, seed=1)
    verdict = await storm.run([Storm.at_random, Storm.in_mid_close, Storm.with_its_database])
    assert "3 closes" in verdict
    assert storm.banks.retried


async def test_with_either_of_two_replicas_killed_there_is_one_close_and_one_set_of_notices(serve, hooks, new_database):
    url = await new_database("template0")
    replicas = await asyncio.gather(
        *(serve("--sandbox", MONDAY, database_url=url, fix_port=spare_port()) for _ in range(2))
    )
    storm = Storm(replicas, hooks, seed=2)
    assert "3 closes" in await storm.run([Storm.in_mid_close, Storm.in_mid_close, Storm.in_mid_reversal])


async def test_two_replicas_that_start_the_same_close_at_once_store_it_once(world, start):
    other = await start(world.url)
    await world.at("2016-02-01T16:10:00Z")
    await world.quote(CEDAR=5)
    async with connected(world.url) as db:
        async with blocked(world.url, "closes") as held_up:
            first = asyncio.create_task(world.at("2016-02-01T16:30:00Z"))
            await held_up()
            second = asyncio.create_task(other.service.scheduler.catch_up())

            async def both_are_in_it():
                return await waiting(db) == 2

            await eventually(both_are_in_it)
        await first
        assert await second == []
        assert await db.fetchval("select count(*) from closes") == 1
    assert [each["group"] for each in await world.items("notices")] == ["CEDAR"]
    assert len(await world.told("CEDAR", "market_deviation")) == 1


async def test_a_close_that_dies_before_its_notices_are_in_the_outbox_has_not_happened(world, hooks):
    await world.ok("PUT", "members/CEDAR-LDN/webhook", {"url": hooks.url("cedar")})
    await world.at("2016-02-01T16:10:00Z")
    await world.quote(CEDAR=5)
    async with connected(world.url) as db:
        await db.execute(
            """create function die() returns trigger language plpgsql as
                   $$begin perform pg_terminate_backend(pg_backend_pid()), pg_sleep(60); end$$;
               create trigger die before insert on deliveries for each row when (new.urgent) execute function die()"""
        )
        await world.refused(503, "POST", "sandbox/clock", {"now": "2016-02-01T16:30:00Z"})
        await db.execute("drop trigger die on deliveries")
    await world.refused(404, "GET", "prices/UKRPI/2016-02-01")
    assert await world.items("notices") == []

    assert await world.service.scheduler.catch_up() == []
    await world.deliver()
    [notice], [post] = await world.items("notices"), hooks.of_type("market_deviation")
    assert notice["id"] in post.body.decode()
