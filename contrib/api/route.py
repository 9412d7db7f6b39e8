"""Binding an operation to HTTP. Its signature says what to read from the request."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from uuid import UUID

from aiohttp import web
from pydantic import TypeAdapter, ValidationError

from contrib.errors import NotFound, Unauthenticated
from contrib.formats.json_text import from_short_json, to_json
from contrib.operations import ids
from contrib.operations.admission import admit
from contrib.operations.call import Call, Download, Operation, Upload
from contrib.web.addresses import address_of
from contrib.web.bodies import read_body
from contrib.web.downloads import download, download_text
from contrib.web.keys import SERVICE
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
        call = await self._authenticate(request)
        response = await self._answer(request, call)
        if (expiry := call.caller.expires_at) and call.caller.expires_soon(call.now):
            response.headers["Token-Expires-At"] = expiry.isoformat()
        return response

    async def _answer(self, request: web.Request, call: Call) -> web.Response:
        self.operation.admit(call.caller)  # before reading a body
        arguments = await self._arguments(request, call)
        if "body" in arguments or "upload" in arguments:
            call = (
                Call.of(call.service, call.service.cache, call.digest, call.address)
                if self.checks_own_cache
                else await call.renewed()
            )
        if form := self._rendering(request):
            name = f"{request.path.removeprefix('/v1/').replace('/', '-')}.{'csv' if form == 'csv' else 'txt'}"
            return await download_text(self.formats[form], await self.operation.unpaged(call, arguments), name)
        result = await self.operation(call, **arguments)
        if isinstance(result, Download):
            return download(result)
        return web.Response(body=to_json(result), status=self.status, content_type="application/json")

    async def _authenticate(self, request: web.Request) -> Call:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not secret.strip():
            raise Unauthenticated("Send a token, as `Authorization: Bearer TOKEN`.")
        return await admit(request.app[SERVICE], secret.strip(), address_of(request), cached=self.checks_own_cache)

    async def _arguments(self, request: web.Request, call: Call) -> dict[str, Any]:
        most_bytes, parts = self.most_bytes or self.operation.most_bytes, dict(request.match_info)
        if "id" in parts:
            parts["id"] = await ids.complete(call, self.path.split("/")[2], parts["id"])
        arguments = {name: self._path_part(name, parts[name]) for name in self.path_types}
        if "query" in self.takes:
            arguments["query"] = self._query(request) if request.query_string else self._no_query
        if "body" in self.takes:
            arguments["body"] = validate(
                self.takes["body"], from_short_json(await read_body(request, call, most_bytes))
            )
        if "upload" in self.takes:
            data = await read_body(request, call, most_bytes)
            arguments["upload"] = Upload(data, request.content_type, request.headers.get("Idempotency-Key"))
        return arguments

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
        if not self.formats:
            return None
        asked = request.query.get("format") or ("csv" if request.headers.get("Accept") == "text/csv" else "json")
        if asked != "json" and asked not in self.formats:
            raise Invalid(f"format: must be json or {' or '.join(self.formats)}, not {quoted(asked)}")
        return None if asked == "json" else asked
