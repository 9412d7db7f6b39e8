"""Letting a caller in. Every way in starts here, so each has the same checks and limits."""

from contrib.common.access import Identity, digest_of
from contrib.errors import Unauthenticated
from contrib.operations.call import Call
from contrib.service.core import Service
from contrib.service.providers import is_jwt


async def admit(service: Service, secret: str, address: str, *, cached: bool = False) -> Call:
    """The call of whoever sent a token or a JWT from an IP address. It is noted, and spends from their allowance.

    `cached` saves a query, for an operation that has the database check the cache as it stores.
    """
    return await admit_holder(service, await identify(service, secret), address, cached=cached)


async def admit_holder(service: Service, digest: bytes, address: str, *, cached: bool = False) -> Call:
    """The same, for each later request of a browser or a connection that has already shown its secret."""
    known, call = service.cache.callers.get(digest), None
    if known and known.may_call_from(address):  # a token that has leaked must not use up its holder's allowance
        service.rate_limit.spend(known.token)
        if cached:
            try:  # noqa: SIM105 - `suppress` would cost every quote three more calls
                call = Call.of(service, service.cache, digest, address)
            except Unauthenticated:
                pass  # an old cache may let a caller in, but never turns one away
    call = call or await Call.fresh(service, digest, address=address)
    if not known:
        service.rate_limit.spend(call.caller.token)
    service.token_uses.note(call.caller.token, call.cache.now, address)
    return call


async def identify(service: Service, secret: str) -> bytes:
    """The digest by which a secret's holder is known. Whether the holder may call is not checked here."""
    if is_jwt(secret):
        return await granted_to(service, await service.providers.bearer(secret))
    return digest_of(secret)


async def granted_to(service: Service, identity: Identity) -> bytes:
    """The digest of an identity's grant. Nothing else that its provider says of it counts."""
    digest = service.cache.grants.get(identity)
    holder = service.cache.callers.get(digest) if digest else None
    if not holder or holder.has_expired(service.cache.now):
        digest = (await service.refresh(service.pools.requests)).grants.get(identity)
    if not digest:
        name = service.providers.by_url[identity.issuer].name
        raise Unauthenticated(
            f"No role has been granted to you. Give an operator your provider, {name}, "
            f"and your subject, {identity.subject[:255]}"
        )
    return digest
