"""Letting a caller in. Every way in starts here, so each has the same checks and limits."""

from contextlib import suppress

from contrib.common.access import digest_of
from contrib.errors import Unauthenticated
from contrib.operations.call import Call
from contrib.service.core import Service


async def admit(service: Service, secret: str, address: str, *, cached: bool = False) -> Call:
    """The call of whoever sent a secret from an IP address. It spends one request of the token's allowance.

    `cached` saves a query, for an operation that has the database check the cache as it stores.
    """
    return await admit_holder(service, digest_of(secret), address, cached=cached)


async def admit_holder(service: Service, digest: bytes, address: str, *, cached: bool = False) -> Call:
    """The same, for each later request of a browser or a connection that has already shown its secret."""
    if known := service.cache.callers.get(digest):
        service.rate_limit.spend(known.token)
    if known and cached:
        with suppress(Unauthenticated):  # an old cache may let a caller in, but never turns one away
            return Call.of(service, service.cache, digest, address)
    call = await Call.fresh(service, digest, address=address)
    if not known:
        service.rate_limit.spend(call.caller.token)
    return call
