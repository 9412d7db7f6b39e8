"""Calling a running service."""

import json
import os
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from http.client import HTTPException, InvalidURL
from pathlib import Path
from typing import Any
from urllib import request
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit

from contrib.errors import Failure

DEFAULT_URL = "http://127.0.0.1:8060"
_WORTH_RETRYING = (408, 429, 502, 503, 504)
_IN_DOUBT = "There is no receipt, so it may not have been stored. It is safe to send it again."


class _NoRedirects(request.HTTPRedirectHandler):
    """A redirect would carry the token to another address."""

    def redirect_request(self, *args: Any, **kwargs: Any) -> None:
        return None


class _TryAgain(Failure):
    def __init__(self, message: str, retry_after: str = "") -> None:
        super().__init__(message)
        self.wait = int(retry_after) if retry_after.isdecimal() else 0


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
        return self._parse(self.fetch(route, **query))

    def fetch(self, route: str, **query: object) -> bytes:
        return self._call("GET", route, query)

    def items(self, route: str, **query: object) -> Iterator[Any]:
        cursor = None
        while True:
            page = self.get(route, **query, cursor=cursor)
            yield from page["items"]
            if not (cursor := page["next"]):
                return

    def post(self, route: str, body: object = None, method: str = "POST", **query: object) -> Any:
        data = None if body is None else json.dumps(body, default=str).encode()
        return self._parse(self._call(method, route, query, data, {"Content-Type": "application/json"}))

    def upload(self, route: str, file: Path, key: str | None = None, patience: float = 0, **query: object) -> Any:
        """With a `key` the service stores the file once, so it is safe to try again for `patience` seconds."""
        data, deadline, wait = file.read_bytes(), time.monotonic() + patience, 0.25
        headers = {"Content-Type": "application/octet-stream", **({"Idempotency-Key": key} if key else {})}
        while True:
            try:
                return self._parse(self._call("POST", route, query, data, headers, timeout=15 if key else 600))
            except _TryAgain as error:
                pause = max(wait, error.wait)
                if time.monotonic() + pause > deadline:
                    raise Failure(f"{file}: {error}\n{file}: {_IN_DOUBT}") from None
                print(f"{error} Trying again.", file=sys.stderr)
            except Failure as error:
                raise Failure("\n".join(f"{file}: {line}" for line in str(error).splitlines())) from None
            time.sleep(pause)
            wait = min(wait * 2, 2)

    def _parse(self, answer: bytes) -> Any:
        try:
            return json.loads(answer)
        except ValueError:
            raise Failure(f"What answers at {self.url} is not the service: check CROSSING_URL.") from None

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
            if error.code in _WORTH_RETRYING:
                raise _TryAgain(_detail(error), error.headers.get("Retry-After", "")) from None
            raise Failure(_detail(error)) from None
        except (OSError, HTTPException, ValueError) as error:
            cause = getattr(error, "reason", error)
            lasting = isinstance(cause, InvalidURL | ValueError)  # a certificate that is not trusted is one too
            raise (Failure if lasting else _TryAgain)(f"Cannot reach the service at {self.url}: {cause}.") from None


def _detail(error: HTTPError) -> str:
    try:
        return str(json.load(error)["detail"])
    except (ValueError, LookupError, TypeError, OSError, HTTPException):
        return f"The service answered {error.code} {error.reason}."
