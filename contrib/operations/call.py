"""A call by a known person, and the roles that an operation allows."""

import inspect
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager, nullcontext
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar

from contrib.common.access import Caller, Role
from contrib.errors import Conflict, Forbidden, NotFound, Unauthenticated
from contrib.operations.models import every_item
from contrib.service.core import Change, Service
from contrib.service.readers import read_rows_with
from contrib.store.cache import RecordCache
from contrib.store.database import Database
from contrib.store.ledger import Actor
from contrib.store.paging import Paging
from contrib.store.sight import Sight, Viewer
from crossing.errors import Invalid, quoted
from crossing.facts import Facts
from crossing.spec import find_index

P = ParamSpec("P")
R = TypeVar("R")

MEGABYTE = 2**20
FILE_BYTES = 16 * MEGABYTE
BULK_BYTES = 64 * MEGABYTE


@dataclass(slots=True)
class Upload:
    """A request's body as it came."""

    data: bytes
    content_type: str = ""
    key: str | None = None
    """Its Idempotency-Key."""

    @property
    def is_json(self) -> bool:
        return self.content_type.endswith("json") or self.data[:64].lstrip()[:1] in (b"{", b"[")


@dataclass(frozen=True)
class Download:
    content: bytes
    content_type: str
    name: str


@dataclass(slots=True)
class Call:
    service: Service
    cache: RecordCache
    digest: bytes
    caller: Caller
    address: str | None = None
    """The IP address that it came from. None for a call made inside the process."""

    @classmethod
    def of(cls, service: Service, cache: RecordCache, digest: bytes, address: str | None = None) -> "Call":
        caller = cache.callers.get(digest)
        if caller is None and digest in cache.waiting_tokens:
            raise Unauthenticated("The token does nothing until a second person has approved it.")
        if caller is None:
            raise Unauthenticated("The token is not known, or has been revoked.")
        if caller.expires_at and caller.expires_at <= cache.estimate_now():
            raise Unauthenticated("The token has expired.")
        if caller.identity and not service.providers.vouch_for(caller):
            raise Unauthenticated("Your identity provider may no longer vouch for you here.")
        if address is not None and not caller.may_call_from(address):
            service.token_uses.note(caller.token, cache.now, address, admitted=False)
            raise Unauthenticated(f"The token is tied to networks, and {address or 'your address'} is in none of them.")
        return cls(service, cache, digest, caller, address)

    @classmethod
    async def fresh(
        cls, service: Service, digest: bytes, db: Database | None = None, address: str | None = None
    ) -> "Call":
        """Checked against the database, so that a token revoked on any replica stops at once."""
        return cls.of(service, await service.refresh(db or service.pools.requests), digest, address)

    async def renewed(self, db: Database | None = None) -> "Call":
        """For after a wait that the caller controls, such as for a body: its token may have ended meanwhile."""
        return await self.fresh(self.service, self.digest, db, self.address)

    @property
    def db(self) -> Database:
        return self.service.pools.requests

    @property
    def facts(self) -> Facts:
        return self.cache.facts

    @property
    def now(self) -> datetime:
        return self.cache.now

    def today(self, index: str) -> date:
        return self.cache.today[index]

    def index(self, name: str) -> str:
        """The index that a path names."""
        try:
            return find_index(self.facts.rulebook.latest, name).name
        except Invalid as error:
            raise NotFound(str(error)) from None

    def index_filter(self, name: str | None) -> str | None:
        return find_index(self.facts.rulebook.latest, name).name if name else None

    @property
    def sight(self) -> Sight | None:
        """What a member may see of the record. None for the clearing house."""
        return self.cache.sight(self.caller.member) if self.caller.member else None

    def viewer(self, asked: str | None) -> Viewer:
        """For a list that the clearing house may narrow to one group."""
        group = self.group_filter(asked)
        return self.sight or group

    def group_filter(self, asked: str | None) -> str | None:
        """A member sees its own group, whatever exists. The clearing house sees the one that it asks for, or all."""
        own = self.caller.group
        if asked and not (asked == own if own else asked in self.facts.roster.ever_in):
            raise NotFound("There is no such group.")
        return own or asked

    def group(self, asked: str | None) -> str:
        if group := self.group_filter(asked):
            return group
        raise Invalid("group: say which group")

    def member(self, member: str) -> str:
        if member not in self.facts.roster.members:
            raise NotFound(f"There is no member {quoted(member)}.")
        return member

    @asynccontextmanager
    async def change(self, dry_run: bool = False) -> AsyncIterator[Change]:
        """The token is checked again under the record's lock, so nothing is ever recorded after its revocation."""
        async with self.service.change(self.db, Actor(self.caller.name, self.caller.role, self.caller.token)) as change:
            if self.of(self.service, change.cache, self.digest, self.address).sight != self.sight:
                raise Conflict("Your member has just moved or resigned. Check, and try again.")
            async with change.trial() if dry_run else nullcontext(change) as chosen:
                yield chosen

    async def read_rows(self, upload: Upload, reader: Callable[..., R], *args: Any, **kwargs: Any) -> R:
        owner = self.caller.group or ""
        return await self.service.readers.read(
            owner, read_rows_with, upload.data, upload.is_json, reader, *args, **kwargs
        )

    async def log_reading(self, what: str, **detail: Any) -> None:
        """Record that one of the clearing house's staff is about to see groups' quotes (60A(g)).

        The `group` in the detail is shown the reading. Without one, every group is.
        """
        if not self.caller.group:
            async with self.change() as change:
                await change.enter("quotes.read", what=what, **detail)

    async def log_reading_of(self, member: str | None, what: str) -> None:
        """The same for a member's contracts, statements or fees. With no member, they are everyone's."""
        known = self.facts.roster.members.get(member or "")
        await self.log_reading(what, **({"member": member, "group": known.group} if known else {}))


class Operation(Generic[P, R]):
    def __init__(
        self,
        function: Callable[Concatenate[Call, P], Coroutine[Any, Any, R]],
        roles: tuple[Role, ...],
        most_bytes: int = MEGABYTE,
    ) -> None:
        self.function = function
        self.roles = roles
        self.most_bytes = most_bytes
        """Of its body, by whichever way it comes."""
        self.signature = inspect.signature(function, eval_str=True)

    def admit(self, caller: Caller) -> None:
        if caller.role not in self.roles:
            raise Forbidden(f"This is for the role {' or '.join(self.roles)}, and the token's is {caller.role}.")

    def __call__(self, call: Call, /, *args: P.args, **kwargs: P.kwargs) -> Awaitable[R]:
        self.admit(call.caller)
        return self.function(call, *args, **kwargs)

    async def unpaged(self, call: Call, arguments: dict[str, Any]) -> Any:
        """The result for a download, in which a list comes whole."""
        self.admit(call.caller)
        function: Callable[..., Awaitable[Any]] = self.function
        if not isinstance(query := arguments.get("query"), Paging):
            return await function(call, **arguments)
        return {"items": await every_item(lambda page: function(call, **arguments | {"query": page}), query)}


def operation(
    *roles: Role, most_bytes: int = MEGABYTE
) -> Callable[[Callable[Concatenate[Call, P], Coroutine[Any, Any, R]]], Operation[P, R]]:
    return lambda function: Operation(function, roles, most_bytes)
