"""Binding an operation to HTTP. Its signature says what to read from the request."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from uuid import UUID

from aiohttp import web
from pydantic import TypeAdapter, ValidationError

from contrib.errors import NotFound, Unauthenticated
from contrib.formats.json_text import from_short_json
from contrib.operations import ids
from contrib.operations.admission import admit_holder, identify
from contrib.operations.call import Call, Download, Operation, Upload
from contrib.service.core import Service
from contrib.web.addresses import address_of
from contrib.web.answers import JsonAnswer
from contrib.web.bodies import body_at_hand, read_body
from contrib.web.downloads import download, download_text
from contrib.web.keys import SERVICE, SHARES
from contrib.web.validation import problems_of, validate
from crossing.errors import Invalid, quoted
from crossing.spec import name_key


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    operation: Operation[..., Any]
    status: int = 200
    most_bytes: int | None = None
    """In place of the operation's own limit on a body."""
    formats: Mapping[str, Callable[[Any], str]] = field(default_factory=dict)
    """What `?format=` may ask for besides JSON. A list then comes whole, and not a page at a time."""
    checks_own_cache: bool = False
    """The operation has the database check the cache as it stores, which saves a query before it."""

    @cached_property
    def takes(self) -> dict[str, Any]:
        """The type of each parameter but the call."""
        return {name: each.annotation for name, each in self.operation.signature.parameters.items() if name != "call"}

    @cached_property
    def path_types(self) -> dict[str, TypeAdapter[Any]]:
        return {name: TypeAdapter(kind) for name, kind in self.takes.items() if f"{{{name}}}" in self.path}

    async def handle(self, request: web.Request) -> web.Response:
        app = request.app
        service, shares, address = app[SERVICE], app[SHARES], address_of(request)
        digest = await identify(service, _secret(request))
        holder = service.cache.callers.get(digest)
        if not holder or not holder.may_call_from(address):  # a token that has leaked takes none of its holder's share
            return await self._answer(request, service, digest, address)
        shares.enter(owner := holder.group or holder.token)
        try:
            if self.method != "GET":
                return await self._answer(request, service, digest, address)
            async with shares.reading(owner):
                return await self._answer(request, service, digest, address)
        finally:
            shares.leave(owner)

    async def _answer(self, request: web.Request, service: Service, digest: bytes, address: str) -> web.Response:
        call = await admit_holder(service, digest, address, cached=self.checks_own_cache)
        self.operation.admit(call.caller)  # before reading a body
        arguments = await self._from_address(request, call) if self.path_types else {}
        if "query" in self.takes:
            arguments["query"] = self._query(request) if request.query_string else self._no_query
        if "body" in self.takes or "upload" in self.takes:
            most_bytes = self.most_bytes or self.operation.most_bytes
            if was_waited_for := (data := body_at_hand(request, most_bytes)) is None:
                data = await read_body(request, call, most_bytes)
            arguments |= self._from_body(request, data)
            if not self.checks_own_cache:
                call = await call.renewed()
            elif was_waited_for:
                call = Call.of(service, service.cache, digest, address)
        if self.formats and (form := self._rendering(request)):
            name = f"{request.path.removeprefix('/v1/').replace('/', '-')}.{'csv' if form == 'csv' else 'txt'}"
            response = await download_text(self.formats[form], await self.operation.unpaged(call, arguments), name)
        elif isinstance(result := await self.operation(call, **arguments), Download):
            response = download(result)
        else:
            response = JsonAnswer(result, self.status)
        if (expiry := call.caller.expires_at) and call.caller.expires_soon(call.now):
            response.headers["Token-Expires-At"] = expiry.isoformat()
        return response

    async def _from_address(self, request: web.Request, call: Call) -> dict[str, Any]:
        parts = dict(request.match_info)
        if "id" in parts:
            parts["id"] = await ids.complete(call, self.path.split("/")[2], parts["id"])
        return {name: self._path_part(name, parts[name]) for name in self.path_types}

    def _from_body(self, request: web.Request, data: bytes) -> dict[str, Any]:
        if "body" in self.takes:
            return {"body": validate(self.takes["body"], from_short_json(data))}
        key, *others = request.headers.getall("Idempotency-Key", [None])
        if others:
            raise Invalid("Idempotency-Key: is given twice")
        return {"upload": Upload(data, request.content_type, key)}

    def _query(self, request: web.Request) -> Any:
        """An empty parameter says nothing. But a dry run must never store, however it was asked for."""
        given = {key: value for key, value in request.query.items() if value}
        for key, value in request.query.items():
            if name_key(key) == "DRYRUN":
                if "dry_run" not in self.takes["query"].model_fields:
                    raise Invalid("dry_run: this route has none")
                given["dry_run"] = value or "true"
        return validate(self.takes["query"], given)

    @cached_property
    def _no_query(self) -> Any:
        return validate(self.takes["query"], {})

    def _path_part(self, name: str, text: str) -> Any:
        try:
            return self.path_types[name].validate_python(text)
        except ValidationError as error:
            if self.takes[name] is UUID:
                raise NotFound(f"Nothing has the id {quoted(text)}.") from None
            raise Invalid(*problems_of(error, name)) from None

    def _rendering(self, request: web.Request) -> str | None:
        asked = request.query.get("format") or ("csv" if request.headers.get("Accept") == "text/csv" else "json")
        if asked != "json" and asked not in self.formats:
            raise Invalid(f"format: must be json or {' or '.join(self.formats)}, not {quoted(asked)}")
        return None if asked == "json" else asked


def _secret(request: web.Request) -> str:
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not (secret := secret.strip()):
        raise Unauthenticated("Send a token, as `Authorization: Bearer TOKEN`.")
    return secret
