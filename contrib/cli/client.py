"""Calling a running service."""

import json
import os
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib import request
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit

from contrib.errors import Failure

DEFAULT_URL = "http://127.0.0.1:8060"
_WORTH_RETRYING = (408, 429, 502, 503, 504)


class _NoRedirects(request.HTTPRedirectHandler):
    """A redirect would carry the token to another address."""

    def redirect_request(self, *args: Any, **kwargs: Any) -> None:
        return None


class _TryAgain(Failure):
    pass


@dataclass(frozen=True)
class Client:
    url: str
    token: str

    @classmethod
    def from_environment(cls) -> "Client":
        url, token = os.environ.get("CROSSING_URL") or DEFAULT_URL, os.environ.get("CROSSING_TOKEN", "").strip()
        if not url.startswith(("http://", "https://")):
            raise Failure(f"CROSSING_URL: must start with http:// or https://, not {url!r}")
        if not token or not (token.isascii() and token.isprintable()):
            raise Failure("set CROSSING_TOKEN to your token")
        return cls(url.rstrip("/"), token)

    def get(self, route: str, **query: object) -> Any:
        return json.loads(self.fetch(route, **query))

    def fetch(self, route: str, **query: object) -> bytes:
        return self._call("GET", route, query)

    def items(self, route: str, **query: object) -> Iterator[Any]:
        cursor = None
        while True:
            page = self.get(route, **query, cursor=cursor)
            yield from page["items"]
            if not (cursor := page["next"]):
                return

    def post(self, route: str, body: object = None, method: str = "POST") -> Any:
        data = None if body is None else json.dumps(body, default=str).encode()
        return json.loads(self._call(method, route, {}, data, {"Content-Type": "application/json"}))

    def upload(self, route: str, file: Path, key: str | None = None, patience: float = 0, **query: object) -> Any:
        """With a `key` the service stores the file once, so it is safe to try again for `patience` seconds."""
        data, deadline, wait = file.read_bytes(), time.monotonic() + patience, 0.25
        headers = {"Content-Type": "application/octet-stream", **({"Idempotency-Key": key} if key else {})}
        while True:
            try:
                return json.loads(self._call("POST", route, query, data, headers, timeout=15 if key else 600))
            except Failure as error:
                if not isinstance(error, _TryAgain) or time.monotonic() + wait > deadline:
                    raise Failure("\n".join(f"{file}: {line}" for line in str(error).splitlines())) from None
                print(f"{error} Trying again.", file=sys.stderr)
            time.sleep(wait)
            wait = min(wait * 2, 2)

    def _call(
        self,
        method: str,
        route: str,
        query: dict[str, object],
        data: bytes | None = None,
        headers: dict[str, str] | None = None,
        timeout: float = 600,
    ) -> bytes:
        given = {name: value for name, value in query.items() if value is not None and value is not False}
        url = f"{self.url}/v1/{route}?{urlencode(given)}".removesuffix("?")
        headers = {"Authorization": f"Bearer {self.token}", **(headers or {})}
        try:
            direct = urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1")
            opener = request.build_opener(_NoRedirects, request.ProxyHandler({} if direct else None))
            with opener.open(request.Request(url, data, headers, method=method), timeout=timeout) as response:
                content: bytes = response.read()
                return content
        except HTTPError as error:
            raise (_TryAgain if error.code in _WORTH_RETRYING else Failure)(_detail(error)) from None
        except (OSError, HTTPException, ValueError) as error:
            raise _TryAgain(f"Cannot reach the service at {self.url}: {getattr(error, 'reason', error)}.") from None


def _detail(error: HTTPError) -> str:
    try:
        return str(json.load(error)["detail"])
    except (ValueError, LookupError, TypeError, OSError, HTTPException):
        return f"The service answered {error.code} {error.reason}."
