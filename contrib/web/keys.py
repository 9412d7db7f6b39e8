"""What the application holds for its handlers."""

from collections.abc import Callable
from typing import Any

from aiohttp import web

from contrib.service.core import Service
from contrib.service.rate_limit import Shares

SERVICE = web.AppKey("service", Service)
SHARES = web.AppKey("shares", Shares)
OPENAPI: web.AppKey[Callable[..., dict[str, Any]]] = web.AppKey("openapi")
