"""A bank sends quotes, and gets a receipt that decides which close they count for."""

import hashlib
from collections.abc import Iterator
from datetime import date
from typing import Literal

from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from contrib.common.access import Role
from contrib.errors import Unavailable
from contrib.formats.limits import TooLarge
from contrib.formats.quotes.one_day import read_one_day
from contrib.formats.quotes.sent_json import SentCurve, read_sent
from contrib.formats.values.units import CONFIRM, SMALL, LastClose, odd_rates, slipped_from
from contrib.operations import receipts
from contrib.operations.call import FILE_BYTES, Call, Upload, operation
from contrib.operations.models import Day
from contrib.operations.receipts import Receipt
from contrib.operations.slips import OutOfLine, out_of_line
from contrib.service.readers import SMALL_BYTES
from contrib.store.intake import Stale
from contrib.views.results import format_price
from crossing.errors import Invalid
from crossing.rates import format_bp, format_rate
from crossing.tenor import Tenor, format_tenor

JSON_BYTES = 256 * 2**10
_TINY = "{}: every rate is under 0.25, and was read as percent: if they are decimals, send them again in percent"
TRIES = 20
"""Each try but the last was overtaken by a change to the cache, such as a close."""


class Reading(BaseModel):
    """How to read a file. JSON needs none of these."""

    index: str | None = None
    unit: Literal["percent", "decimal", "bp"] | None = None
    date: Day | None = Field(None, description="The day to take from a file, if not today's.")
    date_order: Literal["dmy", "mdy"] | None = None
    confirm: bool = Field(False, description="Read a file whose rates or whose title's date are in doubt.")


class Sending(Reading):
    confirm: bool = Field(False, description="Store rates that are far from the last close, or otherwise in doubt.")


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
    out_of_line: list[OutOfLine]


class Preview(TypedDict):
    curves: list[CurvePreview]
    unit: str
    skipped: list[str]


@operation(Role.CONTRIBUTOR, most_bytes=FILE_BYTES)
async def send(call: Call, query: Sending, upload: Upload) -> Receipt:
    """Send quotes, as JSON or as a file. All are stored or none, and the answer follows the commit.

    `missing` lists the key tenors that the group still lacks for the day, counting its earlier quotes.
    """
    if upload.key is not None and not (
        0 < len(upload.key) <= 255 and upload.key.isascii() and upload.key.isprintable()
    ):
        raise Invalid("Idempotency-Key: must be 1 to 255 printable ASCII characters")
    # The call's cache may be old. The database stores nothing that was checked against an old one.
    for _ in range(TRIES):
        try:
            curves, notes, _unit = await _read(call, query, upload)
            if not query.confirm:
                _refuse_doubts(call, curves)
        except Invalid:
            revision, call = call.cache.revision, await _refreshed(call)
            if call.cache.revision != revision:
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


@operation(Role.CONTRIBUTOR, most_bytes=FILE_BYTES)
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
                "out_of_line": await _out_of_line(call, curve),
            }
            for curve in curves
        ],
        "unit": unit,
        "skipped": notes,
    }


def last_closes(call: Call) -> dict[str, LastClose]:
    return {index: LastClose(last.day, last.rates) for index, last in call.cache.last_prices.items()}


async def _refreshed(call: Call) -> Call:
    return await call.renewed(call.service.pools.intake)


async def _read(call: Call, query: Reading, upload: Upload) -> tuple[list[SentCurve], list[str], str]:
    """The curves, what was left out, and the unit."""
    specification = call.cache.specification
    if upload.is_json:
        if len(upload.data) > JSON_BYTES:
            raise TooLarge(f"quotes in JSON may be {JSON_BYTES:,} bytes long")
        if query.unit not in (None, "percent"):
            raise Invalid("unit: rates in JSON are always in percent")
        if len(upload.data) <= SMALL_BYTES:
            curves = read_sent(upload.data, specification)
        else:
            curves = await call.service.readers.read(call.caller.group or "", read_sent, upload.data, specification)
        return curves, [_TINY.format(curve.spec.name) for curve in curves if _is_tiny(call, curve)], "percent"
    return await call.service.readers.read(
        call.caller.group or "",
        read_one_day,
        upload.data,
        specification,
        call.cache.estimate_now(),
        closes=last_closes(call),
        **query.model_dump(include=set(Reading.model_fields)),
    )


def _is_tiny(call: Call, curve: SentCurve) -> bool:
    """JSON is in percent by its contract, so with no close to go by, small rates get no more than a warning."""
    unpriced = not (last := call.cache.last_prices.get(curve.spec.name)) or not last.prices
    return unpriced and bool(curve.rates) and all(abs(rate) < SMALL for rate in curve.rates.values())


def _beside_last_close(call: Call, curve: SentCurve) -> Iterator[QuotePreview]:
    last, doubts = call.cache.last_prices.get(curve.spec.name), _doubts(call, curve)
    for tenor, rate in sorted(curve.rates.items()):
        price = last.prices.get(tenor) if last else None
        yield {
            "tenor": format_tenor(tenor),
            "rate": format_rate(rate),
            "last_price": format_price(price.rate) if price else None,
            "distance_bp": format_bp(rate - price.rate) if price else None,
            "needs_confirming": tenor in doubts,
        }


async def _out_of_line(call: Call, curve: SentCurve) -> list[OutOfLine]:
    """As its receipt would say, were it sent now."""
    spec, member, group, now = curve.spec, call.caller.member or "", call.caller.group or "", call.cache.estimate_now()
    if not (window := call.facts.window_at(spec.name, now)):
        return await out_of_line(call, call.db, spec, date.max, curve.rates, (member, group), (now, now))
    span = window.counting_since(group), now
    return await out_of_line(call, call.db, spec, window.day, curve.rates, (member, group), span)


def _refuse_doubts(call: Call, curves: list[SentCurve]) -> None:
    doubts: list[str] = []
    for curve in curves:
        doubts += _doubts(call, curve).values()
    if doubts:
        raise Invalid(*doubts)


def _doubts(call: Call, curve: SentCurve) -> dict[Tenor, str]:
    """Why each rate that needs confirming does so. This catches a slip of unit or column."""
    spec, rates, _ = curve
    usual = last.rates if (last := call.cache.last_prices.get(spec.name)) else {}
    far, doubts = {}, {}
    for tenor, rate in rates.items() if usual else ():
        if abs(rate - usual.get(tenor, rate)) > spec.confirm_beyond:
            far[tenor] = usual[tenor]
    if rates and min(rates.values()) < SMALL:
        far |= slipped_from(usual, rates)
        for _, tenor, why in odd_rates({(spec.name, None): rates}, last_closes(call), zeros=False):
            doubts[tenor] = f"{spec.name} {format_tenor(tenor)}: {why}: {CONFIRM}"
    for tenor, price in far.items():
        distance = format_bp(abs(rates[tenor] - price))
        doubts[tenor] = (
            f"{spec.name} {format_tenor(tenor)}: {format_rate(rates[tenor])}% is {distance} bp from the "
            f"last close, {format_price(price)}%: check its unit, or send it again with confirm=true (--confirm)"
        )
    return doubts


def _digest(query: Reading, upload: Upload) -> str | None:
    if not upload.key:
        return None
    return hashlib.sha256(
        f"{query.index!a} {query.unit} {query.date} {query.date_order}\n".encode() + upload.data
    ).hexdigest()
