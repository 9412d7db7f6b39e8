"""HTTPS_PROXY and NO_PROXY. aiohttp's own reading of them would also send banks the passwords in `~/.netrc`."""

from contextlib import suppress
from ipaddress import ip_address, ip_network
from urllib.parse import urlsplit
from urllib.request import getproxies_environment, proxy_bypass

from contrib.delivery.channels import Undelivered

MEND = "Check HTTPS_PROXY and the proxy's rules, or list the host in NO_PROXY."


def proxy_for(url: str) -> str | None:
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
    raise Undelivered("HTTPS_PROXY is not like http://USER:PASSWORD@HOST:PORT, with / in a password as %2F", MEND)


def _in_networks(host: str, listed: str) -> bool:
    for each in listed.split(","):
        with suppress(ValueError):
            if ip_address(host) in ip_network(each.strip(), strict=False):
                return True
    return False
