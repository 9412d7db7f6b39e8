"""Tenors, in whole months."""

import re
from functools import lru_cache
from typing import TypeAlias

from crossing.errors import Invalid, quoted

Tenor: TypeAlias = int
"""10Y is 120."""

_TENOR = re.compile(r"(?:(\d{1,3})Y)?(?:(\d{1,4})M)?", re.ASCII | re.IGNORECASE)


def parse_tenor(text: str) -> Tenor:
    match = _TENOR.fullmatch(text.strip())
    months = 12 * int(match[1] or 0) + int(match[2] or 0) if match else 0
    if not months:
        raise Invalid(f"{quoted(text)} is not a tenor: write it like 10Y or 18M")
    return months


@lru_cache(maxsize=1024)
def format_tenor(tenor: Tenor) -> str:
    return f"{tenor}M" if tenor % 12 else f"{tenor // 12}Y"
