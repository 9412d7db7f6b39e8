"""HTTPS_PROXY and NO_PROXY. aiohttp's own reading of them would also send banks the passwords in `~/.netrc`."""

from contextlib import suppress
from ipaddress import ip_address, ip_network
from urllib.parse import urlsplit
from urllib.request import getproxies_environment, proxy_bypass


def outgoing_proxy(url: str) -> str | None:
    """Plain http is only for loopback, and never leaves this host."""
    target, given = urlsplit(url), getproxies_environment()
    proxy, host = given.get("https", "").strip(), target.hostname or ""
    if not proxy or target.scheme != "https":
        return None
    if proxy_bypass(f"{host}:{target.port or 443}") or _in_networks(host, given.get("no", "")):
        return None
    proxy = proxy if "://" in proxy else f"http://{proxy}"
    with suppress(ValueError):
        parts = urlsplit(proxy)
        is_whole = "@" not in parts.path + parts.query + parts.fragment
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and is_whole:
            return proxy
    raise ValueError("HTTPS_PROXY is not like http://USER:PASSWORD@HOST:PORT, with / in a password as %2F")


def _in_networks(host: str, listed: str) -> bool:
    for each in listed.split(","):
        with suppress(ValueError):
            if ip_address(host) in ip_network(each.strip(), strict=False):
                return True
    return False
