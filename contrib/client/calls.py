"""The client itself."""

import json
import logging
import os
import ssl
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias
from uuid import UUID, uuid4

from contrib.client.decoding import decode
from contrib.client.errors import ClientError, NotFound
from contrib.client.results import Crossing, Curve, Notice, Prices, Receipt, Report, Standing
from contrib.client.transport import (
    Transport,
    check_token,
    check_url,
    expiry_in_words,
    route,
    token_from_environment,
    url_from_environment,
)

Quotes: TypeAlias = Mapping[str, Decimal | str | float]
Day: TypeAlias = date | str

KEYS = "/.well-known/jwks.json"


@cache
def _log_expiry(expiry: datetime) -> None:
    """Once, and not as a Python warning: a program that makes errors of those would lose a receipt."""
    logging.getLogger("contrib.client").warning("inflation-crossing: %s", expiry_in_words(expiry))


class Client:
    """One token's view of a service. It keeps no connection open, and threads may share it.

    A call that gets no answer within `timeout` seconds, or finds the service busy, is tried again for up to
    `retry_seconds`, and `on_retry` is told each time. `tls` is for a private authority or a client certificate.
    In the token's last 14 days, each answer gives `on_expiry` the time that it ends. By default that is logged once.
    """

    def __init__(
        self,
        url: str,
        token: str,
        *,
        timeout: float = 15,
        retry_seconds: float = 30,
        tls: ssl.SSLContext | None = None,
        on_retry: Callable[[ClientError], None] | None = None,
        on_expiry: Callable[[datetime], None] | None = _log_expiry,
    ) -> None:
        self._http = Transport(check_url(url), check_token(token), timeout, retry_seconds, tls, on_retry, on_expiry)

    @classmethod
    def from_environment(cls, **options: Any) -> Self:
        """From `CROSSING_URL` and `CROSSING_TOKEN`."""
        return cls(url_from_environment(), token_from_environment(), **options)

    def __repr__(self) -> str:
        return f"Client({self._http.url!r})"

    def submit(self, index: str, quotes: Quotes, *, confirm: bool = False, key: str | None = None) -> Receipt:
        """Send rates in percent, by tenor. They are stored once, however many tries it takes.

        `confirm` stores a rate that is far from the last close. Give a `key` of your own to make a repeat safe
        across restarts of your program too.
        """
        return self.submit_curves({index: quotes}, confirm=confirm, key=key)

    def submit_curves(self, curves: Mapping[str, Quotes], *, confirm: bool = False, key: str | None = None) -> Receipt:
        """Send quotes on several indices. All are stored, or none."""
        listed = [
            {"index": index, "quotes": {str(tenor): str(rate) for tenor, rate in quotes.items()}}
            for index, quotes in curves.items()
        ]
        body = json.dumps(listed[0] if len(listed) == 1 else {"curves": listed}).encode()
        return self._send(body, "application/json", key, confirm=confirm)

    def submit_file(
        self,
        path: str | os.PathLike[str],
        *,
        index: str | None = None,
        unit: Literal["percent", "decimal", "bp"] | None = None,
        day: Day | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        confirm: bool = False,
        key: str | None = None,
    ) -> Receipt:
        """Send a file of any kind that `crossing read` understands. `day` picks one from a file that has many."""
        reading = {"index": index, "unit": unit, "date": day, "date_order": date_order, "confirm": confirm}
        return self._send(Path(path).read_bytes(), "application/octet-stream", key, **reading)

    def today(self) -> list[Standing]:
        """How the group stands on each index. Staff get every group."""
        return _standings(self._http)

    def prices(self, index: str, day: Day | None = None) -> Prices:
        """An End of Day Price: by default, the latest."""
        return decode(Prices, self._http.get(self._of_close("prices", index, day)))

    def price_history(self, index: str, first: Day | None = None, last: Day | None = None) -> Iterator[Prices]:
        """Each End of Day Price between two days inclusive, oldest first."""
        return (decode(Prices, each) for each in self._between(route("prices", index), first, last))

    def curve(self, index: str, day: Day | None = None) -> Curve:
        """A close's curve: by default, the latest."""
        return decode(Curve, self._http.get(self._of_close("curves", index, day)))

    def report(self, index: str, day: Day | None = None, *, group: str | None = None) -> Report:
        """The group's own quotes beside a close's price. Staff must say which `group`."""
        return decode(Report, self._http.get(self._of_close("reports", index, day), group=group))

    def notices(
        self, index: str | None = None, first: Day | None = None, last: Day | None = None, *, only_open: bool = False
    ) -> Iterator[Notice]:
        """The group's notices, oldest first."""
        return (decode(Notice, each) for each in self._between("notices", first, last, index=index, open=only_open))

    def crossings(
        self, index: str | None = None, first: Day | None = None, last: Day | None = None, *, only_open: bool = False
    ) -> Iterator[Crossing]:
        """The crossings that the group is a side of, oldest first."""
        return (decode(Crossing, each) for each in self._between("crossings", first, last, index=index, open=only_open))

    def proof(self, receipt: Receipt | UUID | str) -> str:
        """A receipt with its rates, signed, for `check_proof`. Keep it: it is worth most if taken at once."""
        id = receipt.id if isinstance(receipt, Receipt) else receipt
        return str(self._http.get(route("submissions", id, "proof"))["jws"])

    def price_proof(self, index: str, day: Day | None = None) -> str:
        """An End of Day Price, signed, for `check_proof`."""
        return str(self._http.get(f"{self._of_close('prices', index, day)}/proof")["jws"])

    def keys(self) -> dict[str, Any]:
        """Every public key that the service has signed with, as a JSON Web Key Set."""
        return dict(self._http.get(KEYS))

    def _between(self, where: str, first: Day | None, last: Day | None, **query: object) -> Iterator[Any]:
        return self._http.items(where, **query | {"from": first, "to": last})

    def _of_close(self, collection: str, index: str, day: Day | None) -> str:
        return route(collection, index, day or latest_day(self._http, index))

    def _send(self, data: bytes, media: str, key: str | None, **query: object) -> Receipt:
        if key is not None and not (key and key.isascii() and key.isprintable()):
            raise ClientError("key: must be 1 to 255 printable ASCII characters")
        given = self._http.store("quotes", query, data, media, key or str(uuid4()))
        if not isinstance(given, dict) or not given.get("curves"):
            raise self._http.not_the_service()
        in_time = self._delivered_in_time() if any(not curve["counts_for"] for curve in given["curves"]) else set()
        curves = [
            curve | {"delivered": not curve["missing"] if curve["counts_for"] else curve["index"] in in_time}
            for curve in given["curves"]
        ]
        return decode(Receipt, given | {"curves": curves, "json": given})

    def _delivered_in_time(self) -> set[str]:
        """Quotes that come after the close deliver nothing, but the group's earlier ones may have.

        The receipt must not be lost to this, so if the service does not say, they are taken not to have.
        """
        try:
            standings = _standings(replace(self._http, retry_seconds=0))
        except ClientError:
            return set()
        return {each.index for each in standings if each.business_day and each.delivered}


def _standings(http: Transport) -> list[Standing]:
    return [decode(Standing, index | group) for index in http.get("today")["indices"] for group in index["groups"]]


def latest_day(http: Transport, index: str) -> str:
    """The day of an index's latest close."""
    for prices in http.get(route("prices", index), order="newest", limit=1)["items"]:
        return str(prices["date"])
    raise NotFound(f"{index} has had no close yet", 404)
