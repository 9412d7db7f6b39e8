"""Clients that stall, and too many of them. The waits are shortened, and none is measured."""

import gc
from contextlib import AsyncExitStack

from contrib.app import http
from contrib.web import bodies
from tests.contrib.limits.wire import connect
from tests.contrib.processes import eventually

MOMENT = 0.05


async def test_a_client_that_never_finishes_its_headers_or_falls_idle_is_dropped(start, monkeypatch):
    world = await start()
    async with connect(world) as patient:
        assert await patient.is_alive()
        monkeypatch.setattr(http, "IDLE_SECONDS", MOMENT)
        for sent in ("", "GET /healthz HTTP/1.1\r\nHos", "GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n"):
            async with connect(world) as wire:
                wire.send(sent)
                await wire.until_closed()
                assert not await wire.is_alive()
        assert await patient.is_alive()


async def test_a_body_that_stops_coming_is_refused_and_not_stored(world, monkeypatch):
    monkeypatch.setattr(bodies, "BODY_SECONDS", MOMENT)
    async with connect(world) as wire:
        wire.begin("quotes", "ALDER", "Content-Length: 100")
        wire.send("index,tenor,rate\nUKRPI,10Y,3.0")
        status, problem = await wire.answer()
    assert status == 408
    assert "did not arrive" in problem["detail"]
    assert not await world.items("submissions", "ALDER", index="UKRPI")


async def test_a_client_that_never_reads_its_answers_is_dropped_and_one_that_does_is_kept(start, monkeypatch):
    monkeypatch.setattr(http, "ANSWER_SECONDS", MOMENT)
    world = await start()
    async with connect(world) as reading, connect(world) as deaf:
        assert await deaf.is_alive()
        port = deaf.writer.get_extra_info("sockname")
        [served] = [each for each in gc.get_objects() if type(each) is http.Connection and each.peername == port]
        deaf.send("GET /openapi.json HTTP/1.1\r\nHost: a\r\n\r\n" * 1000)

        async def dropped():
            return not served.connected

        await eventually(dropped)
        assert await reading.is_alive()


async def test_when_connections_run_out_the_oldest_idle_one_makes_way(start, monkeypatch):
    monkeypatch.setattr(http, "CONNECTIONS", 3)
    world = await start()
    body = '{"name": "reader", "role": "subscriber"}'
    async with AsyncExitStack() as stack:
        busy, oldest, newer = [await stack.enter_async_context(connect(world)) for _ in range(3)]
        busy.begin("tokens", "operator", f"Content-Length: {len(body)}")
        assert await oldest.is_alive()
        assert await newer.is_alive()

        async with connect(world) as newest:
            assert await newest.is_alive()
        assert not await oldest.is_alive()
        assert await newer.is_alive()
        busy.send(body)
        assert (await busy.answer())[0] == 201
