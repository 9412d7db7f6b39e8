"""Binding pages, their forms and their downloads to HTTP."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from contextlib import asynccontextmanager, nullcontext
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeAlias
from urllib.parse import quote

from aiohttp import web

from contrib.common.access import Role
from contrib.errors import Forbidden, NotFound, Refusal, Unauthenticated
from contrib.operations.call import Operation
from contrib.pages.controls import in_page_words
from contrib.pages.forms import Form, arguments_for, read_form, room_for
from contrib.pages.rendering import redirect, render, url
from contrib.pages.visit import RETURN_COOKIE, Visit, over_tls
from contrib.web.downloads import download, download_text
from contrib.web.keys import SHARES
from contrib.web.problems import headers_for, problem_of
from crossing.errors import Invalid

Context: TypeAlias = dict[str, Any]
View: TypeAlias = Callable[[Visit], Awaitable[Context]]

MENU = web.AppKey("menu", Sequence["Page"])


@dataclass(frozen=True)
class FormAction:
    """What a form does. It is posted to its own page, with `?do=` and its name."""

    operation: Operation[..., Any]
    news: str | Callable[[Any], list[str]] | None
    """What the next page says of the result. With None, this page shows the result itself, and it is kept nowhere."""
    adapt: Callable[[Form], Form] = lambda form: form
    """For a form whose fields are not just the operation's."""
    leads_to: str = ""
    """Another page, whose `{id}` is the result's."""


@dataclass(frozen=True)
class Page:
    path: str
    template: str
    view: View
    roles: Sequence[Role]
    menu: tuple[str, str] | None = None
    """Its heading and its name in the menu."""
    forms: Mapping[str, FormAction] = field(default_factory=dict)

    async def get(self, request: web.Request) -> web.Response:
        return await as_visit(self._get)(request)

    async def post(self, request: web.Request) -> web.Response:
        return await as_visit(self._post)(request)

    def _admit(self, visit: Visit) -> None:
        if visit.call.caller.role not in self.roles:
            raise Forbidden(f"This page is for the role {' or '.join(self.roles)}.")

    async def _get(self, visit: Visit) -> web.Response:
        self._admit(visit)
        if visit.news and "X-Refresh" not in visit.request.headers:  # another tab's refresh must not use it up
            await visit.tell_next_page([])
        return await self._render(visit)

    async def _post(self, visit: Visit) -> web.Response:
        self._admit(visit)
        action, caller = self.forms.get(visit.request.query.get("do", "")), visit.call.caller
        trial = {"dry_run": "true"} if "dry_run" in visit.request.query else {}
        if not action:
            raise NotFound("This page has no such form.")
        action.operation.admit(caller)  # before reading a body
        with room_for(visit.request, caller.group or ""):
            form = await read_form(visit.request, action.operation.most_bytes)
            visit.call = await visit.call.renewed()
            visit.check_csrf(form.fields.get("csrf", ""))
            visit.typed, visit.news = form.fields, ()
            try:
                form = action.adapt(form)
                arguments = arguments_for(action.operation, form.fields | trial | visit.request.match_info, form)
                result = await action.operation(visit.call, **arguments)
            except (Invalid, Refusal) as error:
                problem = problem_of(error)
                visit.causes = in_page_words(problem["errors"], visit.request.query["do"])
                return await self._render(visit, problem["status"])
        if action.news is None:
            visit.outcome = result
            return await self._render(visit)
        news = [action.news] if isinstance(action.news, str) else action.news(result)
        news = in_page_words(news, visit.request.query["do"])
        if isinstance(result, dict) and result.get("dry_run"):  # the form stays filled in, to be sent for real
            visit.news = news
            return await self._render(visit)
        await visit.tell_next_page(news)
        return redirect(
            action.leads_to.format_map(result) or url(visit.request.path, dict(visit.request.query), do=None)
        )

    async def _render(self, visit: Visit, status: int = 200) -> web.Response:
        may = {name for name, action in self.forms.items() if visit.call.caller.role in action.operation.roles}
        context = {**_frame(visit), "may": may, **await self.view(visit)}
        return await asyncio.to_thread(render, self.template, context, status)  # a long page must not hold up quotes


@dataclass(frozen=True)
class File:
    """A download. The API takes no cookie, so the pages offer their own."""

    path: str
    operation: Operation[..., Any]
    as_text: Callable[[Any], str] | None = None
    """None if the operation gives a file itself. A list comes whole, and not a page at a time."""

    async def get(self, request: web.Request) -> web.Response:
        return await as_visit(self._get)(request)

    async def _get(self, visit: Visit) -> web.Response:
        self.operation.admit(visit.call.caller)
        arguments = arguments_for(self.operation, visit.asked)
        result = await self.operation.unpaged(visit.call, arguments)
        if not self.as_text:
            return download(result)
        stem, _, suffix = self.path.rpartition("/")[2].partition(".")
        name = "-".join([stem, *(str(arguments[part]) for part in ("index", "date") if part in arguments)])
        return await download_text(self.as_text, result, f"{name}.{suffix}")


def as_visit(serve: Callable[[Visit], Awaitable[web.Response]]) -> Callable[[web.Request], Awaitable[web.Response]]:
    """A stranger is led to the sign-in, and any other refusal is a page."""

    @wraps(serve)
    async def handle(request: web.Request) -> web.Response:
        visit = None
        try:
            visit = await Visit.of(request)
            async with _within_share(visit):
                return await serve(visit)
        except Unauthenticated:
            return _to_sign_in(request)
        except Exception as error:
            return error_page(error, visit)

    return handle


def _to_sign_in(request: web.Request) -> web.Response:
    """It remembers the page that was asked for. After a form, that is the form's page, and nothing is sent again."""
    response, asked = redirect("/login"), request.rel_url.without_query_params("do", "dry_run")
    if request.path not in ("/", "/logout") and not request.path.startswith("/downloads/"):
        page, secure = quote(str(asked), safe=""), over_tls(request)
        response.set_cookie(
            RETURN_COOKIE, page, max_age=3600, path="/login", httponly=True, samesite="Lax", secure=secure
        )
    return response


@asynccontextmanager
async def _within_share(visit: Visit) -> AsyncIterator[None]:
    """As on the API, one group's reading can't take every connection to the database."""
    shares, owner = visit.request.app[SHARES], visit.call.caller.group or visit.call.caller.token
    shares.enter(owner)
    try:
        async with nullcontext() if visit.request.method == "POST" else shares.reading(owner):
            yield
    finally:
        shares.leave(owner)


def error_page(error: Exception, visit: Visit | None = None, template: str = "error") -> web.Response:
    problem = problem_of(error)
    if visit:
        visit.news, visit.causes = (), ()
    response = render(template, {**_frame(visit), "problem": problem}, problem["status"])
    response.headers.update(headers_for(error, problem["status"]))
    return response


def is_stray(request: web.Request) -> bool:
    """Whether a browser asks for what has no route. It gets a page, where a program gets a problem document."""
    wants_page = "text/html" in request.headers.get("Accept", "") and not request.path.startswith("/v1/")
    return wants_page and request.match_info.http_exception is not None


def _frame(visit: Visit | None) -> Context:
    """What surrounds every page."""
    menu: dict[str, list[tuple[str, str]]] = {}
    for page in visit.request.app[MENU] if visit else ():
        if visit and page.menu and visit.call.caller.role in page.roles:
            menu.setdefault(page.menu[0], []).append((page.path, page.menu[1]))
    return {"visit": visit, "me": visit and visit.status, "menu": menu, "may": ()}
