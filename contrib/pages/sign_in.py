"""Signing a browser in, and out again. The cookie holds a secret of its own, and never a token."""

import re
import secrets
from urllib.parse import quote, unquote

from aiohttp import web

from contrib.common.access import digest_of
from contrib.errors import Unauthenticated
from contrib.operations.admission import admit
from contrib.operations.call import Call
from contrib.pages.forms import read_form
from contrib.pages.rendering import redirect, render
from contrib.pages.serving import as_visit
from contrib.pages.visit import COOKIE, HOMES, RETURN_COOKIE, Visit, check_way_in, over_tls
from contrib.service.providers import is_jwt
from contrib.store import sessions
from contrib.web.addresses import address_of
from contrib.web.keys import SERVICE
from contrib.web.problems import headers_for, problem_of

PROVIDER_COOKIE = "crossing_provider"
"""The provider that this browser last signed in through."""


async def ask_for_token(request: web.Request) -> web.Response:
    return login_page(request)


def login_page(request: web.Request, error: Exception | None = None, onward: str | None = None) -> web.Response:
    """It names only the providers that have a button, since a list of the others would show who is a member."""
    service, problem = request.app[SERVICE], problem_of(error) if error else None
    providers = service.providers.for_pages
    context = {
        "visit": None,
        "problem": problem,
        "onward": onward,
        "takes_tokens": service.settings.token_sign_in,
        "buttons": {name: each.issuer.button for name, each in providers.items() if each.issuer.button},
        "asks_for_provider": any(not each.issuer.button for each in providers.values()),
        "last_provider": request.cookies.get(PROVIDER_COOKIE, ""),
    }
    response = render("login", context, problem["status"] if problem else 200)
    if error:
        response.headers.update(headers_for(error, response.status))
    return response


async def sign_in(request: web.Request) -> web.Response:
    try:
        secret = (await read_form(request)).fields.get("token", "").strip()
        if is_jwt(secret):  # it would open a session that outlasts it
            raise Unauthenticated("An identity provider's token is for the API. Use single sign-on here.")
        return await open_session(request, await admit(request.app[SERVICE], secret, address_of(request)))
    except Exception as error:
        return login_page(request, error)


async def open_session(request: web.Request, call: Call) -> web.Response:
    """Leads to the page that was asked for, or else to the role's first."""
    check_way_in(call)
    cookie = secrets.token_urlsafe(32)
    if earlier := request.cookies.get(COOKIE):
        await sessions.end_session(call.db, digest_of(earlier))
    await sessions.open_session(call.db, digest_of(cookie), call.caller.token)
    asked = unquote(request.cookies.get(RETURN_COOKIE, ""))
    is_ours = re.fullmatch(r"/[a-z][!-~]*", asked)
    response = redirect(quote(asked, safe="/?&=%+:,") if is_ours else HOMES[call.caller.role])
    response.set_cookie(COOKIE, cookie, httponly=True, samesite="Lax", secure=over_tls(request))
    if asked:
        response.del_cookie(RETURN_COOKIE, path="/login")
    return response


@as_visit
async def sign_out(visit: Visit) -> web.Response:
    visit.check_csrf((await read_form(visit.request)).fields.get("csrf", ""))
    await sessions.end_session(visit.call.db, visit.session)
    response = redirect("/login")
    response.del_cookie(COOKIE)
    return response


@as_visit
async def go_home(visit: Visit) -> web.Response:
    return redirect(visit.home)
