"""Results from JSON, by their annotations. Loading pydantic for this would slow every `crossing submit`."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date, datetime
from decimal import Decimal
from types import UnionType
from typing import Any, TypeVar, cast, get_args, get_origin

from contrib.client.errors import ClientError

T = TypeVar("T")

_FROM_TEXT: dict[Any, Callable[[str], Any]] = {
    Decimal: Decimal,
    date: date.fromisoformat,
    datetime: datetime.fromisoformat,
}


def decode(kind: type[T], document: Mapping[str, Any]) -> T:
    """A field that a later release of the service has added is passed over."""
    try:
        return cast(T, _decode(kind, document))
    except (TypeError, ValueError, ArithmeticError, AttributeError) as error:
        raise ClientError(f"The service's answer cannot be read as a {kind.__name__}: {error}") from None


def _decode(kind: Any, value: Any) -> Any:
    origin, parts = get_origin(kind), get_args(kind)
    if value is None:
        return None
    if origin is UnionType:
        return _decode(parts[0], value)
    if origin is tuple:
        return tuple(_decode(parts[0], each) for each in value)
    if origin is Mapping:
        return {key: _decode(parts[1], each) for key, each in value.items()}
    if isinstance(kind, type) and is_dataclass(kind):
        return kind(**{each.name: _decode(each.type, value[each.name]) for each in fields(kind) if each.name in value})
    return _FROM_TEXT[kind](value) if kind in _FROM_TEXT else value
