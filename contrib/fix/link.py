"""One TCP connection, and the clock that times it."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from typing import cast

from contrib.fix.wire import MESSAGE_BYTES, Stream

LOGON_BYTES = 4096
UNREAD_BYTES = 4 * MESSAGE_BYTES
"""With more than this waiting to be handled, the connection is not read."""
ANSWER_SECONDS = 30
"""For the other side to read what it is sent."""
PARTING_SECONDS = 2
_PROXY, _PROXY_LINE_BYTES = b"PROXY ", 107


class Clock:
    """Real time, in a sandbox too."""

    def time(self) -> float:
        return time.time()

    def monotonic(self) -> float:
        return time.monotonic()


class Link(asyncio.Protocol):
    def __init__(self, on_connection: Callable[["Link"], None]) -> None:
        self._on_connection = on_connection
        self.stream = Stream(LOGON_BYTES)
        self.peer = ""
        self.forwarded_for: str | None = None
        """The caller's address, as the peer gave it. That is to be believed only of a trusted proxy."""
        self.has_ended = False
        """Whether nothing more will come."""
        self._news, self._has_room = asyncio.Event(), asyncio.Event()
        self._is_paused = self._is_parting = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self.peer = (transport.get_extra_info("peername") or [""])[0]
        self._has_room.set()
        self._on_connection(self)

    def data_received(self, data: bytes) -> None:
        if self._is_parting:
            return
        self.stream.buffer += data
        if len(self.stream.buffer) > UNREAD_BYTES and not self._is_paused:
            self._is_paused = True
            self._transport.pause_reading()
        self.wake()

    def connection_lost(self, exc: Exception | None) -> None:
        self.has_ended = True
        self._has_room.set()
        self.wake()

    def pause_writing(self) -> None:
        self._has_room.clear()

    def resume_writing(self) -> None:
        self._has_room.set()

    def is_past_proxy_line(self) -> bool:
        """A proxy may start with a line of the PROXY protocol, version 1. False while that may still be coming."""
        buffer = self.stream.buffer
        if self.forwarded_for is not None or not _PROXY.startswith(buffer[: len(_PROXY)]):
            return True
        if (end := buffer.find(b"\r\n", 0, _PROXY_LINE_BYTES)) < 0:
            return len(buffer) >= _PROXY_LINE_BYTES
        words = buffer[:end].decode("latin-1").split(" ")
        self.forwarded_for = words[2] if words[2:] else "unknown"
        del buffer[: end + 2]
        return True

    def wake(self) -> None:
        self._news.set()

    async def wait(self) -> None:
        """Until more has come, or it is time to look at the clock."""
        self._read_on()
        await self._news.wait()
        self._news.clear()

    async def write(self, data: bytes) -> None:
        if self._transport.is_closing():
            return
        self._transport.write(data)
        if not self._has_room.is_set():
            try:
                await asyncio.wait_for(self._has_room.wait(), ANSWER_SECONDS)
            except TimeoutError:
                self.abort()

    def part(self) -> None:
        """Closing a socket with bytes unread resets it, which could lose our Logout. So it is read a little longer."""
        self._is_parting = True
        if self._transport.is_closing():
            return
        self._read_on()
        if self._transport.can_write_eof():
            with suppress(OSError):  # the other side has just gone
                self._transport.write_eof()
        else:
            self._transport.close()
        asyncio.get_running_loop().call_later(PARTING_SECONDS, self.abort)

    def close(self) -> None:
        self._transport.close()

    def abort(self) -> None:
        self.stream.buffer.clear()
        if not self.has_ended:
            self._transport.abort()

    def _read_on(self) -> None:
        if self._is_paused and not self._transport.is_closing():
            self._is_paused = False
            self._transport.resume_reading()
