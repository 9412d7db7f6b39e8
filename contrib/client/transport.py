"""HTTP to the service: the token, retries, paging, and answers turned into errors."""

import json
import os
import ssl
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from http.client import HTTPException, InvalidURL
from typing import Any
from urllib import request
from urllib.error import HTTPError
from urllib.parse import quote, urlencode, urlsplit

from contrib.client.errors import ClientError, NoReceipt, Refused, Unavailable, refusal

DEFAULT_URL = "http://127.0.0.1:8060"
_WORTH_RETRYING = (408, 429, 502, 503, 504)
_IN_DOUBT = "There is no receipt, so it may not have been stored. It is safe to send it again."


class _NoRedirects(request.HTTPRedirectHandler):
    """A redirect would carry the token to another address."""

    def redirect_request(self, *args: Any, **kwargs: Any) -> None:
        return None


class _TryAgain(Unavailable):
    def __init__(self, message: str, retry_after: str = "") -> None:
        super().__init__(message)
        self.wait = int(retry_after) if retry_after.isdecimal() else 0


def route(*parts: object) -> str:
    """A route from its parts, each of which stays one part whatever it holds."""
    return "/".join(quote(str(part), safe="") for part in parts)


def check_url(url: str | None, name: str = "url") -> str:
    if not url or not url.startswith(("http://", "https://")):
        raise ClientError(f"{name}: must start with http:// or https://, not {url!r}")
    return url.rstrip("/")


def check_token(token: str | None, advice: str = "token: is empty, or has a character that no token has") -> str:
    """The error does not quote it."""
    if not (token := (token or "").strip()) or not (token.isascii() and token.isprintable()):
        raise ClientError(advice)
    return token


def expiry_in_words(expiry: datetime) -> str:
    return f"your token expires at {expiry:%Y-%m-%d %H:%M %Z}. Ask for a new one before then."


def url_from_environment() -> str:
    return check_url(os.environ.get("CROSSING_URL") or DEFAULT_URL, "CROSSING_URL")


def token_from_environment() -> str:
    return check_token(os.environ.get("CROSSING_TOKEN", ""), "set CROSSING_TOKEN to your token")


@dataclass(frozen=True)
class Transport:
    """A route with no leading slash lies under /v1/."""

    url: str
    token: str = field(default="", repr=False)
    timeout: float = 600
    retry_seconds: float = 0
    tls: ssl.SSLContext | None = None
    on_retry: Callable[[ClientError], None] | None = None
    on_expiry: Callable[[datetime], None] | None = None

    def get(self, where: str, /, **query: object) -> Any:
        return self.parse(self.fetch(where, **query))

    def fetch(self, where: str, /, **query: object) -> bytes:
        return self._patiently(lambda: self.call("GET", where, query))

    def items(self, where: str, /, **query: object) -> Iterator[Any]:
        cursor = None
        while True:
            page = self.get(where, **query, cursor=cursor)
            yield from page["items"]
            if not (cursor := page["next"]):
                return

    def store(self, where: str, query: Mapping[str, object], data: bytes, media: str, key: str | None) -> Any:
        """With a `key` the service stores it once, so it is safe to try again."""
        headers = {"Content-Type": media} | ({"Idempotency-Key": key} if key else {})
        tries = 0

        def attempt() -> bytes:
            nonlocal tries
            tries += 1
            return self.call("POST", where, query, data, headers)

        try:
            return self.parse(self._patiently(attempt))
        except (Unavailable, Refused) as error:
            # A token that ended between two tries says nothing of the first, which may have been stored.
            if isinstance(error, Refused) and not (tries > 1 and error.status == 401):
                raise
            raise NoReceipt(f"{error}\n{_IN_DOUBT}", key or "") from None

    def parse(self, answer: bytes) -> Any:
        try:
            return json.loads(answer)
        except ValueError:
            raise self.not_the_service() from None

    def not_the_service(self) -> ClientError:
        return ClientError(f"What answers at {self.url} is not the service: check CROSSING_URL.")

    def call(
        self,
        method: str,
        where: str,
        query: Mapping[str, object],
        data: bytes | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> bytes:
        """One try."""
        given = {name: value for name, value in query.items() if value is not None and value is not False}
        path = where if where.startswith("/") else f"/v1/{where}"
        url = f"{self.url}{path}?{urlencode(given)}".removesuffix("?")
        headers = {**({"Authorization": f"Bearer {self.token}"} if self.token else {}), **(headers or {})}
        try:
            direct = urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1")
            proxies = request.ProxyHandler({} if direct else None)
            opener = request.build_opener(_NoRedirects, proxies, request.HTTPSHandler(context=self.tls))
            with opener.open(request.Request(url, data, headers, method=method), timeout=self.timeout) as response:
                content: bytes = response.read()
        except HTTPError as error:
            with error:
                raise _error_of(error) from None
        except (OSError, HTTPException, ValueError) as error:
            cause = getattr(error, "reason", error)
            lasting = isinstance(cause, InvalidURL | ValueError)  # a certificate that is not trusted is one too
            raise (ClientError if lasting else _TryAgain)(f"Cannot reach the service at {self.url}: {cause}.") from None
        if self.on_expiry and (expiry := _expiry_in(response.headers.get("Token-Expires-At"))):
            self.on_expiry(expiry)
        return content

    def _patiently(self, attempt: Callable[[], bytes]) -> bytes:
        deadline, wait = time.monotonic() + self.retry_seconds, 0.25
        while True:
            try:
                return attempt()
            except _TryAgain as error:
                pause = max(wait, error.wait)
                if time.monotonic() + pause > deadline:
                    raise Unavailable(str(error)) from None
                if self.on_retry:
                    self.on_retry(error)
            time.sleep(pause)
            wait = min(wait * 2, 2)


def _expiry_in(header: str | None) -> datetime | None:
    """A header that cannot be read must not cost the caller its answer."""
    with suppress(ValueError):
        return datetime.fromisoformat(header or "")
    return None


def _error_of(answer: HTTPError) -> ClientError:
    try:
        detail = str(json.load(answer)["detail"])
    except (ValueError, LookupError, TypeError, OSError, HTTPException):
        detail = f"The service answered {answer.code} {answer.reason}."
    if answer.code in _WORTH_RETRYING:
        return _TryAgain(detail, answer.headers.get("Retry-After", ""))
    return Unavailable(detail) if answer.code >= 500 else refusal(detail, answer.code)
