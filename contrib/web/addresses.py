"""Where a request came from."""

from aiohttp import web

from contrib.common.networks import client_address
from contrib.web.keys import SERVICE


def address_of(request: web.Request) -> str:
    """`X-Forwarded-For` is believed only from the proxies in `CROSSING_TRUSTED_PROXIES`."""
    proxies = request.app[SERVICE].trusted_proxies
    forwarded_for = ",".join(request.headers.getall("X-Forwarded-For", ())) if proxies else ""
    return client_address(request.remote or "", forwarded_for, proxies)
