"""The one place that puts a replica together."""

import asyncio
import gc
import logging
import signal
from collections.abc import AsyncIterator, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager, closing, suppress
from datetime import datetime
from functools import partial
from typing import Any

from aiohttp import web

from contrib.app.fix import accept_fix
from contrib.app.http import Connection, build_app, most_connections
from contrib.app.install import install
from contrib.delivery.dispatcher import Dispatcher
from contrib.delivery.watch import Watch
from contrib.errors import Failure, Unavailable
from contrib.jobs.clearing import Clearing
from contrib.jobs.standings import follow_up
from contrib.jobs.work import Jobs
from contrib.service.core import Pools, Service
from contrib.settings import Settings
from contrib.store import clock, token_uses
from contrib.store.cache import read_cache
from contrib.store.database import PATIENCE, Database
from contrib.store.embedded import Embedded
from contrib.store.health import Obstacle, obstacle_to_quotes
from contrib.store.intake import STORING_PATIENCE
from contrib.store.locate import locate_database
from contrib.store.migrate import migrate

log = logging.getLogger(__name__)


async def serve(settings: Settings, host: str, port: int, sandbox: datetime | None) -> None:
    """Run a replica until it is told to stop."""
    stop = stop_signal()
    with locate_database(settings) as (url, embedded):
        if embedded:
            print(f"The embedded database is {embedded}", flush=True)
        async with open_service(settings, url, sandbox) as (service, first_token):
            if first_token:
                print(f"The first operator's token, shown only this once: {first_token}", flush=True)
            async with (
                listen(service, host, port) as address,
                accept_fix(service, url, host, settings.fix_port) as fix_port,
                keep_working(service, embedded),
            ):
                if fix_port:
                    print(
                        f"Accepting FIX on {host}:{fix_port}, {'with' if settings.fix_certificate else 'without'} TLS"
                    )
                _calm_the_collector()
                kind = (
                    f"a sandbox, at {service.cache.now.isoformat()}" if service.cache.sandbox else "on the real clock"
                )
                print(f"Serving on {address} ({kind})", flush=True)
                log.info("serving on %s", address)
                await stop.wait()
                log.info("stopping")


def _calm_the_collector() -> None:
    """By default it runs every few requests, and keeps walking all that was loaded at the start."""
    gc.freeze()
    gc.set_threshold(20_000)


def stop_signal() -> asyncio.Event:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop


@asynccontextmanager
async def open_service(
    settings: Settings, url: str, sandbox: datetime | None = None
) -> AsyncIterator[tuple[Service, str | None]]:
    """A service on a migrated database, with the first operator's token if one had to be made."""
    async with AsyncExitStack() as stack:
        async with Database.open(url) as db, db.connection() as connection:
            await migrate(connection)
            first_token = await install(connection, settings, sandbox)
            cache = await read_cache(connection)
        pools = Pools(
            requests=await stack.enter_async_context(Database.open(url, size=8, timeout=60)),
            intake=await stack.enter_async_context(Database.open(url, size=4, timeout=STORING_PATIENCE)),
            work=await stack.enter_async_context(Database.open(url, size=4, timeout=300)),
        )
        service = Service(settings, pools, cache, Jobs, follow_up, Clearing)
        stack.callback(service.readers.close)
        yield service, first_token


@asynccontextmanager
async def listen(service: Service, host: str, port: int) -> AsyncIterator[str]:
    """Serve HTTP, and give the address. On leaving, requests in flight are answered first."""
    runner = web.AppRunner(build_app(service), shutdown_timeout=10)
    await runner.setup()
    assert runner.server
    try:
        accept = partial(Connection, runner.server, {}, most_connections())
        try:
            server = await asyncio.get_running_loop().create_server(accept, host, port, backlog=1024)
        except OSError as error:
            raise Failure(f"cannot listen on {host}:{port}: {error.strerror}. Choose another --port.") from None
        with closing(server):
            yield f"http://{f'[{host}]' if ':' in host else host}:{server.sockets[0].getsockname()[1]}"
    finally:
        await runner.cleanup()


@asynccontextmanager
async def keep_working(service: Service, embedded: Embedded | None = None) -> AsyncIterator[None]:
    """Run the scheduler, the deliveries and the heartbeat in the background."""
    loops: list[Coroutine[Any, Any, None]] = [
        service.scheduler.keep_time(),
        service.clearing.keep_up(),
        Dispatcher(service).keep_delivering(),
        Watch(service).keep_trying_the_relay(),
        _keep_beating(service, embedded),
        _keep_saving_uses(service),
        service.providers.keep_keys_fresh(),
    ]
    tasks = [asyncio.create_task(loop) for loop in loops]
    try:
        yield
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        await _save_uses(service)


async def _keep_saving_uses(service: Service) -> None:
    while True:
        await asyncio.sleep(token_uses.SAVE_SECONDS)
        await _save_uses(service)


async def _save_uses(service: Service) -> None:
    """What cannot be saved now is kept for the next time, and never holds up a stop."""
    try:
        if not service.obstacle:
            async with asyncio.timeout(PATIENCE):
                await service.token_uses.save(service.pools.requests)
    except (Unavailable, TimeoutError):
        pass
    except Exception:
        log.exception("cannot save when tokens were last used, and will try again")


async def _keep_beating(service: Service, embedded: Embedded | None) -> None:
    known: Obstacle | None = None
    while True:
        try:
            if embedded:
                embedded.revive()
            known = await beat(service, known)
        except Exception:
            log.exception("the heartbeat failed, and will be tried again")
        await asyncio.sleep(clock.HEARTBEAT.total_seconds())


async def beat(service: Service, known: Obstacle | None = None) -> Obstacle | None:
    """Note that quotes can be stored, or log why not if that is news.

    It looks first, since a note that timed out waiting for the standby would be kept, and would hide an outage.
    """
    obstacle = service.obstacle = await obstacle_to_quotes(service.pools.intake)
    if obstacle and obstacle != known:
        log.error("Quotes cannot be stored. %s", obstacle)
    elif known and not obstacle:
        log.info("quotes can be stored again")
    if not obstacle and not service.cache.sandbox:
        with suppress(Unavailable):
            await clock.heartbeat(service.pools.intake)
    return obstacle
