"""Rates as whole millionths of a percent, so that every decision is exact."""

import re
from decimal import ROUND_HALF_UP, Decimal
from typing import TypeAlias

from crossing.errors import Invalid, quoted

Rate: TypeAlias = int
"""3.125% is 3_125_000."""

DECIMALS = 6
PERCENT: Rate = 10**DECIMALS
BP: Rate = PERCENT // 100

# Stricter than Decimal, which takes NaN, "3_1" and the digits of other scripts.
_NUMBER = re.compile(r"[+-]?(\d{1,30}(\.\d{0,60})?|\.\d{1,60})([eE][+-]?\d{1,3})?", re.ASCII)
_SMALLEST = Decimal(1).scaleb(-DECIMALS)


def check_number(text: str) -> Decimal:
    if not _NUMBER.fullmatch(text.strip()):
        raise Invalid(f"{quoted(text)} is not a number")
    return Decimal(text)


def parse_rate(text: str) -> Rate:
    """A plain number in percent."""
    return to_rate(check_number(text))


def to_rate(percent: Decimal) -> Rate:
    """Keep six decimals, taking halves away from zero."""
    if not percent.is_finite() or percent.copy_abs() >= 10**12:
        raise Invalid(f"{quoted(percent)} is not a possible rate")
    return int(percent.quantize(_SMALLEST, ROUND_HALF_UP).scaleb(DECIMALS))


def to_percent(rate: Rate) -> Decimal:
    return Decimal(rate).scaleb(-DECIMALS)


def format_rate(rate: Rate, decimals: int = 0) -> str:
    """In percent, with at least so many decimals and with nothing cut off."""
    whole, part = divmod(abs(rate), PERCENT)
    digits = f"{part:06d}".rstrip("0").ljust(decimals, "0")
    return f"{'-' if rate < 0 else ''}{whole}{'.' if digits else ''}{digits}"


def format_bp(distance: Rate) -> str:
    return format_rate(distance * 100)


def format_decimal(number: Decimal) -> str:
    """With no exponent and no trailing zeros."""
    return f"{number.normalize():f}"


def divide(numerator: int, denominator: int) -> int:
    """The nearest whole number, halves away from zero. The denominator is positive."""
    size = (2 * abs(numerator) + denominator) // (2 * denominator)
    return size if numerator >= 0 else -size
