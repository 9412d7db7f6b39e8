"""A bank sends quotes, and gets a receipt that decides which close they count for."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Literal

from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from contrib.access import Role
from contrib.errors import Unavailable
from contrib.formats.limits import TooLarge
from contrib.formats.one_day import read_one_day
from contrib.formats.quotes_json import SentCurve, read_quotes
from contrib.json_text import from_json
from contrib.operations import receipts
from contrib.operations.call import Call, Upload, operation
from contrib.operations.receipts import Receipt
from contrib.operations.shapes import Day
from contrib.store.intake import Stale
from contrib.views.results import format_price
from crossing.errors import Invalid
from crossing.rates import format_bp, format_rate
from crossing.tenor import format_tenor

JSON_BYTES = 256 * 2**10
TRIES = 20
"""Each try but the last was overtaken by a change to the book, such as a close."""


class Reading(BaseModel):
    """How to read a file. JSON needs none of these."""

    index: str | None = None
    unit: Literal["percent", "decimal", "bp"] | None = None
    date: Day | None = Field(None, description="The day to take from a file, if not today's.")
    date_order: Literal["dmy", "mdy"] | None = None


class Sending(Reading):
    confirm: bool = Field(False, description="Store rates that are far from the last close.")


class QuotePreview(TypedDict):
    tenor: str
    rate: str
    last_price: str | None
    distance_bp: str | None
    needs_confirming: bool


class CurvePreview(TypedDict):
    index: str
    quotes: list[QuotePreview]
    lacks: list[str]
    skipped: list[str]


class Preview(TypedDict):
    curves: list[CurvePreview]
    unit: str
    skipped: list[str]


@operation(Role.CONTRIBUTOR)
async def send(call: Call, query: Sending, upload: Upload) -> Receipt:
    """Send quotes, as JSON or as a file. All are stored or none, and the answer follows the commit.

    `missing` lists the key tenors that the group still lacks for the day, counting its earlier quotes.
    """
    if upload.key is not None and not (
        0 < len(upload.key) <= 255 and upload.key.isascii() and upload.key.isprintable()
    ):
        raise Invalid("Idempotency-Key: must be 1 to 255 printable ASCII characters")
    # The call's book may be old. The database stores nothing that was checked against an old one.
    for _ in range(TRIES):
        try:
            curves, notes, _unit = await _read(call, query, upload)
            if not query.confirm:
                _check_against_last_close(call, curves)
        except Invalid:
            revision, call = call.book.revision, await _refreshed(call)
            if call.book.revision != revision:
                continue
            if receipt := await receipts.earlier_receipt(call, upload.key, _digest(query, upload), []):
                return receipt  # it was valid when it was first sent
            raise
        try:
            if receipt := await receipts.store(call, curves, upload.key, _digest(query, upload), notes):
                return receipt
        except Stale:
            call = await _refreshed(call)
    raise Unavailable("The service is busy changing its records. Try again shortly.")


@operation(Role.CONTRIBUTOR)
async def preview(call: Call, query: Reading, upload: Upload) -> Preview:
    """Show how quotes would be read, and how far they are from the last price. Nothing is stored."""
    curves, notes, unit = await _read(call, query, upload)
    return {
        "curves": [
            {
                "index": curve.spec.name,
                "quotes": list(_beside_last_close(call, curve)),
                "lacks": receipts.labels([tenor for tenor in curve.spec.key_tenors if tenor not in curve.rates]),
                "skipped": receipts.labels(curve.skipped),
            }
            for curve in curves
        ],
        "unit": unit,
        "skipped": notes,
    }


async def _refreshed(call: Call) -> Call:
    return await Call.fresh(call.service, call.digest, call.service.pools.intake)


async def _read(call: Call, query: Reading, upload: Upload) -> tuple[list[SentCurve], list[str], str]:
    """The curves, what was left out, and the unit."""
    specification = call.book.specification
    if upload.is_json:
        if len(upload.data) > JSON_BYTES:
            raise TooLarge(f"quotes in JSON may be {JSON_BYTES:,} bytes long")
        if query.unit not in (None, "percent"):
            raise Invalid("unit: rates in JSON are always in percent")
        return read_quotes(from_json(upload.data), specification), [], "percent"
    return await call.service.readers.read(
        call.caller.group or "",
        read_one_day,
        upload.data,
        specification,
        call.book.estimate_now(),
        **query.model_dump(include=set(Reading.model_fields)),
    )


def _beside_last_close(call: Call, curve: SentCurve) -> Iterator[QuotePreview]:
    last = call.book.last_prices.get(curve.spec.name)
    for tenor, rate in sorted(curve.rates.items()):
        price = last.prices.get(tenor) if last else None
        yield {
            "tenor": format_tenor(tenor),
            "rate": format_rate(rate),
            "last_price": format_price(price.rate) if price else None,
            "distance_bp": format_bp(rate - price.rate) if price else None,
            "needs_confirming": bool(price and abs(rate - price.rate) > curve.spec.confirm_beyond),
        }


def _check_against_last_close(call: Call, curves: Sequence[SentCurve]) -> None:
    """Catches a slip of unit or column."""
    problems = []
    for spec, rates, _ in curves:
        if last := call.book.last_prices.get(spec.name):
            problems += [
                f"{spec.name} {format_tenor(tenor)}: {format_rate(rates[tenor])}% is {format_bp(distance)} bp from the "
                f"last close, {format_price(price)}%: check its unit, or send it again with confirm=true (--confirm)"
                for tenor, price in last.rates.items()
                if (distance := abs(rates.get(tenor, price) - price)) > spec.confirm_beyond
            ]
    if problems:
        raise Invalid(*problems)


def _digest(query: Reading, upload: Upload) -> str | None:
    if not upload.key:
        return None
    return hashlib.sha256(
        f"{query.index!a} {query.unit} {query.date} {query.date_order}\n".encode() + upload.data
    ).hexdigest()
