"""Connections driven byte by byte, as no HTTP client would."""

import asyncio
import json
import re
from contextlib import asynccontextmanager, suppress

from yarl import URL


class Wire:
    def __init__(self, users, reader, writer):
        self.users, self.reader, self.writer = users, reader, writer

    def send(self, data):
        self.writer.write(data.encode() if isinstance(data, str) else data)

    def begin(self, path, who, header):
        """A POST's headers. The body is for the test to send."""
        token = self.users.tokens[who]
        self.send(f"POST /v1/{path} HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer {token}\r\n{header}\r\n\r\n")

    def chunk(self, data):
        self.send(b"%x\r\n%b\r\n" % (len(data), data))

    async def answer(self):
        """The status and the JSON."""
        async with asyncio.timeout(60):
            head = await self.reader.readuntil(b"\r\n\r\n")
            body = await self.reader.readexactly(int(re.search(rb"Content-Length: (\d+)", head)[1]))
        return int(head.split()[1]), json.loads(body)

    async def is_alive(self):
        self.send("GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n")
        with suppress(ConnectionError, asyncio.IncompleteReadError):
            return (await self.answer())[0] == 200
        return False

    async def until_closed(self):
        with suppress(ConnectionError):
            async with asyncio.timeout(60):
                await self.reader.read()


@asynccontextmanager
async def connect(users):
    address = URL(users.address)
    reader, writer = await asyncio.open_connection(address.host, address.port)
    try:
        yield Wire(users, reader, writer)
    finally:
        writer.transport.abort()
