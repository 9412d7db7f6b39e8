"""Specification files: checked key by key, and laid one over another."""

import re
import tomllib
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import time
from decimal import Decimal
from difflib import get_close_matches
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import Any, TypeAlias
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from crossing.calendars import CALENDARS
from crossing.errors import Invalid, at, quoted
from crossing.known_series import known_series
from crossing.rates import BP, DECIMALS, PERCENT, Rate
from crossing.spec import IndexSpec, KeyTenor, Specification, name_key
from crossing.tenor import Tenor, format_tenor, parse_tenor

_Reader: TypeAlias = Callable[[Any], Any]


@cache
def default_text() -> str:
    return files("crossing").joinpath("default-spec.toml").read_text("utf-8")


def build_specification(layers: Iterable[str]) -> Specification:
    specification = {}
    for name, values in merge_layers(layers).items():
        with at(f"index.{name}"):
            specification[name] = _index_spec(name, values)
    owners: dict[str, str] = {}
    for spec in specification.values():
        for alias in (spec.name, spec.fpml, *spec.aliases):
            if (owner := owners.setdefault(name_key(alias), spec.name)) != spec.name:
                raise Invalid(f"index.{spec.name}: aliases: {quoted(alias)} already names {owner}")
    return specification


def merge_layers(layers: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Each index's keys as the files write them. A later key replaces an earlier one whole; an index's own wins."""
    defaults: dict[str, Any] = {}
    indices: dict[str, dict[str, Any]] = {}
    for text in layers:
        document = _parse(text)
        defaults |= document.get("defaults", {})
        for name, values in document.get("index", {}).items():
            indices[name] = indices.get(name, {}) | values
    merged = {name: defaults | values for name, values in indices.items()}
    return {name: {"aliases": []} | known_series(values.get("fpml", "")) | values for name, values in merged.items()}


def _parse(text: str) -> dict[str, Any]:
    try:
        document = tomllib.loads(text.removeprefix("\ufeff"), parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise Invalid(f"not valid TOML: {error}") from None
    _check_keys(document, ("defaults", "index"))
    with at("defaults"):
        _read(document.get("defaults", {}))
    with at("index"):
        indices = _table(document.get("index", {}))
    for name, values in indices.items():
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,31}", name):
            raise Invalid(f"index {quoted(name)}: a name is up to 32 letters, digits, - and _, starting with a letter")
        with at(f"index.{name}"):
            _read(values)
    return document


def _index_spec(name: str, values: Mapping[str, Any]) -> IndexSpec:
    if missing := [key for key in _READERS if key not in values]:
        raise Invalid(f"a new index must also give {', '.join(missing)}")
    spec = IndexSpec(name=name, **_read(values))
    if stray := [format_tenor(tenor) for tenor in spec.key_tenors if tenor not in spec.tenors]:
        raise Invalid(f"key_tenors: {', '.join(stray)} must also be in tenors")
    if spec.ascribed_tenor not in spec.key_tenors:
        raise Invalid(f"ascribed_tenor: {format_tenor(spec.ascribed_tenor)} must be one of key_tenors")
    if not spec.ascribed:
        raise Invalid("ascribed_bp: must not be 0, since its sign says who pays fixed")
    if spec.lowest_rate >= spec.highest_rate:
        raise Invalid("lowest_rate: must be below highest_rate")
    if spec.opens >= spec.close:
        raise Invalid("opens: must be before close")
    return spec


def _read(table: Any, readers: Mapping[str, _Reader] | None = None) -> dict[str, Any]:
    readers = readers or _READERS
    _check_keys(_table(table), readers)
    values = {}
    for key, value in table.items():
        with at(key):
            values[key.removesuffix("_bp")] = readers[key](value)
    return values


def _check_keys(table: Mapping[str, Any], known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            hint = "".join(f": did you mean {match}?" for match in get_close_matches(key, known, 1))
            raise Invalid(f"unknown key {quoted(key)}{hint}")


def _table(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise Invalid(f"must be a table, not {quoted(value)}")
    return value


def _whole(lowest: int, highest: int = 10**9) -> _Reader:
    def read(value: Any) -> int:
        if type(value) is not int or not lowest <= value <= highest:
            raise Invalid(f"must be a whole number from {lowest} to {highest:,}, not {quoted(value)}")
        return value

    return read


def _number(lowest: str, highest: str) -> _Reader:
    def read(value: Any) -> Fraction:
        is_number = type(value) is int or (type(value) is Decimal and value.is_finite())
        if not is_number or not Decimal(lowest) <= value <= Decimal(highest):
            raise Invalid(f"must be a number from {lowest} to {highest}, not {quoted(value)}")
        if round(value, 12) != value:
            raise Invalid(f"{quoted(value)} has more than 12 decimals")
        return Fraction(round(value, 12))

    return read


def _rate(unit: Rate, lowest: str, highest: str) -> _Reader:
    def read(value: Any) -> Rate:
        rate = _number(lowest, highest)(value) * unit
        if rate.denominator != 1:
            raise Invalid(f"{quoted(value)} is finer than the {DECIMALS} decimals of a percent that rates keep")
        return int(rate)

    return read


def _text(pattern: str, example: str) -> Callable[[Any], str]:
    def read(value: Any) -> str:
        if not isinstance(value, str) or not re.fullmatch(pattern, value, re.ASCII):
            raise Invalid(f"must be {example}, not {quoted(value)}")
        return value

    return read


def _one_of(*choices: str) -> _Reader:
    return _text("|".join(choices), " or ".join(f'"{choice}"' for choice in choices))


def _list_of(read_item: _Reader) -> _Reader:
    def read(value: Any) -> tuple[Any, ...]:
        if not isinstance(value, list):
            raise Invalid(f"must be a list, not {quoted(value)}")
        items = [read_item(item) for item in value]
        if len(set(items)) < len(items):
            raise Invalid("has the same item twice")
        return tuple(sorted(items))

    return read


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise Invalid(f"must be true or false, not {quoted(value)}")
    return value


def _time(value: Any) -> time:
    text = value.isoformat() if isinstance(value, time) else value
    return time.fromisoformat(_text(r"([01]\d|2[0-3]):[0-5]\d(:[0-5]\d)?", 'a time of day like "16:30"')(text))


def _zone(value: Any) -> ZoneInfo:
    try:
        return ZoneInfo(_text(r"[\w+/-]{1,64}", 'a zone like "Europe/London"')(value))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise Invalid(f'must be a zone like "Europe/London", not {quoted(value)}') from None


def _tenor(value: Any) -> Tenor:
    return parse_tenor(str(value))


def _key_tenors(value: Any) -> dict[Tenor, KeyTenor]:
    readers = {"threshold_bp": _rate(BP, "0.0001", "10000"), "notional": _whole(1, 99_999_999_999)}
    key_tenors = {}
    for label, terms in _table(value).items():
        with at(label):
            if (tenor := _tenor(label)) in key_tenors:
                raise Invalid("is given twice")
            if len(values := _read(terms, readers)) < len(readers):
                raise Invalid("needs both threshold_bp and notional")
            key_tenors[tenor] = KeyTenor(**values)
    return dict(sorted(key_tenors.items()))


_name = _text(r"[A-Za-z0-9][\w .-]{0,63}", 'a name like "UK-RPI"')
_phrase = _text(r"[^\x00-\x1f]{1,200}", 'a code or title like "CHAW"')
_distance = _rate(BP, "0", "1000000")

_READERS: dict[str, _Reader] = {
    "aliases": _list_of(_name),
    "fpml": _name,
    "currency": _text("[A-Z]{3}", 'a currency code like "GBP"'),
    "calendar": _one_of(*CALENDARS),
    "time_zone": _zone,
    "opens": _time,
    "close": _time,
    "reminder_minutes": _whole(0, 1440),
    "intraday_snaps": _list_of(_time),
    "tenors": _list_of(_tenor),
    "key_tenors": _key_tenors,
    "lowest_rate": _rate(PERCENT, "-99", "1000"),
    "highest_rate": _rate(PERCENT, "-99", "1000"),
    "confirm_beyond_bp": _distance,
    "reporting_threshold": _whole(0),
    "minimum_panel": _whole(1),
    "threshold_floor": _whole(0),
    "non_trivial_contracts": _whole(0),
    "minimum_good_groups": _whole(1),
    "good_band_bp": _distance,
    "good_band_mads": _number("0", "1000000"),
    "widest_band_bp": _distance,
    "trim": _number("0", "0.5"),
    "price_decimals": _whole(0, DECIMALS),
    "deviation_notices_to_cross": _whole(1),
    "missed_notices_to_cross": _whole(1),
    "repeat_crossing": _one_of("once", "each"),
    "notices_for_report": _whole(1),
    "coupon_cap_bp": _distance,
    "ascribed_bp": _rate(BP, "-10000", "10000"),
    "ascribed_tenor": _tenor,
    "longest_days": _whole(1, 40_000),
    "spot_days": _whole(0, 10),
    "lag_months": _whole(0, 24),
    "interpolated": _flag,
    "series_names": _list_of(_phrase),
    "series_words": _list_of(_phrase),
}
