"""Signing a browser in with a token, and out again. The cookie holds a secret of its own, and never the token."""

import secrets

from aiohttp import web

from contrib.common.access import digest_of
from contrib.operations.admission import admit
from contrib.pages.forms import read_form
from contrib.pages.rendering import redirect, render
from contrib.pages.serving import as_visit, error_page
from contrib.pages.visit import COOKIE, HOMES, Visit
from contrib.store import sessions
from contrib.web.keys import SERVICE


async def ask_for_token(request: web.Request) -> web.Response:
    return render("login", {"visit": None, "problem": None})


async def sign_in(request: web.Request) -> web.Response:
    service, cookie = request.app[SERVICE], secrets.token_urlsafe(32)
    try:
        form = await read_form(request)
        call = await admit(service, form.fields.get("token", "").strip(), request.remote or "")
        if earlier := request.cookies.get(COOKIE):
            await sessions.end_session(call.db, digest_of(earlier))
        await sessions.open_session(call.db, digest_of(cookie), call.caller.token)
    except Exception as error:
        return error_page(error, template="login")
    response = redirect(HOMES[call.caller.role])
    response.set_cookie(COOKIE, cookie, httponly=True, samesite="Lax", secure=_over_tls(request))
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


def _over_tls(request: web.Request) -> bool:
    """Of several proxies, the first is the one that the browser spoke to."""
    return request.secure or request.headers.get("X-Forwarded-Proto", "").partition(",")[0].strip().lower() == "https"
