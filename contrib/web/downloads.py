"""Answers that a browser saves as a file."""

import asyncio
from collections.abc import Callable
from typing import Any
from urllib.parse import quote

from aiohttp import web

from contrib.operations.call import Download


def download(file: Download) -> web.Response:
    disposition = f"attachment; filename*=UTF-8''{quote(file.name, safe='')}"
    return web.Response(
        body=file.content, headers={"Content-Type": file.content_type, "Content-Disposition": disposition}
    )


async def download_text(render: Callable[[Any], str], result: Any, name: str) -> web.Response:
    """A long list takes a while to write out, so that is done off the event loop."""
    text, media = await asyncio.to_thread(render, result), "text/csv" if name.endswith(".csv") else "text/plain"
    return download(Download(text.encode(), f"{media}; charset=utf-8", name))
