"""Reading a request's body within limits of size, time and number."""

import asyncio
from collections import Counter

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

from contrib.errors import TooOften, TooSlow, Unreadable
from contrib.formats.limits import TooLarge
from contrib.operations.call import Call

BODY_SECONDS = 30
QUICK_BYTES = 4 * 2**10
"""A longer body takes long enough to parse that it must wait for its group's turn."""
LARGE_BYTES = 256 * 2**10
LARGE_AT_ONCE = 4
"""For one group, which bounds the memory that it can hold."""

LARGE_BODIES = web.AppKey("large_bodies", Counter[str])


def body_at_hand(request: web.Request, most_bytes: int) -> bytes | None:
    """The body if it is short and has all arrived, as a quote's has. None if it is for `read_body`."""
    content = request.content
    if not content.is_eof() or content.total_bytes > min(QUICK_BYTES, most_bytes) or content.exception():
        return None
    _check_form(request)
    return content.read_nowait()


async def read_body(request: web.Request, call: Call, most_bytes: int) -> bytes:
    if (request.content_length or 0) > most_bytes:
        raise _too_large(most_bytes)
    _check_form(request)
    owner = call.caller.group or ""
    try:
        body = await _as_it_arrives(request, owner, most_bytes)
    except TimeoutError:
        raise TooSlow(f"The body did not arrive within {BODY_SECONDS} seconds.") from None
    except (HttpProcessingError, web.RequestPayloadError, ConnectionError):
        raise Unreadable("The body was cut short or badly framed.") from None
    if len(body) > QUICK_BYTES:
        await call.service.readers.turns.wait(owner)
    return body


def _check_form(request: web.Request) -> None:
    if request.headers.get("Content-Encoding", "identity") != "identity":
        raise Unreadable("Send the body uncompressed.")
    if request.content_type.startswith("multipart/"):
        raise Unreadable("Send the file itself as the body (curl --data-binary @FILE), and not as a form.")


async def _as_it_arrives(request: web.Request, owner: str, most_bytes: int) -> bytes:
    body = bytearray()
    async with asyncio.timeout(BODY_SECONDS):
        async for chunk in request.content.iter_any():
            if len(body) <= LARGE_BYTES < len(body) + len(chunk):
                _count_as_large(request, owner)
            body += chunk
            if len(body) > most_bytes:
                raise _too_large(most_bytes)
    return bytes(body)


def _too_large(most_bytes: int) -> TooLarge:
    return TooLarge(f"the body may be {most_bytes / 2**20:g} MB long")


def _count_as_large(request: web.Request, owner: str) -> None:
    """Until the request has been answered."""
    held = request.app[LARGE_BODIES]
    if held[owner] >= LARGE_AT_ONCE:
        raise TooOften(f"{LARGE_AT_ONCE} of your large files are already being handled.")
    if task := asyncio.current_task():
        held[owner] += 1
        task.add_done_callback(lambda _: held.subtract([owner]))
