"""A request from a browser that is signed in."""

import hmac
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar
from uuid import UUID

from aiohttp import web
from pydantic import BaseModel

from contrib.common.access import Role, digest_of
from contrib.errors import Forbidden, NotFound, Unauthenticated
from contrib.operations import today
from contrib.operations.admission import admit_holder
from contrib.operations.call import Call
from contrib.store import sessions
from contrib.web.addresses import address_of
from contrib.web.keys import SERVICE
from contrib.web.validation import validate

COOKIE = "crossing_session"
RETURN_COOKIE = "crossing_return"
"""The page that a stranger asked for, until it has signed in."""
HOMES = {
    Role.CONTRIBUTOR: "/desk",
    Role.MEMBER_COMPLIANCE: "/inbox",
    Role.OPERATOR: "/board",
    Role.COMPLIANCE: "/oversight",
    Role.SUBSCRIBER: "/prices",
}

M = TypeVar("M", bound=BaseModel)


def check_way_in(call: Call) -> None:
    """At every visit, so that turning off sign-in by token also ends the sessions that tokens opened."""
    service, caller = call.service, call.caller
    if not caller.identity and not (service.settings.token_sign_in and service.providers.allow_token_sign_in(caller)):
        raise Unauthenticated("Signing in with a token is turned off for you. Use single sign-on.")


def over_tls(request: web.Request) -> bool:
    """Of several proxies, the first is the one that the browser spoke to."""
    return request.secure or request.headers.get("X-Forwarded-Proto", "").partition(",")[0].strip().lower() == "https"


@dataclass
class Visit:
    request: web.Request
    call: Call
    status: today.StatusView
    news: Sequence[str]
    """What the last form did."""
    typed: Mapping[str, str] = field(default_factory=dict)
    """The fields of the form that this request carries."""
    causes: Sequence[str] = ()
    """Why that form was refused."""
    outcome: Any = None
    """Its result, where that is shown at once and kept nowhere."""

    @classmethod
    async def of(cls, request: web.Request) -> "Visit":
        service, cookie = request.app[SERVICE], request.cookies.get(COOKIE)
        session = await sessions.find_session(service.pools.requests, digest_of(cookie)) if cookie else None
        if not session:
            raise Unauthenticated("Sign in first.")
        call = await admit_holder(service, session["digest"], address_of(request))
        check_way_in(call)
        return cls(request, call, await today.status(call), session["news"])

    @property
    def session(self) -> bytes:
        return digest_of(self.request.cookies[COOKIE])

    @property
    def csrf(self) -> str:
        """Made from the cookie, which another site can't read and the database doesn't hold."""
        return hmac.new(self.request.cookies[COOKIE].encode(), b"csrf", "sha256").hexdigest()

    def check_csrf(self, given: str) -> None:
        if not hmac.compare_digest(digest_of(given), digest_of(self.csrf)):
            raise Forbidden("This form is from an earlier sign-in, or from another site. Open its page again.")

    async def tell_next_page(self, news: Sequence[str]) -> None:
        await sessions.set_news(self.call.db, self.session, news)

    @property
    def home(self) -> str:
        return HOMES[self.call.caller.role]

    @property
    def asked(self) -> dict[str, str]:
        """What the address says. A filter that was left empty says nothing."""
        query = {name: value for name, value in self.request.query.items() if value and name not in ("do", "dry_run")}
        return query | dict(self.request.match_info)

    def query(self, model: type[M], **defaults: object) -> M:
        return validate(model, defaults | self.asked)

    @property
    def id(self) -> UUID:
        return UUID(self.request.match_info["id"])

    @property
    def index(self) -> today.IndexStatus:
        """The index that the address names, or else the first that has had a close."""
        indices = self.status["indices"]
        if "index" not in self.asked:
            return min(indices, key=lambda each: each["last_close"] is None)
        name = self.call.index(self.asked["index"])
        for each in indices:
            if each["index"] == name:
                return each
        raise NotFound(f"{name} has not been launched yet.")
