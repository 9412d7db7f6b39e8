"""A real primary and its synchronous standby: no receipt is given for a quote that a failover could lose."""

import asyncio
from collections import Counter
from uuid import UUID, uuid4

import pytest

from contrib.app import process
from contrib.audit.verify import verify
from contrib.errors import Unavailable
from contrib.store import health
from contrib.store.database import Database
from tests.contrib.faults.banks import Banks, insist
from tests.contrib.faults.servers import Pair
from tests.contrib.faults.tools import Relay
from tests.contrib.processes import eventually
from tests.contrib.test_monitoring import scrape
from tests.contrib.world import PANEL, curve, open_world

DAY = "2016-02-01"
KEY = {"Idempotency-Key": "the same each time"}


@pytest.fixture
async def pair(tmp_path, monkeypatch):
    monkeypatch.setattr(process, "STORING_PATIENCE", 1)
    pair = Pair(tmp_path)
    try:
        await pair.start()
        yield pair
    finally:
        pair.stop()


class Counted:
    """A replica that counts each bank's answers."""

    def __init__(self, replica, tries):
        self._replica, self._tries = replica, tries

    async def request(self, method, path, body, group, headers):
        answer = await self._replica.request(method, path, body, group, headers)
        self._tries[group] += 1
        return answer


async def check_not_ready(world, obstacle):
    async def says_why():  # a connection to a server that has gone may be found first
        return await world.refused(503, "GET", "/readyz") == str(obstacle)

    _, metrics = await asyncio.gather(eventually(says_why, 20), scrape(world))
    assert metrics["crossing_database_up",] == 0


async def test_a_failover_under_load_loses_no_receipt(pair):
    """The worst order of events: the standby falls behind, the primary restarts and then dies, and banks retry."""
    tries = Counter()

    async def every_bank_has_retried():
        before = tries.copy()

        async def retried():
            return all(tries[group] >= before[group] + 3 for group in PANEL)

        await eventually(retried)

    async with open_world(pair.url) as first, open_world(pair.url) as second, open_world(pair.standby.url) as astray:
        await first.enrol()
        second.tokens = first.tokens
        await check_not_ready(astray, health.ON_A_STANDBY)
        async with Banks(Counted(first, tries), Counted(second, tries), pause=0.005) as banks:
            await banks.all_served()
            pair.standby.stop()
            await eventually(pair.commits_waiting)
            pair.primary.crash()
            pair.primary.start()
            await asyncio.gather(check_not_ready(first, health.STANDBY_AWAY), every_bank_has_retried())
            on_the_primary = await pair.primary.value("select count(*) from quotes")
            pair.primary.crash()

            pair.standby.start()
            assert await pair.standby.value("select count(*) from quotes") < on_the_primary
            await check_not_ready(first, health.NO_PRIMARY)
            await pair.promote()
            await banks.all_served()
            await insist([first], "POST", "sandbox/clock", {"now": f"{DAY}T16:30:00Z"})
            await banks.all_served()

        assert banks.retried
        await banks.check_stored_once(pair.standby.url)
        await banks.check_close(first, DAY)
        async with Database.open(pair.url) as db, db.snapshot() as snapshot:
            found = await verify(snapshot)
        assert (found.differences, found.closes > 0) == ([], True)


async def test_while_the_standby_is_away_nothing_is_acknowledged_or_left_waiting(pair, caplog):
    async def none_waits():
        return not await pair.commits_waiting()

    async def send():
        return (await world.request("POST", "quotes", curve(), "ALDER", KEY)).status

    async with open_world(pair.url, sandbox=None) as world:
        await world.enrol()
        pair.standby.stop()
        assert await send() == 503
        await eventually(none_waits, 10)
        stored = await pair.primary.value("select submission from quotes")
        assert stored, "the primary shows a quote that the standby lacks"

        retry, waited, obstacle = await asyncio.gather(
            send(), world.service.intake.wait_until_safe(stored), process.beat(world.service), return_exceptions=True
        )
        assert (retry, type(waited), obstacle) == (503, Unavailable, health.STANDBY_AWAY)
        assert "synchronous standby does not confirm" in caplog.text
        assert await world.sql("select from uptime") == [], "or banks would get notices for the outage"
        await eventually(none_waits, 10)

        # An administrator who cancels a waiting commit makes PostgreSQL report it as a success.
        for request in (("quotes", curve(), "BIRCH"), ("tokens", {"name": "new", "role": "subscriber"})):
            sending = asyncio.create_task(world.request("POST", *request))
            cancel = "select pg_cancel_backend(pid) from pg_stat_activity where wait_event = 'SyncRep'"
            await eventually(lambda cancel=cancel: pair.primary.value(cancel), 10)
            assert (await sending).status == 503

        await pair.start_standby()
        receipt = await world.post("quotes", curve(), "ALDER", headers=KEY)
        assert UUID(receipt["id"]) == stored
        await world.service.intake.wait_until_safe(stored)
        with pytest.raises(Unavailable, match="failed over"):
            await world.service.intake.wait_until_safe(uuid4())
        assert await process.beat(world.service, obstacle) is None
        assert len(await world.sql("select from uptime")) == 1
        assert (await scrape(world))["crossing_database_up",] == 1


async def test_a_host_that_has_gone_silent_does_not_keep_callers_from_the_next(new_database):
    url = await new_database()
    async with Relay.to_database(url) as old, Relay.to_database(url) as new:
        both = old.database_url(url).replace(f":{old.port}", f":{old.port},127.0.0.1:{new.port}")
        async with Database.open(both, timeout=0.2) as db:
            assert (old.connections > 0, new.connections) == (True, 0)
            old.freeze()
            for _ in range(3):
                if not await health.obstacle_to_quotes(db):
                    break
            assert await db.fetchval("select 1") == 1
