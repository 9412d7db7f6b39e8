"""Signing a browser in through OpenID Connect: the code flow, with PKCE.

The state, the nonce and the verifier are all made from one secret in a cookie. So only the browser that began a
sign-in can finish it, on any replica, and a stranger stores nothing.
"""

import hashlib
import hmac
import secrets
from base64 import urlsafe_b64encode

from aiohttp import web

from contrib.common.access import Identity, digest_of
from contrib.errors import NotFound, Unauthenticated
from contrib.operations.admission import admit_holder, granted_to
from contrib.pages.forms import read_form
from contrib.pages.rendering import redirect
from contrib.pages.sign_in import PROVIDER_COOKIE, login_page, open_session
from contrib.pages.visit import over_tls
from contrib.service.provider import Provider
from contrib.web.addresses import address_of
from contrib.web.keys import SERVICE
from crossing.errors import quoted

SECONDS_TO_SIGN_IN = 900
SECONDS_IN_A_YEAR = 365 * 86400


async def choose(request: web.Request) -> web.Response:
    """Our pages let no form lead to another site, even by a redirect. So this answers with a page that moves on."""
    try:
        provider = _provider(request, (await read_form(request)).fields.get("provider", ""))
    except Exception as error:
        return login_page(request, error)
    response = login_page(request, onward=f"/login/{provider.name}")
    response.headers["Refresh"] = f"0; url=/login/{provider.name}"
    return response


async def begin(request: web.Request) -> web.Response:
    secret = secrets.token_urlsafe(32)
    try:
        provider = _provider(request, request.match_info["provider"])
        address = await provider.sign_in_address(
            redirect_uri=_redirect_uri(request, provider),
            state=_derive(secret, provider, "state"),
            nonce=_derive(secret, provider, "nonce"),
            code_challenge=_base64(hashlib.sha256(_derive(secret, provider, "verifier").encode()).digest()),
            code_challenge_method="S256",
        )
    except Exception as error:
        return login_page(request, error)
    response = redirect(address)
    response.set_cookie(
        _cookie(request), secret, max_age=SECONDS_TO_SIGN_IN, httponly=True, samesite="Lax", secure=over_tls(request)
    )
    return response


async def finish(request: web.Request) -> web.Response:
    """Each provider has its own address to come back to, so that one's code is never sent to another."""
    service, secure = request.app[SERVICE], over_tls(request)
    try:
        provider = _provider(request, request.match_info["provider"])
        digest = await granted_to(service, await _identity(request, provider))
        response = await open_session(request, await admit_holder(service, digest, address_of(request)))
    except Exception as error:
        return login_page(request, error)
    response.del_cookie(_cookie(request), secure=secure)
    response.set_cookie(
        PROVIDER_COOKIE, provider.name, max_age=SECONDS_IN_A_YEAR, path="/login", httponly=True, secure=secure
    )
    return response


async def _identity(request: web.Request, provider: Provider) -> Identity:
    secret, answer = request.cookies.get(_cookie(request), ""), request.query
    state = _derive(secret, provider, "state")
    if not secret or not hmac.compare_digest(digest_of(answer.get("state", "")), digest_of(state)):
        raise Unauthenticated("This sign-in took too long, or began in another tab or browser. Start again.")
    if answer.get("iss", provider.issuer.url) != provider.issuer.url:
        raise Unauthenticated("This answer came from another identity provider.")
    if not answer.get("code"):
        raise Unauthenticated(f"The identity provider did not sign you in: {quoted(answer.get('error', 'no code'))}.")
    verifier, nonce = _derive(secret, provider, "verifier"), _derive(secret, provider, "nonce")
    subject = await provider.redeem(answer["code"], _redirect_uri(request, provider), verifier, nonce)
    return Identity(provider.issuer.url, subject)


def _provider(request: web.Request, name: str) -> Provider:
    if provider := request.app[SERVICE].providers.for_pages.get(name.strip().lower()):
        return provider
    raise NotFound("No firm has that sign-in name. The clearing house's operators can tell you yours.")


def _redirect_uri(request: web.Request, provider: Provider) -> str:
    """A provider sends a code only to an address that is registered with it, so a forged `Host` gains nothing."""
    scheme = "https" if over_tls(request) else "http"
    return provider.issuer.redirect_uri or f"{scheme}://{request.host}/login/{provider.name}/callback"


def _cookie(request: web.Request) -> str:
    """The prefix keeps a neighbouring host from planting one, and so from signing a browser in as somebody else."""
    return "__Host-crossing_sign_in" if over_tls(request) else "crossing_sign_in"


def _derive(secret: str, provider: Provider, purpose: str) -> str:
    return _base64(hmac.digest(digest_of(secret), f"{purpose} {provider.name}".encode(), "sha256"))


def _base64(data: bytes) -> str:
    return urlsafe_b64encode(data).rstrip(b"=").decode()
