"""Reading a request's body within limits of size, time and number."""

import asyncio
from collections import Counter

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

from contrib.errors import TooOften, TooSlow, Unreadable
from contrib.formats.limits import TooLarge
from contrib.operations.call import Call

BODY_SECONDS = 30
LARGE_BYTES = 256 * 2**10
LARGE_AT_ONCE = 4
"""For one group, which bounds the memory that it can hold."""

LARGE_BODIES = web.AppKey("large_bodies", Counter[str])


async def read_body(request: web.Request, call: Call, most_bytes: int) -> bytes:
    too_large = f"the body may be {most_bytes // 2**20} MB long"
    if (request.content_length or 0) > most_bytes:
        raise TooLarge(too_large)
    if request.headers.get("Content-Encoding", "identity") != "identity":
        raise Unreadable("Send the body uncompressed.")
    if request.content_type.startswith("multipart/"):
        raise Unreadable("Send the file itself as the body (curl --data-binary @FILE), and not as a form.")
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_SECONDS):
            async for chunk in request.content.iter_any():
                if len(body) <= LARGE_BYTES < len(body) + len(chunk):
                    _count_as_large(request, call.caller.group or "")
                body += chunk
                if len(body) > most_bytes:
                    raise TooLarge(too_large)
    except TimeoutError:
        raise TooSlow(f"The body did not arrive within {BODY_SECONDS} seconds.") from None
    except (HttpProcessingError, web.RequestPayloadError, ConnectionError):
        raise Unreadable("The body was cut short or badly framed.") from None
    return bytes(body)


def _count_as_large(request: web.Request, owner: str) -> None:
    """Until the request has been answered."""
    held = request.app[LARGE_BODIES]
    if held[owner] >= LARGE_AT_ONCE:
        raise TooOften(f"{LARGE_AT_ONCE} of your large files are already being handled.")
    if task := asyncio.current_task():
        held[owner] += 1
        task.add_done_callback(lambda _: held.subtract([owner]))
