"""What one bank may take, and that the others are served meanwhile."""

import asyncio
import json
from contextlib import AsyncExitStack, asynccontextmanager
from uuid import uuid4

import asyncpg
import pytest

from contrib.errors import TooOften
from contrib.service import rate_limit
from contrib.service.rate_limit import RateLimit
from contrib.service.readers import Readers
from contrib.store import intake
from contrib.web.bodies import LARGE_AT_ONCE, LARGE_BYTES
from tests.contrib.limits.wire import connect
from tests.contrib.processes import eventually
from tests.contrib.world import PANEL, curve


def test_a_token_may_burst_for_two_seconds_and_then_keeps_to_its_rate():
    now, token = 0, uuid4()
    limit = RateLimit(5, lambda: now)
    for wait, allowed in ((0, 10), (1, 5), (3600, 10)):
        now += wait
        for _ in range(allowed):
            limit.spend(token)
        with pytest.raises(TooOften, match="5 requests a second"):
            limit.spend(token)
    limit.spend(uuid4())


async def test_a_flood_is_told_to_wait_and_the_other_banks_make_the_close(world):
    world.service.rate_limit = RateLimit(10, lambda: 0)
    flood = asyncio.gather(*(world.request("POST", "quotes", curve(), "ALDER") for _ in range(200)))
    await world.quote(ALDER=None)
    await world.at("2016-02-01T16:30:00Z")
    close = await world.get("closes/UKRPI/2016-02-01")
    answers = await flood
    assert sorted(answer.status for answer in answers) == [201] * 20 + [429] * 180
    assert {answer.headers["Retry-After"] for answer in answers if answer.status == 429} == {"1"}
    assert {notice["group"] for notice in close["notices"]} <= {"ALDER"}


@asynccontextmanager
async def locked(world, table):
    """Holds up every query on a table. Gives a way to count those that wait."""
    connection = await asyncpg.connect(world.url)
    try:
        await connection.execute(f"begin; lock table {table}")
        yield lambda: connection.fetchval(f"select count(*) from pg_locks where relation = '{table}'::regclass")
    finally:
        await connection.close()


def send(world, who):
    return asyncio.create_task(world.request("POST", "quotes", curve(), who))


async def test_one_group_cannot_fill_the_intakes_queue_with_any_number_of_tokens(world, monkeypatch):
    assert rate_limit.IN_FLIGHT * 5 <= intake.LONGEST_QUEUE
    monkeypatch.setattr(rate_limit, "IN_FLIGHT", 4)
    await world.issue("BIRCH-NY", "contributor", "BIRCH-NY")
    await world.get("status", "BIRCH-NY")
    async with locked(world, "quotes"):
        flood = [send(world, who) for who in ("BIRCH", "BIRCH", "BIRCH", "BIRCH-NY", "BIRCH-NY")]
        refused = await next(asyncio.as_completed(flood))
        other = send(world, "ALDER")
    assert (refused.status, refused.json["detail"]) == (429, "4 of your requests are already being handled.")
    assert sorted(answer.status for answer in await asyncio.gather(other, *flood)) == [201] * 5 + [429]
    await world.post("quotes", curve(), "BIRCH")


async def test_a_full_queue_refuses_more_and_loses_none_that_it_took(world, monkeypatch):
    monkeypatch.setattr(intake, "LONGEST_QUEUE", 3)
    await world.get("status")
    async with locked(world, "quotes") as holders:
        writing = send(world, PANEL[0])
        await eventually(lambda: more_than(1, holders))
        waiting = [send(world, group) for group in PANEL[1:5]]
        refused = await next(asyncio.as_completed(waiting))
    assert (refused.status, refused.headers["Retry-After"]) == (503, "1")
    assert sorted(answer.status for answer in await asyncio.gather(writing, *waiting)) == [201] * 4 + [503]
    assert len(await world.sql("select from quotes")) == 4


async def more_than(number, count):
    return await count() > number


async def test_one_groups_slow_reads_leave_connections_for_the_others(world):
    await world.get("status")
    async with locked(world, "messages") as holders:
        slow = [asyncio.create_task(world.get("messages", "ALDER")) for _ in range(20)]
        await eventually(lambda: more_than(rate_limit.READS_AT_ONCE, holders))
        await world.get("submissions", "BIRCH", index="UKRPI")
        assert await holders() == 1 + rate_limit.READS_AT_ONCE
    await asyncio.gather(*slow)


async def test_a_group_may_send_only_so_many_large_bodies_at_once(world):
    body = json.dumps({"kind": "corrupted", "value": "group"}).encode().ljust(LARGE_BYTES + 2)
    async with AsyncExitStack() as stack:
        wires = [await stack.enter_async_context(connect(world)) for _ in range(LARGE_AT_ONCE + 1)]
        for wire in wires:
            wire.begin("quotes", "ALDER", f"Content-Length: {len(body)}")
            wire.send(body[:-1])
        answers = [asyncio.create_task(wire.answer()) for wire in wires]
        assert (await next(asyncio.as_completed(answers)))[0] == 429
        assert "in JSON" in await world.refused(413, "POST", "quotes", body, "BIRCH")
        for wire in wires:
            wire.send(b" ")
        assert sorted(status for status, _ in await asyncio.gather(*answers)) == [413] * LARGE_AT_ONCE + [429]
    assert "in JSON" in await world.refused(413, "POST", "quotes", body, "ALDER")


async def test_a_burst_of_small_files_does_not_keep_another_group_waiting_behind_it():
    readers, order = Readers(), []
    await asyncio.gather(*(readers.read(owner, order.append, owner.encode()) for owner in ["ALDER"] * 50 + ["BIRCH"]))
    assert order.index(b"BIRCH") == 1
