"""The JSON file that describes a default. Its fields are checked here, and its auctions by the rules."""

import re
from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar

from contrib.errors import Unreadable
from contrib.formats.json_text import from_json
from contrib.formats.problems import Problems
from contrib.formats.values.cells import NUMBER, plain
from contrib.formats.values.fields import read_id
from crossing.clearing.drill import Default, Portfolio, Survivor
from crossing.errors import Invalid, at, quoted
from crossing.spec_keys import check_names

T = TypeVar("T")
_Rates: TypeAlias = Mapping[str, Fraction] | None
"""Where risks are in their types' own currencies: what one unit of each is worth in the fund's."""

_TYPE = re.compile(r"([a-z]{3}) (inflation|rates)", re.IGNORECASE | re.ASCII)
_BLANK = "is still to be filled in"
_LARGEST = 10**18
_MOST_DECIMALS = 30


def read_default(data: bytes) -> Default:
    try:
        given = from_json(data)
    except Unreadable as error:
        raise Invalid(str(error).replace("The body", "the file")) from None
    top = _object(given, "defaulter_resources house_resources portfolios members", ("exchange_rates", "note"))
    rates = _field(top, "exchange_rates", _exchange_rates) if "exchange_rates" in top else None
    problems = Problems()

    def each(key: str, name: str, read: Callable[[Any, _Rates], T]) -> list[T]:
        found = []
        for number, item in enumerate(_field(top, key, _list), 1):
            try:
                found.append(read(item, rates))
            except Invalid as error:
                known_as = f" ({quoted(item[name])})" if isinstance(item, dict) and name in item else ""
                problems.add(f"{key}, item {number}{known_as}", error)
        return found

    for key in ("defaulter_resources", "house_resources"):
        if top[key] is None:
            problems.add(key, _BLANK)
    portfolios, members = each("portfolios", "id", _portfolio), each("members", "member", _survivor)
    problems.raise_any()
    return Default(
        _field(top, "defaulter_resources", _amount), _field(top, "house_resources", _amount), portfolios, members
    )


def _portfolio(given: Any, rates: _Rates) -> Portfolio:
    item = _object(given, "id type risk loss bids", ("winner", "note"))
    _refuse_blanks(item, "risk", "loss")
    bids = []
    for number, bid in enumerate(_field(item, "bids", _list), 1):
        with at(f"bid {number}"):
            bids.append((_id(_object(bid, "member bid", ("note",)), "member"), _field(bid, "bid", _amount)))
    return Portfolio(
        _id(item, "id"),
        kind := _field(item, "type", _type),
        _field(item, "risk", _amount) * _rate_for(kind, rates),
        _field(item, "loss", _amount),
        bids,
        None if item.get("winner") is None else _id(item, "winner"),
    )


def _survivor(given: Any, rates: _Rates) -> Survivor:
    item = _object(given, "member contribution unfunded risk", ("note",))
    _refuse_blanks(item, "contribution", "unfunded")
    return Survivor(
        _id(item, "member"),
        _field(item, "contribution", _amount),
        _field(item, "unfunded", _amount),
        {kind: risk * _rate_for(kind, rates) for kind, risk in _field(item, "risk", _risks).items()},
    )


def _risks(given: Any) -> dict[str, Fraction]:
    if not isinstance(given, dict):
        raise Invalid('must be an object like {"GBP inflation": 10}')
    risks = {_type(name): _field(given, name, _amount) for name in given}
    if len(risks) < len(given):
        raise Invalid("a type is given twice")
    return risks


def _exchange_rates(given: Any) -> dict[str, Fraction]:
    if not isinstance(given, dict):
        raise Invalid('must be an object like {"GBP": 1, "EUR": 0.85}')
    rates = {currency: _field(given, currency, _amount) for currency in given}
    if any(rate <= 0 for rate in rates.values()):
        raise Invalid("each must be above 0")
    return rates


def _rate_for(kind: str, rates: _Rates) -> Fraction:
    currency = kind.split()[0]
    if rates is not None and currency not in rates:
        raise Invalid(f"exchange_rates has none for {currency}")
    return rates[currency] if rates else Fraction(1)


def _object(given: Any, required: str, optional: Collection[str]) -> Mapping[str, Any]:
    keys = required.split()
    if not isinstance(given, dict):
        raise Invalid(f"must be an object with the keys {', '.join(keys)}")
    check_names(given, [*keys, *optional])
    if missing := [key for key in keys if key not in given]:
        raise Invalid(f"missing key {', '.join(missing)}")
    return given


def _refuse_blanks(item: Mapping[str, Any], *keys: str) -> None:
    """All at once, since an input that was written from a book has many."""
    if blanks := [f"{key}: {_BLANK}" for key in keys if item[key] is None]:
        raise Invalid(*blanks)


def _field(item: Mapping[str, Any], key: str, read: Callable[[Any], T]) -> T:
    with at(key):
        if item[key] is None:
            raise Invalid(_BLANK)
        return read(item[key])


def _id(item: Mapping[str, Any], key: str) -> str:
    if type(item[key]) not in (str, int):
        raise Invalid(f"{key} must be text")
    return read_id(key, str(item[key]).strip())


def _list(given: Any) -> list[Any]:
    if not isinstance(given, list):
        raise Invalid("must be a list")
    return given


def _type(given: Any) -> str:
    if not (match := _TYPE.fullmatch(plain(str(given)))):
        raise Invalid(
            f'{quoted(given)} is not a type: write a currency and a category, like "GBP inflation" or "EUR rates"'
        )
    return f"{match[1].upper()} {match[2].lower()}"


def _amount(given: Any) -> Fraction:
    if not NUMBER.fullmatch(text := str(given).strip()):
        raise Invalid(f"{quoted(given)} is not a number: write it like 1250000.50")
    number = Decimal(text)
    if abs(number) >= _LARGEST or 10**_MOST_DECIMALS % Fraction(number).denominator:
        raise Invalid(f"{quoted(given)} must have at most 18 digits before the point and {_MOST_DECIMALS} after it")
    return Fraction(number)
