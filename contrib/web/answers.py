"""An answer in JSON."""

import time
from email.utils import formatdate
from functools import lru_cache
from typing import Any

from aiohttp import HttpVersion11, web
from aiohttp.abc import AbstractStreamWriter

from contrib.formats.json_text import to_json


class JsonAnswer(web.Response):
    """In the usual case, HTTP/1.1 on a connection that stays open, it goes straight to the request's writer.

    That skips aiohttp's steps for cookies, compression and chunks, which are a tenth of the cost of a quote.
    """

    _writer: AbstractStreamWriter | None = None

    def __init__(self, value: Any, status: int = 200) -> None:
        self._json = to_json(value)
        super().__init__(body=self._json, status=status, content_type="application/json")

    async def prepare(self, request: web.BaseRequest) -> AbstractStreamWriter | None:
        if request.version != HttpVersion11 or not request.keep_alive:
            return await super().prepare(request)
        self._writer, self._keep_alive = request.writer, True
        headers = self.headers
        headers["Content-Length"], headers["Date"] = str(len(self._json)), _date(int(time.time()))
        await self._writer.write_headers(f"HTTP/1.1 {self.status} {self.reason}", headers)
        return self._writer

    async def write_eof(self, data: bytes = b"") -> None:
        await (self._writer.write_eof(self._json) if self._writer else super().write_eof(data))


@lru_cache(maxsize=1)
def _date(second: int) -> str:
    return formatdate(second, usegmt=True)
