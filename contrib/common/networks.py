"""IP networks, and the address of a caller who comes through proxies."""

import re
from collections.abc import Iterable
from functools import lru_cache
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_interface, ip_network
from typing import TypeAlias

Networks: TypeAlias = tuple[str, ...]
"""Each is written like 192.0.2.0/24."""

_WITH_PORT = re.compile(r"\[(.+)\](?::\d+)?|([\d.]+):\d+")


def read_networks(given: str | Iterable[str]) -> Networks:
    """Networks or single addresses, in a list or with commas or spaces between. Raises `ValueError`."""
    text = given if isinstance(given, str) else " ".join(given)
    return tuple(dict.fromkeys(map(_network, re.findall(r"[^\s,;]+", text))))


def _network(text: str) -> str:
    try:
        interface = ip_interface(text)
    except ValueError:
        raise ValueError(f"{text[:60]!r} is not an IP address, or a network like 192.0.2.0/24") from None
    if isinstance(interface, IPv6Address) and (interface.ipv4_mapped or interface.scope_id):
        raise ValueError(f"write {text[:60]!r} as a plain IPv4 or IPv6 address")
    if interface.ip != interface.network.network_address:
        raise ValueError(f"{text} is not the start of a network: write {interface.network}, or {interface.ip} alone")
    return str(interface.network)


@lru_cache(maxsize=4096)
def is_within(address: str, networks: Networks) -> bool:
    ip = _ip(address)
    return ip is not None and any(ip in ip_network(network) for network in networks)


@lru_cache(maxsize=4096)
def client_address(peer: str, forwarded_for: str, proxies: Networks) -> str:
    """The nearest address that is not a trusted proxy's, or "" if it cannot be read.

    Each proxy adds its own caller at the right of `X-Forwarded-For`. Whatever is further left, that caller wrote.
    """
    hops = [hop.strip() for hop in forwarded_for.split(",")] if forwarded_for else []
    while hops and is_within(peer, proxies):
        peer = hops.pop()
    return str(_ip(peer) or "")


def _ip(text: str) -> IPv4Address | IPv6Address | None:
    """Some proxies add the port, and a socket that takes both families writes IPv4 addresses as IPv6."""
    if match := _WITH_PORT.fullmatch(text):
        text = match[1] or match[2]
    try:
        ip = ip_address(text.partition("%")[0])
    except ValueError:
        return None
    return ip.ipv4_mapped or ip if isinstance(ip, IPv6Address) else ip
