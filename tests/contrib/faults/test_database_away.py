"""The database restarted, unreachable, frozen or read-only."""

import asyncio
import json
from contextlib import ExitStack

import pytest

from contrib.errors import Unavailable
from contrib.store.database import Database
from contrib.store.embedded import Embedded
from tests.contrib.faults.banks import Banks
from tests.contrib.faults.tools import Relay, blocked, connected, waiting
from tests.contrib.processes import crossing, eventually
from tests.contrib.world import MONDAY, curve, set_wall_clock

DAY = "2016-02-01"
NOT_HUNG = 30
"""Seconds. It tells a refusal from a wait for the network or for a query's own limit, and is no measure of speed."""


async def check_refuses(house):
    async with asyncio.timeout(NOT_HUNG):
        *refusals, alive = await asyncio.gather(
            house.request("POST", "quotes", curve(), "WILLOW"),
            house.request("GET", "notices"),
            house.request("GET", "/readyz"),
            house.request("GET", "/healthz"),
        )
    assert [(each.status, each.headers.get("Retry-After")) for each in refusals] == [(503, "1")] * 3
    assert alive.status == 200


async def until_it_answers(house, path):
    async def answers():
        return (await house.request("GET", path)).status == 200

    await eventually(answers)


@pytest.fixture
def quote_file(tmp_path):
    path = tmp_path / "quotes.csv"
    path.write_text("index,tenor,rate\nUKRPI,10Y,3.05\n")
    return path


async def test_the_service_rides_out_a_restart_of_its_database(serve, tmp_path):
    database = Embedded(tmp_path / "data")
    with ExitStack() as running:
        running.enter_context(database)
        house = await serve("--sandbox", MONDAY, database_url=database.url)
        await house.enrol()
        async with Banks(house) as banks:
            await banks.all_served()
            running.close()
            await check_refuses(house)
            running.enter_context(database)
            await until_it_answers(house, "/readyz")
            await banks.all_served()
            await house.at(f"{DAY}T16:30:00Z")
        await banks.check_stored_once(database.url)
        await banks.check_close(house, DAY)


async def test_a_close_that_fell_due_while_the_database_was_frozen_runs_by_itself_afterwards(serve, new_database):
    url = await new_database()
    await set_wall_clock(url, f"{DAY}T16:20:00Z")
    async with Relay.to_database(url) as network:
        house = await serve(database_url=network.database_url(url))
        await house.enrol()
        async with Banks(house) as banks:
            await banks.all_served()
            network.freeze()
            await check_refuses(house)
            await set_wall_clock(url, f"{DAY}T16:31:00Z")
            await network.mend()
            await until_it_answers(house, f"closes/UKRPI/{DAY}")
            await banks.all_served()
        await until_it_answers(house, "/readyz")
        await banks.check_stored_once(url)
        await banks.check_close(house, DAY)
        assert (await house.get(f"closes/UKRPI/{DAY}"))["outage"]
        assert await house.stop() == 0


async def test_the_scheduler_gives_up_a_connection_that_has_gone_silent(start, new_database):
    url = await new_database()
    async with Relay.to_database(url) as network:
        scheduler = (await start(network.database_url(url))).service.scheduler
        network.freeze()
        await network.mend()
        with pytest.raises(Unavailable):
            await asyncio.wait_for(scheduler.catch_up(), NOT_HUNG)
        assert await scheduler.catch_up() == []


async def test_a_transaction_whose_connection_goes_silent_is_given_up(new_database):
    url = await new_database()
    async with Relay.to_database(url) as network, Database.open(network.database_url(url), timeout=1) as db:
        with pytest.raises(Unavailable):
            async with db.connection() as connection, connection.transaction():
                network.freeze()
                await network.mend()
                giving_up = asyncio.get_running_loop().call_later(NOT_HUNG, asyncio.current_task().cancel)
                await connection.execute("select")
        giving_up.cancel()
        assert await db.fetchval("select 1") == 1


@pytest.mark.parametrize(
    ("fault", "cure"),
    [
        ("set default_transaction_read_only = on", "reset default_transaction_read_only"),
        ("allow_connections false", "allow_connections true"),
    ],
)
async def test_a_database_that_is_up_but_takes_no_quotes_is_not_ready(world, postgres, fault, cure):
    [[name]] = await world.sql("select current_database()")
    async with connected(postgres("postgres")) as db:
        await db.execute(f"alter database {name} {fault}")
        await db.execute("select pg_terminate_backend(pid, 10000) from pg_stat_activity where datname = $1", name)
        for _ in range(2):  # on the connection that was closed, and on a new one
            await world.refused(503, "GET", "/readyz")
            await world.refused(503, "POST", "quotes", curve(), "ALDER")
        await db.execute(f"alter database {name} {cure}")
    await world.get("/readyz")
    await world.post("quotes", curve(), "ALDER")


async def test_a_query_that_is_given_up_keeps_no_connection_waiting_on_the_server(new_database):
    async def none_waits():
        return not await waiting(watcher)

    url = await new_database()
    async with connected(url) as watcher, Database.open(url, timeout=1) as db, blocked(url, "quotes"):
        with pytest.raises(Unavailable):
            await db.execute("insert into quotes select * from quotes")
        await eventually(none_waits, NOT_HUNG)


async def test_a_file_that_cannot_be_written_is_not_blamed_on_the_database(new_database, tmp_path):
    async with Database.open(await new_database()) as db:
        with pytest.raises(FileNotFoundError):
            async with db.snapshot():
                (tmp_path / "absent" / "quotes.csv").touch()


async def test_submit_keeps_trying_while_the_database_is_unreachable(start, new_database, quote_file):
    url = await new_database()
    async with Relay.to_database(url) as network:
        world = await start(network.database_url(url))
        await world.enrol()
        network.cut()
        await check_refuses(world)
        bank = {"token": world.tokens["ALDER"]}
        gave_up = await crossing("submit", quote_file, "--retry-seconds", 0, status=1, url=world.address, **bank)
        assert "safe to send it again" in gave_up.err

        async with Relay.to_service(world.address) as line:

            async def refused_once():
                return line.connections > 1

            sending = asyncio.create_task(crossing("submit", quote_file, "--json", url=line.address, **bank))
            await eventually(refused_once)
            await network.mend()
            sent = await sending
        assert "The database cannot be reached" in sent.err
        stored = await world.items("submissions", "ALDER", index="UKRPI")
        assert [each["id"] for each in stored] == [json.loads(sent.out)["id"]]


async def test_submit_stores_once_when_its_receipt_is_lost_on_the_way(world, quote_file):
    async with Relay.to_service(world.address) as line:
        line.answers_to_lose = 2
        sent = await crossing("submit", quote_file, "--json", url=line.address, token=world.tokens["ALDER"])
    assert sent.err.count("Trying again") == 2
    stored = await world.items("submissions", "ALDER", index="UKRPI")
    assert [each["id"] for each in stored] == [json.loads(sent.out)["id"]]


async def test_submit_does_not_repeat_what_the_service_has_refused(world, quote_file):
    refused = await crossing("submit", quote_file, status=1, url=world.address, token="revoked")
    assert refused.err == f"{quote_file}: The token is not known, or has been revoked.\n"
