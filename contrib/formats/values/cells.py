"""Numbers and tenors, as people and spreadsheets spell them."""

import re
import unicodedata
from decimal import Decimal
from typing import Literal, TypeAlias

from crossing.errors import Invalid, quoted
from crossing.rates import PERCENT, Rate, to_rate
from crossing.tenor import Tenor, format_tenor

Unit: TypeAlias = Literal["percent", "decimal", "bp"]

_PLAIN_RATE = re.compile(r"-?\d{1,6}(\.\d{1,6})?", re.ASCII)
NUMBER = re.compile(r"[+-]?(\d{1,30}(\.\d{0,60})?|\.\d{1,60})([eE][+-]?\d{1,3})?", re.ASCII)
_SUFFIX = re.compile(r"(.*?) ?(%|bps?)", re.IGNORECASE)
_BRACKETED = re.compile(r"\(([^()]*)\)( ?%| ?bps?|)", re.IGNORECASE)
_TWO_WAY = re.compile(r"([^/]{1,30}?) ?(?:/| - |(?<=[\d%])-) ?([^/]{1,30})")
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    | {"\u2019": "'"}
)
_TENOR = re.compile(
    r"(?:(\d{1,3}(?:[.,]\d{1,2})?)[ -]?(?:y|yrs?|years?|a|ans?|j|jahre?)\.?)? ?"
    r"(?:(\d{1,4})[ -]?(?:m|mos?|mths?|months?|mois|monate?)\.?)?",
    re.ASCII | re.IGNORECASE,
)
_PREFIXED_TENOR = re.compile(r"[px](\d\w*)|y[_ ]?(\d\d?)", re.ASCII | re.IGNORECASE)
_EXPONENTS = {"percent": 0, "decimal": 2, "bp": -2}


def plain(text: str) -> str:
    """Without typographic dashes, wide digits, odd spaces and invisible marks."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", re.sub("[²³¹⁰-₟¼-¾]", "?", text)).translate(_TYPOGRAPHY)
    return " ".join(text.split())


def words(text: str) -> list[str]:
    """In lower case, with no accents or punctuation."""
    return re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold())))


def name_of(text: str) -> str:
    """What is left of a heading once case, accents, spaces and punctuation are ignored."""
    return "".join(words(text))


def read_quantity(text: str) -> tuple[Decimal, Unit | None]:
    """A rate's number, and its unit if the cell gives one. Rates are small, so a lone comma is the decimal mark."""
    if _PLAIN_RATE.fullmatch(text):
        return Decimal(text), None
    number = plain(text).removeprefix("'")
    unit: Unit | None = None
    if bracketed := _BRACKETED.fullmatch(number):
        number = f"-{bracketed[1].strip()}{bracketed[2]}"
    if suffixed := _SUFFIX.fullmatch(number):
        number, unit = suffixed[1], "percent" if suffixed[2] == "%" else "bp"
    if not NUMBER.fullmatch(number := number.replace(",", ".")):
        raise Invalid(f"{quoted(text)} is not a number")
    return Decimal(number), unit


def as_two_way(text: str) -> tuple[str, str] | None:
    """The bid and the ask of `3.39/3.43` or `3.39-3.43%`, each with its unit. `1/2` and `30/360` are no rates."""
    if not (match := _TWO_WAY.fullmatch(plain(text))):
        return None
    bid, ask = match.groups()
    try:
        (low, low_unit), (high, unit) = read_quantity(bid), read_quantity(ask)
    except Invalid:
        return None
    if not (unit or re.search("[.,]", text) or 100 <= min(low, high) <= max(low, high) < 1000):
        return None
    return bid + ("" if low_unit or not unit else "%" if unit == "percent" else "bp"), ask


def in_unit(number: Decimal, unit: Unit) -> Rate:
    return to_rate(number.scaleb(_EXPONENTS[unit]))


def read_rate(text: str) -> Rate:
    """A rate in percent, unless the cell itself says bp."""
    if _PLAIN_RATE.fullmatch(text):
        return round(float(text) * PERCENT)  # exact, as there are at most twelve digits
    number, unit = read_quantity(text)
    if unit == "bp" and could_be_thousands(text):
        raise Invalid(f"the comma in {quoted(text)} could mark thousands or decimals: write the rate in percent")
    return in_unit(number, unit or "percent")


def could_be_thousands(text: str) -> bool:
    return bool(re.fullmatch(r"\D*[1-9]\d?,\d{3}\D*", text))


def as_tenor(text: str) -> Tenor | None:
    """`10Y`, `10 yr`, `120M`, `1Y6M` or `1.5 years`; ISO 8601's `P10Y`; or as a variable's name, `X10Y` or `Y10`."""
    text = plain(text)
    if prefixed := _PREFIXED_TENOR.fullmatch(text):
        text = prefixed[1] or f"{prefixed[2]}y"
    if not (match := _TENOR.fullmatch(text)):
        return None
    months = 12 * Decimal((match[1] or "0").replace(",", ".")) + int(match[2] or 0)
    return int(months) if months and months % 1 == 0 else None


def skipped_tenor(index: str, tenor: Tenor) -> str:
    return f"{index} {format_tenor(tenor)} was skipped: it is not one of the index's tenors"


def read_tenor(text: str) -> Tenor:
    if tenor := as_tenor(text):
        return tenor
    raise Invalid(f"{quoted(text)} is not a tenor: write it like 10Y or 18M")
