"""Writing CSV that a spreadsheet can open safely."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import TextIO

_NUMBER = re.compile(r"-\d+(\.\d+)?", re.ASCII)


def cell(value: object) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front. Our readers take it off again."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, list | tuple):
        value = " ".join(map(str, value))
    text = f"{value:f}" if isinstance(value, Decimal) else str(value)
    return f"'{text}" if text.startswith(tuple("=+-@\t\r'")) and not _NUMBER.fullmatch(text) else text


def write_rows(file: TextIO, rows: Iterable[Sequence[object]]) -> None:
    csv.writer(file).writerows(map(cell, row) for row in rows)


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    write_rows(text, [header, *rows])
    return text.getvalue()
