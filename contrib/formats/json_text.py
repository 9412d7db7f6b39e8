"""JSON, read strictly and with exact numbers, and written quickly."""

import json
import re
from decimal import Decimal
from itertools import islice
from typing import Any
from uuid import UUID

import orjson

from contrib.errors import Unreadable
from contrib.formats.limits import TooLarge
from crossing.errors import Invalid, quoted

DEEPEST = 16
MOST_VALUES = 10_000
"""In a body that is parsed on the event loop."""

_NOT_A_BRACKET = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|[^\[\]{}"]++', re.DOTALL)
_VALUE = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|[\[{]|[^\s\[\]{}",:]++', re.DOTALL)
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def to_json(value: Any) -> bytes:
    return orjson.dumps(value, default=_as_text)


def _as_text(value: object) -> str:
    if isinstance(value, UUID):  # the database driver's own subclass
        return str(value)
    if isinstance(value, Decimal):
        return f"{value:f}"
    raise TypeError(f"{type(value).__name__} has no JSON form")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise Invalid(f"{quoted(key)} is given twice")
            seen.add(key)
    return result


_DECODER = json.JSONDecoder(object_pairs_hook=_object, parse_float=Decimal, parse_constant=Decimal)


def from_json(data: bytes) -> Any:
    """Fractions come as Decimals. A key given twice is refused, where `json` would silently keep the last."""
    try:
        text = data.decode(json.detect_encoding(data))
        if text.count("[") + text.count("{") > DEEPEST:
            _check_depth(text)
        value = _DECODER.decode(text)
    except Invalid:
        raise
    except (ValueError, ArithmeticError) as error:
        cause = error if isinstance(error, json.JSONDecodeError | UnicodeError) else "a number is too large"
        raise Unreadable(f"The body is not valid JSON: {cause}.") from None
    if "\\u" in text:
        check_storable(value)
    return value


def from_short_json(data: bytes) -> Any:
    """For the event loop: the values are counted before any is built."""
    signs = _VALUE.finditer(data.decode(json.detect_encoding(data), "replace"))
    if next(islice(signs, MOST_VALUES, None), None):
        raise TooLarge(f"the JSON may hold {MOST_VALUES:,} keys and values")
    return from_json(data)


def _check_depth(text: str) -> None:
    depth = 0
    for bracket in _NOT_A_BRACKET.sub("", text):
        depth += 1 if bracket in "[{" else -1
        if depth < 0:
            return  # the parser stops there
        if depth > DEEPEST:
            raise Unreadable(f"The JSON is nested more than {DEEPEST} deep.")


def check_storable(value: Any) -> None:
    """PostgreSQL's text holds neither NUL nor half a surrogate pair."""
    if isinstance(value, str) and _UNSTORABLE.search(value):
        raise Invalid(f"{quoted(value)} has a character that is not text")
    if isinstance(value, dict | list):
        for each in (*value, *value.values()) if isinstance(value, dict) else value:
            check_storable(each)
