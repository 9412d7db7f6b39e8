"""`/metrics`, for Prometheus. Labels come from the routes and the specification, never from a request or a group."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from aiohttp import web
from prometheus_client import CollectorRegistry, Gauge, Metric, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4

from contrib.errors import Unavailable
from contrib.service.core import Service
from contrib.store import clock
from contrib.store.backup import unsaved_since
from contrib.store.cache import RecordCache, read_cache
from contrib.store.database import PATIENCE
from contrib.store.faults import RELAY, faults
from contrib.store.health import Readiness
from contrib.store.metrics import Backlog, backlog
from contrib.store.schedule import lost_places
from crossing.price import Source
from scheduler.timetable import next_close


class _Reading(NamedTuple):
    cache: RecordCache
    done: Mapping[str, datetime]
    waiting: Backlog
    relay_fails: bool
    unsaved_since: datetime


class Metrics:
    def __init__(self, service: Service, readiness: Readiness | None = None) -> None:
        self._service = service
        self._readiness = readiness or Readiness(service.pools.intake)
        self._answers: dict[tuple[web.AbstractRoute | None, int], int] = defaultdict(int)
        self._turn = asyncio.Lock()

    def count(self, request: web.Request, status: int) -> None:
        """A plain count, because a labelled counter's lock and look-up would slow every quote."""
        match = request.match_info
        self._answers[None if match.http_exception else match.route, status] += 1

    def collect(self) -> Iterator[Metric]:
        family = CounterMetricFamily(
            "crossing_http_requests", "Requests that this replica answered.", labels=("method", "route", "status")
        )
        for (route, status), number in self._answers.items():
            named = (route.method, route.resource.canonical) if route and route.resource else ("other", "other")
            family.add_metric((*named, str(status)), number)
        yield family

    async def scrape(self, request: web.Request) -> web.Response:
        """While the database is away its gauges are left out: an old value would pass for the truth."""
        registry = CollectorRegistry()
        registry.register(self)
        ProcessCollector(registry=registry)
        up = Gauge(
            "crossing_database_up", "Whether this replica can read the database and store quotes.", registry=registry
        )
        # Side by side, or a silent database would make the scrape itself time out.
        obstacle, found = await asyncio.gather(self._readiness.obstacle(), self._read())
        if found:
            up.set(obstacle is None)
            _add_closes(registry, found.cache, found.done)
            _add_prices(registry, found.cache)
            _add_deliveries(registry, found.cache.now, found.waiting)
            _add_upkeep(registry, found)
        return web.Response(body=generate_latest(registry), headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})

    async def _read(self) -> _Reading | None:
        """On the jobs' pool, which no caller can crowd, and on one connection of it however many scrape."""
        with suppress(Unavailable):
            async with self._turn, self._service.pools.work.connection() as db, asyncio.timeout(2 * PATIENCE):
                cache, places = await read_cache(db, self._service.cache), await clock.schedules(db)
                places |= await lost_places(db, cache.facts.rulebook.latest)
                done = {index: places[index] for index in cache.facts.rulebook.latest}
                relay_fails = bool(self._service.settings.smtp_url) and RELAY in await faults(db)
                return _Reading(cache, done, await backlog(db), relay_fails, await unsaved_since(db))
        return None


def _add_closes(registry: CollectorRegistry, cache: RecordCache, done: Mapping[str, datetime]) -> None:
    overdue = Gauge(
        "crossing_close_overdue_seconds",
        "Time since the cut-off of the oldest close that has not run, or 0.",
        ["index"],
        registry=registry,
    )
    for index, after in done.items():
        overdue.labels(index).set(
            max(0, (cache.now - next_close(cache.facts.rulebook, index, after).at).total_seconds())
        )


def _add_prices(registry: CollectorRegistry, cache: RecordCache) -> None:
    thin = Gauge(
        "crossing_key_tenors_not_from_panel",
        "Key tenors of the last close that the panel did not price, by what stood in.",
        ["index", "source"],
        registry=registry,
    )
    for index, last in cache.last_prices.items():
        key_tenors = cache.facts.rulebook.spec_for(index, last.day).key_tenors
        sources = Counter(last.prices[tenor].source if tenor in last.prices else None for tenor in key_tenors)
        for source in (Source.ALTERNATIVE, Source.SHIFTED, Source.PREVIOUS, None):
            thin.labels(index, source or "none").set(sources[source])


def _add_deliveries(registry: CollectorRegistry, now: datetime, waiting: Backlog) -> None:
    Gauge(
        "crossing_undelivered_notice_age_seconds",
        "Time since the snap of the oldest notice that is still being sent, or 0.",
        registry=registry,
    ).set((now - (waiting.oldest_snap or now)).total_seconds())
    deliveries = Gauge("crossing_deliveries", "Mail and webhooks that have not arrived.", ["status"], registry=registry)
    deliveries.labels("pending").set(waiting.pending)
    deliveries.labels("failed").set(waiting.failed)


def _add_upkeep(registry: CollectorRegistry, found: _Reading) -> None:
    Gauge(
        "crossing_mail_server_failing", "Whether the last attempt to use the mail server failed.", registry=registry
    ).set(found.relay_fails)
    Gauge(
        "crossing_backup_age_seconds", "Time since the last backup, or since the database was made.", registry=registry
    ).set((found.cache.now - found.unsaved_since).total_seconds())
