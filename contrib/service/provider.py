"""One OpenID Connect provider: what it publishes, and whether it signed a token."""

import asyncio
import json
import math
import ssl
from base64 import b64encode
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from typing import Any
from urllib.parse import quote_plus, urlencode

import aiohttp
from joserfc import jwk, jws, jwt
from joserfc.errors import ClaimError, ExpiredTokenError, JoseError

from contrib.common.issuers import Issuer, is_loopback, is_safe
from contrib.common.proxies import outgoing_proxy
from contrib.errors import Unauthenticated, Unavailable
from crossing.errors import quoted

LEEWAY_SECONDS = 60
"""For a provider whose clock differs from ours."""
RETRY_SECONDS = 10
"""Between fetches of its keys, however many tokens come that none of them fits."""
KEYS_LAST_SECONDS = 3600
"""While they cannot be fetched again."""
ANSWER_SECONDS = 5
ANSWER_BYTES = 2**20

NOT_SIGNED = "The token is not signed by an identity provider that this service accepts tokens from."
"""One answer for an unknown issuer and a wrong signature, so that a stranger cannot find out who is a member."""

_ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)] + ["EdDSA", "Ed25519"]
MALFORMED = (JoseError, ValueError, TypeError, LookupError, AttributeError, RecursionError)


class Signatures(jws.JWSRegistry):
    """Only by public keys. Providers add headers of their own, and some a whole certificate."""

    max_header_length = 8192

    def __init__(self) -> None:
        super().__init__(algorithms=_ALGORITHMS, strict_check_header=False)


class Provider:
    def __init__(self, name: str, issuer: Issuer, clock: Callable[[], float]) -> None:
        self.name, self.issuer, self._clock = name, issuer, clock
        self._metadata: dict[str, Any] = {}
        self._keys: list[jwk.Key] = []
        self._fetched = self._tried = -math.inf
        self._failure = ""
        self._turn = asyncio.Lock()

    async def claims(self, token: str, audience: str) -> dict[str, Any]:
        """Of a token that it signed for this audience, and that is current. Times are real, even in a sandbox."""
        await self._need_keys()
        if (claims := self._signed(token)) is None:
            with suppress(Unavailable):
                await self.fetch_keys()  # it may have a new one
            if (claims := self._signed(token)) is None:
                raise Unauthenticated(NOT_SIGNED)
        rules = jwt.JWTClaimsRegistry(
            now=int(self._clock()),
            leeway=LEEWAY_SECONDS,
            iss={"essential": True, "value": self.issuer.url},
            aud={"essential": True, "value": audience},
            sub={"essential": True},
            exp={"essential": True},
        )
        try:
            rules.validate(claims)
        except ExpiredTokenError:
            raise Unauthenticated("The identity provider's token has expired.") from None
        except ClaimError as error:
            raise Unauthenticated(f"The identity provider's token has a wrong or missing `{error.claim}`.") from None
        return claims

    async def sign_in_address(self, **query: str) -> str:
        """Where to send a browser."""
        await self._need_keys()
        endpoint = self._endpoint(self._metadata, "authorization_endpoint")
        ours = {"response_type": "code", "scope": "openid", "client_id": self.issuer.client_id}
        return f"{endpoint}{'&' if '?' in endpoint else '?'}{urlencode(ours | query)}"

    async def redeem(self, code: str, redirect_uri: str, verifier: str, nonce: str) -> str:
        """The subject of whoever a browser's code stands for."""
        await self._need_keys()
        client_id = self.issuer.client_id
        assert client_id
        fields, headers = self._credentials(client_id)
        fields |= {"grant_type": "authorization_code", "code": code}
        fields |= {"redirect_uri": redirect_uri, "code_verifier": verifier}
        endpoint = self._endpoint(self._metadata, "token_endpoint")
        status, answer = await self._request("POST", endpoint, data=fields, headers=headers)
        if status != HTTPStatus.OK or not isinstance(answer.get("id_token"), str):
            cause = quoted(str(answer["error"])) if "error" in answer else f"status {status}"
            raise Unauthenticated(f"The identity provider gave no ID token, but {cause}.")
        claims = await self.claims(answer["id_token"], client_id)
        if claims.get("nonce") != nonce:
            raise Unauthenticated("The identity provider's token is for another sign-in.")
        if claims.get("azp", client_id) != client_id:
            raise Unauthenticated("The identity provider's token is for another application.")
        return str(claims["sub"])

    async def fetch_keys(self) -> None:
        """With its endpoints. Raises `Unavailable` if the latest attempt failed."""
        async with self._turn:
            if abs(self._clock() - self._tried) >= RETRY_SECONDS:
                try:
                    self._metadata, self._keys = await self._discover()
                    self._fetched, self._failure = self._clock(), ""
                except Unavailable as error:
                    self._failure = str(error)
                self._tried = self._clock()
        if self._failure:
            raise Unavailable(self._failure)

    async def _need_keys(self) -> None:
        if self._clock() - self._fetched > KEYS_LAST_SECONDS:
            await self.fetch_keys()

    def _signed(self, token: str) -> dict[str, Any] | None:
        """Every key is tried, since not every provider says which it used."""
        for key in self._keys:
            with suppress(*MALFORMED):
                return jwt.decode(token, key, registry=Signatures()).claims
        return None

    def _credentials(self, client_id: str) -> tuple[dict[str, str], dict[str, str]]:
        """As a form's fields and as headers, by RFC 6749, section 2.3.1."""
        if not self.issuer.client_secret:
            return {"client_id": client_id}, {}
        secret = self.issuer.client_secret.get_secret_value()
        methods = str(self._metadata.get("token_endpoint_auth_methods_supported"))
        if "client_secret_post" in methods and "client_secret_basic" not in methods:
            return {"client_id": client_id, "client_secret": secret}, {}
        pair = f"{quote_plus(client_id)}:{quote_plus(secret)}"
        return {}, {"Authorization": f"Basic {b64encode(pair.encode()).decode()}"}

    async def _discover(self) -> tuple[dict[str, Any], list[jwk.Key]]:
        metadata = await self._get(f"{self.issuer.url.rstrip('/')}/.well-known/openid-configuration")
        if metadata.get("issuer") != self.issuer.url:
            raise _unusable("its own `issuer` is not exactly the `url` in CROSSING_ISSUERS")
        listed = (await self._get(self._endpoint(metadata, "jwks_uri"))).get("keys")
        if not isinstance(listed, list):
            raise _unusable("its `jwks_uri` gives no list of keys")
        return metadata, [key for key in map(_signing_key, listed) if key]

    def _endpoint(self, metadata: dict[str, Any], name: str) -> str:
        url = metadata.get(name)
        with suppress(ValueError):
            if isinstance(url, str) and is_safe(url, allow_loopback=is_loopback(self.issuer.url)):
                return url
        raise _unusable(f"its `{name}` is missing, or is not an https address")

    async def _get(self, url: str) -> dict[str, Any]:
        status, answer = await self._request("GET", url)
        if status != HTTPStatus.OK or not answer:
            raise _unusable(f"it answered with status {status}, and not with its configuration or keys")
        return answer

    async def _request(self, method: str, url: str, **more: Any) -> tuple[int, dict[str, Any]]:
        """No redirect is followed. An answer that is not a JSON object counts as an empty one."""
        try:
            trust = await asyncio.to_thread(ssl.create_default_context, cafile=self.issuer.ca)
            options = {"ssl": trust, "proxy": outgoing_proxy(url), "allow_redirects": False, **more}
            async with (
                asyncio.timeout(ANSWER_SECONDS),
                aiohttp.ClientSession(headers={"Accept": "application/json"}) as session,
                session.request(method, url, **options) as response,
            ):
                body = b""
                while len(body) <= ANSWER_BYTES and (part := await response.content.read(ANSWER_BYTES)):
                    body += part
        except aiohttp.ClientSSLError:
            raise _unusable("its certificate is not trusted. For a private authority, give `ca`") from None
        except (aiohttp.ClientError, OSError, ValueError) as error:
            raise _unusable(f"it cannot be reached ({type(error).__name__})") from None
        if len(body) > ANSWER_BYTES:
            raise _unusable("its answer is too long")
        with suppress(ValueError, RecursionError):
            if isinstance(answer := json.loads(body), dict):
                return response.status, answer
        return response.status, {}


def _unusable(cause: str) -> Unavailable:
    """It names no provider, since it goes in the log."""
    return Unavailable(f"The identity provider cannot be used: {cause}.")


def _signing_key(published: Any) -> jwk.Key | None:
    """None for a shared secret, an RSA key of under 2048 bits, or a kind that we don't know."""
    with suppress(*MALFORMED):
        if published["kty"] in ("EC", "OKP") or (published["kty"] == "RSA" and len(published["n"]) * 6 >= 2048):
            return jwk.import_key(published)
    return None
