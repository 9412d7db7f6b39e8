"""Calling a running service by its routes, for commands that print whatever it answers."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

from contrib.client import ClientError
from contrib.client.transport import DEFAULT_URL as DEFAULT_URL
from contrib.client.transport import Transport, expiry_in_words, token_from_environment, url_from_environment
from contrib.errors import Failure
from contrib.terminal.output import tell


@contextmanager
def as_failure(place: object = None) -> Iterator[None]:
    """Turns the client's errors into a command's, with the place in front of each line."""
    try:
        yield
    except ClientError as error:
        raise Failure("\n".join(f"{place}: {line}" if place else line for line in str(error).splitlines())) from None


def tell_of_retry(error: ClientError) -> None:
    tell(f"{error} Trying again.")


@cache
def tell_of_expiry(expiry: datetime) -> None:
    """Once, however many calls the command makes."""
    tell(f"Warning: {expiry_in_words(expiry)}")


@dataclass(frozen=True)
class Client:
    url: str
    token: str = field(repr=False)

    @classmethod
    def from_environment(cls) -> "Client":
        with as_failure():
            return cls(url_from_environment(), token_from_environment())

    @property
    def http(self) -> Transport:
        return Transport(self.url, self.token, on_expiry=tell_of_expiry)

    def get(self, route: str, **query: object) -> Any:
        with as_failure():
            return self.http.get(route, **query)

    def fetch(self, route: str, **query: object) -> bytes:
        with as_failure():
            return self.http.fetch(route, **query)

    def items(self, route: str, **query: object) -> Iterator[Any]:
        with as_failure():
            yield from self.http.items(route, **query)

    def post(self, route: str, body: object = None, method: str = "POST", **query: object) -> Any:
        data = None if body is None else json.dumps(body, default=str).encode()
        with as_failure():
            return self.http.parse(self.http.call(method, route, query, data, {"Content-Type": "application/json"}))

    def upload(self, route: str, file: Path, key: str | None = None, patience: float = 0, **query: object) -> Any:
        """With a `key` the service stores the file once, so it is safe to try again for `patience` seconds."""
        http = replace(self.http, timeout=15 if key else 600, retry_seconds=patience, on_retry=tell_of_retry)
        with as_failure(file):
            return http.store(route, query, file.read_bytes(), "application/octet-stream", key)
