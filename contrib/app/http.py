"""The web application, and the connections that it is served on."""

import asyncio
import resource
from collections import Counter
from http import HTTPStatus
from typing import cast

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from contrib.api.openapi import openapi
from contrib.api.routes import ROUTES
from contrib.app.metrics import Metrics
from contrib.errors import Unavailable, Unreadable
from contrib.formats.json_text import to_json
from contrib.operations.proofs import public_keys
from contrib.pages import add_pages
from contrib.pages.serving import error_page, is_stray
from contrib.service.core import Service
from contrib.store.health import Readiness
from contrib.web.bodies import LARGE_BODIES
from contrib.web.keys import OPENAPI, SERVICE, SHARES
from contrib.web.problems import problem_response

CONNECTIONS = 4096
SPARE_FILES = 256
"""Kept from callers, for the database, the readers and the deliveries."""
IDLE_SECONDS = 75
"""For the next request's headers. A proxy must drop its idle connections sooner, or it may send into a closing one."""
ANSWER_SECONDS = 30
HEADERS = 64
LINE_BYTES = 8190

_READINESS = web.AppKey("readiness", Readiness)


def build_app(service: Service) -> web.Application:
    app = web.Application()
    app[_READINESS] = Readiness(service.pools.intake)
    metrics = Metrics(service, app[_READINESS])
    app[SERVICE], app[LARGE_BODIES] = service, Counter()
    app[OPENAPI] = lambda: openapi()
    for route in ROUTES:
        app.router.add_route(route.method, route.path, route.handle)
    app.add_routes([web.get("/healthz", _alive), web.get("/readyz", _ready), web.get("/openapi.json", _openapi)])
    app.router.add_get("/.well-known/jwks.json", _keys)
    app.router.add_get("/metrics", metrics.scrape)
    add_pages(app)
    app.middlewares.append(_around_every_request(metrics))
    return app


def _around_every_request(metrics: Metrics) -> Middleware:
    """One middleware and not three, since every quote passes through it."""

    @web.middleware
    async def answer(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            response = await handler(request)
        except web.HTTPRedirection as redirection:
            metrics.count(request, redirection.status)
            raise
        except Exception as error:
            response = error_page(error) if is_stray(request) else problem_response(error)
        response.headers.setdefault("Cache-Control", "no-store")
        response.headers["X-Content-Type-Options"] = "nosniff"
        metrics.count(request, response.status)
        return response

    return answer


async def _alive(request: web.Request) -> web.Response:
    return web.json_response({"status": "alive"})


async def _ready(request: web.Request) -> web.Response:
    if obstacle := await request.app[_READINESS].obstacle():
        raise Unavailable(str(obstacle))
    return web.json_response({"status": "ready"})


async def _keys(request: web.Request) -> web.Response:
    async with request.app[SHARES].reading("anyone"):  # strangers together get no more connections than one group
        keys = await public_keys(request.app[SERVICE].pools.requests)
    return web.Response(body=to_json(keys), content_type="application/json")


async def _openapi(request: web.Request) -> web.Response:
    return web.json_response(openapi())


def most_connections() -> int:
    """Raises the process's limit on open files to make room for them, as far as the system allows."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = CONNECTIONS + SPARE_FILES
    allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    if soft != resource.RLIM_INFINITY and soft < allowed:
        resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
    return min(CONNECTIONS, max(allowed - SPARE_FILES, allowed // 2))


class Connection(web.RequestHandler):
    """aiohttp's, which by itself would accept any number, and wait for ever for an answer to be read."""

    def __init__(self, server: web.Server, connections: dict["Connection", asyncio.Transport], most: int) -> None:
        super().__init__(
            server,
            loop=asyncio.get_running_loop(),
            access_log=None,  # type: ignore[arg-type]
            auto_decompress=False,
            keepalive_timeout=IDLE_SECONDS,
            max_headers=HEADERS,
            max_line_size=LINE_BYTES,
            max_field_size=LINE_BYTES,
            read_bufsize=2**16,
        )
        self._connections, self._most = connections, most
        self._was_stuck = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        """When full, the oldest idle connection makes way, so that hoarding them keeps nobody out."""
        super().connection_made(transport)
        self._wire = self._connections[self] = cast(asyncio.Transport, transport)
        self._watch = self._loop.call_later(ANSWER_SECONDS, self._drop_if_stuck)
        if len(self._connections) > self._most:
            idle = next(each for each in self._connections if not each._request_in_progress)
            self._connections.pop(idle).abort()

    def connection_lost(self, exc: BaseException | None) -> None:
        self._watch.cancel()
        self._connections.pop(self, None)
        super().connection_lost(exc)

    def resume_writing(self) -> None:
        self._was_stuck = False
        super().resume_writing()

    def _drop_if_stuck(self) -> None:
        """Closing also waits until what was written has been read."""
        is_stuck = self.writing_paused or self._wire.is_closing()
        if is_stuck and self._was_stuck:
            self._wire.abort()
        else:
            self._was_stuck = is_stuck
            self._watch = self._loop.call_later(ANSWER_SECONDS, self._drop_if_stuck)

    def handle_error(
        self, request: web.BaseRequest, status: int = 500, exc: BaseException | None = None, message: str | None = None
    ) -> web.StreamResponse:
        """A request that is not HTTP is its sender's fault, and is refused like any other, with nothing logged."""
        if status != HTTPStatus.BAD_REQUEST:
            return super().handle_error(request, status, exc, message)
        limits = f"a request may have {HEADERS} headers, and {LINE_BYTES:,} bytes in its address or in any of them"
        response = problem_response(Unreadable(f"This is not valid HTTP, or is too long: {limits}."))
        response.force_close()
        return response
