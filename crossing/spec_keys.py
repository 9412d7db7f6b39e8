"""How a key of the specification is described. The checks, the manual and the page all come from its one `Key`."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, dataclass, fields, replace
from datetime import date, time
from decimal import Decimal
from difflib import get_close_matches
from fractions import Fraction
from functools import cached_property
from typing import Any, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic_core import CoreSchema, SchemaValidator, ValidationError
from pydantic_core import core_schema as schema

from crossing.errors import Invalid, at, quoted
from crossing.rates import BP, DECIMALS, PERCENT, Rate
from crossing.tenor import format_tenor, parse_tenor

REQUIRED = object()
"""The default of a key that has none."""


def _same(value: Any) -> Any:
    return value


@dataclass(frozen=True, eq=False)
class Value:
    """What a key may be set to."""

    allowed: str
    """In words, to follow "must be"."""
    shape: CoreSchema
    convert: Callable[[Any], Any] = _same
    """From what has that shape to what the rules use. It may raise `Invalid`."""
    write: Callable[[Any], Any] = _same
    """The other way: back to what a file would say."""
    parts: tuple["Key", ...] = ()
    """The keys of the tables inside it, if any."""

    def read(self, given: Any) -> Any:
        try:
            checked = self._validator.validate_python(given)
        except ValidationError:
            raise Invalid(f"must be {self.allowed}, not {quoted(given)}") from None
        return self.convert(checked)

    @cached_property
    def _validator(self) -> SchemaValidator:
        return SchemaValidator(self.shape)


@dataclass(frozen=True)
class Key:
    """Describes a field, as in `Annotated[int, Key(whole(1), "Groups in a full panel.", "groups", "60A(c)(iv)")]`."""

    value: Value
    meaning: str
    unit: str = ""
    clause: str = ""
    """Where the rulebook sets it. Empty for a choice of this project's."""
    name: str = ""
    """In a file. By default, the field's."""
    field: str = ""
    default: Any = REQUIRED
    """`keys_of` fills in these two from the field."""

    def for_field(self, field: str, default: Any) -> "Key":
        return replace(self, name=self.name or field, field=field, default=default)

    def written(self, owner: object) -> Any:
        """Its value in an index's parameters or a section, as a file would write it."""
        return self.value.write(getattr(owner, self.field))

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        return schema.no_info_plain_validator_function(self.value.read)


def keys_of(described: type[Any]) -> Mapping[str, Key]:
    """A dataclass's described fields, by the names that a file gives them."""
    keys = (
        key.for_field(field.name, REQUIRED if field.default is MISSING else field.default)
        for field in fields(described)
        for key in get_args(field.type)
        if isinstance(key, Key)
    )
    return {key.name: key for key in keys}


def read_keys(table: Any, keys: Mapping[str, Key]) -> dict[str, Any]:
    """The value of each key that a table gives, by its field."""
    check_names(TABLE.read(table), keys)
    values = {}
    for name, given in table.items():
        with at(name):
            values[keys[name].field] = keys[name].value.read(given)
    return values


def missing_keys(table: Collection[str], keys: Mapping[str, Key]) -> list[str]:
    return [name for name, key in keys.items() if name not in table and key.default is REQUIRED]


def check_names(table: Collection[str], known: Collection[str]) -> None:
    for name in table:
        if name not in known:
            hint = "".join(f": did you mean {match}?" for match in get_close_matches(name, known, 1))
            raise Invalid(f"unknown key {quoted(name)}{hint}")


def show_value(written: Any) -> str:
    """For people, on one line."""
    match written:
        case Mapping():
            pairs = (f"{name} {_nested(each)}" for name, each in written.items())
            return ", ".join(pairs) or "none"
        case list() | tuple():
            has_commas = any(isinstance(each, str) and "," in each for each in written)
            return ("; " if has_commas else ", ").join(map(_nested, written)) or "none"
        case bool():
            return str(written).lower()
        case time():
            return written.isoformat("seconds" if written.second else "minutes")
        case int() | Decimal():
            return f"{Decimal(written).normalize():,f}"
    return str(written)


def _nested(written: Any) -> str:
    return f"({show_value(written)})" if isinstance(written, Mapping | list | tuple) else show_value(written)


def whole(lowest: int, highest: int = 10**9) -> Value:
    return Value(f"a whole number from {lowest} to {highest:,}", schema.int_schema(strict=True, ge=lowest, le=highest))


def decimal(lowest: str, highest: str) -> Value:
    """A `Decimal`, as for an amount of money."""
    low, high = Decimal(lowest), Decimal(highest)
    numbers = schema.union_schema([schema.int_schema(strict=True), schema.is_instance_schema((Decimal, float))])
    within = schema.decimal_schema(ge=low, le=high, allow_inf_nan=False)
    return Value(f"a number from {lowest} to {highest}", schema.chain_schema([numbers, within]), _twelve_decimals)


def _twelve_decimals(number: Decimal) -> Decimal:
    if number and (number.adjusted() < -12 or any(number.as_tuple().digits[number.adjusted() + 13 :])):
        raise Invalid(f"{quoted(number)} has more than 12 decimals")
    return number or Decimal(0)


def fraction(lowest: str, highest: str) -> Value:
    """A `Fraction`, for a decision that must be exact."""
    return _then(decimal(lowest, highest), Fraction, lambda share: Decimal(share.numerator) / share.denominator)


def real(lowest: str, highest: str) -> Value:
    """A `float`, for statistics and valuation."""
    return _then(decimal(lowest, highest), float, lambda number: Decimal(str(number)))


def percent(lowest: str, highest: str) -> Value:
    """A `Rate`, written in percent."""
    return _rate(PERCENT, lowest, highest)


def basis_points(lowest: str, highest: str) -> Value:
    """A `Rate`, written in bp."""
    return _rate(BP, lowest, highest)


def _rate(unit: Rate, lowest: str, highest: str) -> Value:
    def convert(number: Decimal) -> Rate:
        rate = Fraction(number) * unit
        if rate.denominator != 1:
            raise Invalid(f"{quoted(number)} is finer than the {DECIMALS} decimals of a percent that rates keep")
        return int(rate)

    return _then(decimal(lowest, highest), convert, lambda rate: Decimal(rate) / unit)


def _then(first: Value, convert: Callable[[Any], Any], write: Callable[[Any], Any]) -> Value:
    return replace(first, convert=lambda checked: convert(first.convert(checked)), write=write)


def text(pattern: str, allowed: str) -> Value:
    return Value(allowed, schema.str_schema(strict=True, pattern=re.compile(rf"\A(?:{pattern})\Z", re.ASCII)))


def one_of(*choices: str) -> Value:
    return Value(" or ".join(f'"{choice}"' for choice in choices), schema.literal_schema(list(choices)))


def or_none(value: Value) -> Value:
    """TOML has no null, so `"none"` takes back what an earlier file set."""
    return Value(
        f'{value.allowed}, or "none"',
        schema.union_schema([schema.literal_schema(["none", None]), value.shape]),
        lambda checked: None if checked in ("none", None) else value.convert(checked),
        lambda held: "none" if held is None else value.write(held),
    )


def list_of(item: Value, *, ordered: bool = False) -> Value:
    """A tuple. Unless its order has a meaning, it is sorted and may hold nothing twice."""

    def convert(given: Collection[Any]) -> tuple[Any, ...]:
        items = [item.read(each) for each in given]
        if not ordered and len(set(items)) < len(items):
            raise Invalid("has the same item twice")
        return tuple(items if ordered else sorted(items))

    return Value(
        f"a list, each item {item.allowed}",
        schema.is_instance_schema((list, tuple)),
        convert,
        lambda items: [item.write(each) for each in items],
        item.parts,
    )


def table_of(label: Value, item: Value) -> Value:
    """A dict, sorted by its labels, which the user chooses."""

    def convert(given: Mapping[str, Any]) -> dict[Any, Any]:
        table = {}
        for name, each in given.items():
            with at(name):
                if (read := label.read(name)) in table:
                    raise Invalid("is given twice")
                table[read] = item.read(each)
        return dict(sorted(table.items()))

    return Value(
        f"a table that gives, for {label.allowed}, {item.allowed}",
        TABLE.shape,
        convert,
        lambda table: {label.write(name): item.write(each) for name, each in table.items()},
        item.parts,
    )


def record(described: type[Any]) -> Value:
    """A frozen dataclass, each of whose fields has a `Key`."""
    keys = keys_of(described)

    def convert(given: Mapping[str, Any]) -> Any:
        values = read_keys(given, keys)
        if missing := missing_keys(given, keys):
            raise Invalid(f"must also give {', '.join(missing)}")
        return described(**values)

    return Value(
        f"a table of {', '.join(keys)}",
        TABLE.shape,
        convert,
        lambda held: {name: key.written(held) for name, key in keys.items()},
        tuple(keys.values()),
    )


def _as_text(given: Any) -> Any:
    """TOML's own days and times mean what they would in quotation marks."""
    return given.isoformat() if isinstance(given, date | time) else given


def _dated(pattern: str, allowed: str, parse: Callable[[str], Any]) -> Value:
    parsed = schema.no_info_after_validator_function(parse, text(pattern, allowed).shape)
    return Value(allowed, schema.no_info_before_validator_function(_as_text, parsed))


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise Invalid(f"must be {ZONE.allowed}, not {quoted(name)}") from None


TABLE = Value("a table", schema.dict_schema(strict=True))
FLAG = Value("true or false", schema.bool_schema(strict=True))
DAY = _dated(r"2\d{3}-\d\d-\d\d", "a day like 2027-01-04", date.fromisoformat)
TIME = _dated(r"([01]\d|2[0-3]):[0-5]\d(:[0-5]\d)?", 'a time of day like "16:30"', time.fromisoformat)
ZONE = _then(text(r"[\w+/-]{1,64}", 'a zone like "Europe/London"'), _zone, str)
TENOR = Value('a tenor like "10Y"', schema.any_schema(), lambda given: parse_tenor(str(given)), format_tenor)
CURRENCY = text("[A-Z]{3}", 'a currency code like "GBP"')
