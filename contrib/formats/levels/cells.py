"""Months, other periods and levels, as publishers and spreadsheets spell them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import lru_cache

from contrib.formats.values.cells import plain, read_quantity, words
from contrib.formats.values.days import DayReader
from crossing.dates import DAY
from crossing.errors import Invalid, quoted

_LONGEST = 40
"""No month or number is longer, so longer cells are neither parsed nor remembered."""
_GAP = re.compile(r"([.:-]*|#?n/?a\b.*|null|nd)(?: ?\(\w\w?\)| [a-z@]{1,3})?|\((?:nd|ns|o|s)\)", re.IGNORECASE)
_FLAGGED = re.compile(r"(.*\d)(?: ([bdeprsu]{1,3})(?<!bp)(?<!bps)| ?\(([A-Za-z])\))")
_YEAR = re.compile(r"(?:1[89]|2[01])\d\d", re.ASCII)
_PART_OF_YEAR = r"(?:[qt]0?[1-4]|[hs]0?[1-3]|half ?[12]|m13|an01|annual|annual av\w*|av\w*)"
_LONGER_PERIOD = re.compile(rf"{_YEAR.pattern}(?: ?{_PART_OF_YEAR})?|{_PART_OF_YEAR} {_YEAR.pattern}", re.ASCII)
_DECIMAL_MONTH = re.compile(r"\d{4}[.,](\d\d?)", re.ASCII)
_MONTH_FORMS = tuple(
    re.compile(form, re.ASCII)
    for form in (
        r"(?P<year>\d{4})(?: ?m| )(?P<month>\d\d?)",
        r"(?P<year>\d{4}) ?(?P<month>\d\d|[a-z]{3,})",
        r"(?P<month>\d\d?) (?P<year>\d{4})",
        r"(?P<month>[a-z]{3,}) ?(?P<year>\d{4}|\d\d)",
    )
)


def read_month(text: str) -> date:
    """A month, or its first or last day. Only one reading of `01/02/2024` is such a day, so none is ambiguous."""
    if month := as_month(text):
        return month
    raise Invalid(f"{quoted(text)} is not a month, or a month's first or last day: write it like 2024-01")


def as_month(text: str) -> date | None:
    return _month(text) if 4 < len(text) <= _LONGEST else None


@lru_cache(maxsize=1 << 13)
def _month(text: str) -> date | None:
    if re.fullmatch(r"\d{1,3}[.,]\d{1,3}|\D*|\d\d-\d\d-\d\d", text):
        return None
    bare = " ".join(words(plain(text)))
    with suppress(ValueError):
        if match := next(filter(None, (form.fullmatch(bare) for form in _MONTH_FORMS)), None):
            year, month = match["year"], match["month"]
            if len(year) == 2:  # levels are history, so Jan-87 is not in 2087
                year = f"{19 if year >= '60' else 20}{year}"
            if is_year(year):
                return date(int(year), int(month), 1) if month.isdigit() else DayReader().read(f"1 {month} {year}")
    for reader in (DayReader(order="dmy"), DayReader(order="mdy")):
        with suppress(Invalid):
            day = reader.read(text)
            if 1 in (day.day, (day + DAY).day):
                return day.replace(day=1)
    return None


def mend_decimal_months(texts: Iterable[str]) -> dict[str, str | None]:
    """A spreadsheet turns 2023.10 into 2023.1. For each such month, what the others show it to be; None if nothing."""
    parts = {text: match[1] for text in texts if (match := _DECIMAL_MONTH.fullmatch(text))}
    seen = set(parts.values())
    padded, unpadded = any(part[0] == "0" for part in seen), bool(seen & set("23456789"))
    january = "10" in seen or (unpadded and not seen & {"11", "12"})
    month = None if padded == january else "10" if padded else "01"
    return {text: month and f"{text[:4]}-{month}" for text, part in parts.items() if part == "1"}


def is_year(text: str) -> bool:
    return bool(_YEAR.fullmatch(text))


def is_month_name(text: str) -> bool:
    """`Jan`, `janvier` or `M01`."""
    return text[:1].isalpha() and len(text) < 11 and bool(as_month(f"2000 {text}"))


def is_longer_period(text: str) -> bool:
    """A year, a half or a quarter, whose figure is an average."""
    return len(text) <= _LONGEST and _is_longer_period(text)


@lru_cache(maxsize=1 << 13)
def _is_longer_period(text: str) -> bool:
    return bool(_LONGER_PERIOD.fullmatch(" ".join(words(text))))


def is_period(text: str) -> bool:
    return bool(as_month(text)) or is_longer_period(text)


def is_gap(text: str) -> bool:
    return bool(_GAP.fullmatch(plain(text)))


def is_number(text: str) -> bool:
    if text.replace(".", "", 1).isdecimal():
        return True
    if text and len(text) <= _LONGEST and not text[0].isalpha():
        with suppress(Invalid):
            return bool(read_quantity(split_flag(text)[0]))
    return False


def split_flag(text: str) -> tuple[str, str]:
    """Eurostat writes a provisional level as `110.11 p`, and the BLS as `110.11(P)`."""
    match = _FLAGGED.fullmatch(plain(text))
    return (match[1], match[2] or match[3]) if match else (text, "")


def read_level(text: str) -> Decimal:
    number, unit = read_quantity(text)
    if unit:
        raise Invalid(f"{quoted(text)} is a rate, not an index level")
    return number
