"""The web application."""

from collections import Counter

from aiohttp import web

from contrib.api.bodies import LARGE_BODIES
from contrib.api.openapi import openapi
from contrib.api.problems import answer_errors
from contrib.api.route import SERVICE
from contrib.api.routes import ROUTES
from contrib.pages import add_pages
from contrib.service import Service
from contrib.store.clock import check_writable


def build_app(service: Service) -> web.Application:
    app = web.Application(middlewares=[answer_errors])
    app[SERVICE], app[LARGE_BODIES] = service, Counter()
    for route in ROUTES:
        app.router.add_route(route.method, route.path, route.handle)
    app.add_routes([web.get("/healthz", _alive), web.get("/readyz", _ready), web.get("/openapi.json", _openapi)])
    add_pages(app)
    return app


async def _alive(request: web.Request) -> web.Response:
    return web.json_response({"status": "alive"})


async def _ready(request: web.Request) -> web.Response:
    await check_writable(request.app[SERVICE].pools.intake)
    return web.json_response({"status": "ready"})


async def _openapi(request: web.Request) -> web.Response:
    return web.json_response(openapi())
