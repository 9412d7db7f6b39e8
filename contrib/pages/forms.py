"""Reading a form within the API's limits, and making an operation's arguments of it."""

import asyncio
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError
from pydantic import BaseModel, create_model

from contrib.errors import Forbidden, TooOften, TooSlow, Unreadable
from contrib.formats.limits import TooLarge
from contrib.operations.call import Operation, Upload
from contrib.web.bodies import BODY_SECONDS, LARGE_AT_ONCE, LARGE_BODIES, LARGE_BYTES
from contrib.web.validation import validate
from crossing.errors import Invalid

SMALL_FORM_BYTES = 4096
"""All that is read from a stranger, and what a form may need around its file."""

_WHOLE = ("query", "body", "upload")
_BADLY_FRAMED = (ValueError, LookupError, RuntimeError, AssertionError, HttpProcessingError, web.RequestPayloadError)


@dataclass(frozen=True)
class Form:
    fields: dict[str, Any] = field(default_factory=dict)
    file: Upload | None = None
    file_name: str = ""

    def upload(self) -> Upload:
        """The file that was chosen, or the rows that were pasted."""
        pasted = self.fields.get("pasted", "")
        if self.file and pasted.strip():
            raise Invalid("There are both pasted rows and a file. Give just one of them.")
        if not self.file and not pasted.strip():
            raise Invalid("Nothing was pasted, and no file was chosen.")
        return self.file or Upload(pasted.encode("utf-8", "replace"), "text/plain")


def check_same_site(request: web.Request) -> None:
    """A browser says where a form came from. A program says nothing, and is nobody's dupe."""
    if site := request.headers.get("Sec-Fetch-Site"):
        ours = site in ("same-origin", "none")
    else:
        origin = request.headers.get("Origin")
        ours = origin is None or origin.partition("://")[2] in (request.host, request.headers.get("X-Forwarded-Host"))
    if not ours:
        raise Forbidden("This form was sent from another site.")


async def read_form(request: web.Request, most_bytes: int = 0) -> Form:
    """`most_bytes` is the limit on what it carries, beyond its few small fields."""
    check_same_site(request)
    limit = most_bytes + SMALL_FORM_BYTES
    too_large = TooLarge(f"This form may carry {f'{most_bytes // 2**20} MB' if most_bytes else f'{limit} bytes'}.")
    if (request.content_length or 0) > limit:
        raise too_large
    try:
        async with asyncio.timeout(BODY_SECONDS):
            parts = await request.clone(client_max_size=limit).post()
    except web.HTTPRequestEntityTooLarge:
        raise too_large from None
    except TimeoutError:
        raise TooSlow(f"The form did not arrive within {BODY_SECONDS} seconds.") from None
    except (*_BADLY_FRAMED, ConnectionError):
        raise Unreadable("The form was cut short or badly framed.") from None
    form = Form({name: part.replace("\r\n", "\n") for name, part in parts.items() if isinstance(part, str)})
    for part in parts.values():
        if isinstance(part, web.FileField):
            with part.file as file:
                form = Form(form.fields, Upload(await asyncio.to_thread(file.read), part.content_type), part.filename)
    if form.file and len(form.file.data) > most_bytes:
        raise too_large
    return form


@contextmanager
def room_for(request: web.Request, owner: str) -> Iterator[None]:
    """A group's large forms and its large calls to the API share one allowance. An untold length may be large."""
    held = request.app[LARGE_BODIES]
    large = request.content_length is None or request.content_length > LARGE_BYTES
    if large and held[owner] >= LARGE_AT_ONCE:
        raise TooOften(f"{LARGE_AT_ONCE} of your large files are already being handled.")
    held[owner] += large
    try:
        yield
    finally:
        held[owner] -= large


def arguments_for(
    operation: Operation[..., Any], values: Mapping[str, Any], form: Form | None = None
) -> dict[str, Any]:
    """Each part of an operation's signature takes the values that it has a name for. An empty one is left out."""

    def filled(model: type[BaseModel]) -> BaseModel:
        names = [each.alias or name for name, each in model.model_fields.items()]
        return validate(model, {name: values[name] for name in names if values.get(name, "") != ""})

    takes = operation.signature.parameters
    arguments = dict(filled(_path_parts(operation)))
    arguments |= {name: filled(takes[name].annotation) for name in ("query", "body") if name in takes}
    return arguments | ({"upload": form.upload()} if form and "upload" in takes else {})


@cache
def _path_parts(operation: Operation[..., Any]) -> type[BaseModel]:
    _call, *takes = operation.signature.parameters.values()
    parts: dict[str, Any] = {each.name: (each.annotation, ...) for each in takes if each.name not in _WHOLE}
    return create_model("PathParts", **parts)
