"""The identity providers that a replica trusts."""

import asyncio
import json
import logging
import time
from collections.abc import Callable, Mapping
from contextlib import suppress

from joserfc import jws

from contrib.common.access import Caller, Identity
from contrib.common.issuers import Issuer
from contrib.errors import Unauthenticated, Unavailable
from contrib.service.provider import LEEWAY_SECONDS, MALFORMED, NOT_SIGNED, Provider, Signatures

REFRESH_SECONDS = 300
REMEMBER_SECONDS = 60
"""A bearer token that has been checked, so that a stream of quotes does not pay for a signature each."""
MOST_REMEMBERED = 4096

log = logging.getLogger(__name__)


def is_jwt(secret: str) -> bool:
    return secret.startswith("eyJ") and secret.count(".") == 2


class Providers:
    def __init__(self, issuers: Mapping[str, Issuer], clock: Callable[[], float] = time.time) -> None:
        self.by_name = {name: Provider(name, issuer, clock) for name, issuer in issuers.items()}
        self.by_url = {each.issuer.url: each for each in self.by_name.values()}
        self.for_pages = {name: each for name, each in self.by_name.items() if each.issuer.client_id}
        self._clock = clock
        self._checked: dict[str, tuple[Identity, float]] = {}

    def vouch_for(self, holder: Caller) -> bool:
        """Whether the issuer of the holder's identity may speak for its member, or for its role."""
        provider = self.by_url.get(holder.identity.issuer) if holder.identity else None
        return provider is not None and provider.issuer.vouches_for(holder.role, holder.member)

    def allow_token_sign_in(self, holder: Caller) -> bool:
        issuers = (each.issuer for each in self.for_pages.values())
        return all(each.token_sign_in for each in issuers if each.vouches_for(holder.role, holder.member))

    async def bearer(self, token: str) -> Identity:
        """Whom a JWT bearer token stands for."""
        now = self._clock()
        if (checked := self._checked.get(token)) and now < checked[1]:
            return checked[0]
        provider = self._claimed_by(token)
        if not provider or not provider.issuer.audience:
            raise Unauthenticated(NOT_SIGNED)
        claims = await provider.claims(token, provider.issuer.audience)
        identity = Identity(provider.issuer.url, claims["sub"])
        if len(self._checked) >= MOST_REMEMBERED:
            del self._checked[next(iter(self._checked))]
        self._checked[token] = identity, min(now + REMEMBER_SECONDS, claims["exp"] + LEEWAY_SECONDS)
        return identity

    def _claimed_by(self, token: str) -> Provider | None:
        with suppress(*MALFORMED):
            return self.by_url.get(
                json.loads(jws.extract_compact(token.encode(), registry=Signatures()).payload)["iss"]
            )
        return None

    async def keep_keys_fresh(self) -> None:
        """So that no quote waits for a provider, and a key that it has withdrawn stops working."""
        while self.by_name:
            await self.fetch_keys()
            await asyncio.sleep(REFRESH_SECONDS)

    async def fetch_keys(self) -> None:
        """The log gives a provider's place in the file, since its name may be a member's."""
        fetches = (each.fetch_keys() for each in self.by_name.values())
        for place, failure in enumerate(await asyncio.gather(*fetches, return_exceptions=True), 1):
            if isinstance(failure, Unavailable):
                log.error("Issuer %d of CROSSING_ISSUERS: %s", place, failure)
            elif failure:
                log.error("cannot fetch the keys of issuer %d, and will try again", place, exc_info=failure)
