"""Writing CSV that a spreadsheet can open safely."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import TextIO

_NUMBER = re.compile(r"-\d+(\.\d+)?", re.ASCII)
_FORMULA_STARTS = tuple("=+-@\t\r'")
_GUARDED = re.compile(r"'[=+\-@\t\r']")
_BREAK = r"(?:(?<=[;\n])|(?<=.[\t\r]))"
"""Where a spreadsheet that splits on semicolons or tabs starts a new cell, whatever quotation marks are around it."""
_INNER_FORMULA = re.compile(rf'{_BREAK}(?=[ "]*[=+\-@])', re.DOTALL)
_NEEDS_INNER_GUARD = re.compile(rf"""{_BREAK}(?=[ "]*[=+\-@'])""", re.DOTALL)
_INNER_GUARD = re.compile(rf"{_BREAK}'", re.DOTALL)
_HAS_INNER_GUARDS = "' "
"""Starts a cell with apostrophes added inside it. No other cell that we write, or ever wrote, starts so."""


def cell(value: object) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front. `unguard` takes it off again."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, list | tuple):
        value = " ".join(map(str, value))
    text = f"{value:f}" if isinstance(value, Decimal) else str(value)
    if _INNER_FORMULA.search(text):
        return _NEEDS_INNER_GUARD.sub("'", _HAS_INNER_GUARDS + text)
    return f"'{text}" if text.startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(text) else text


def unguard(cell: str) -> str:
    """The text that was written as this cell. Any other apostrophe stays."""
    if cell.startswith(_HAS_INNER_GUARDS) and _INNER_GUARD.search(cell):
        return _INNER_GUARD.sub("", cell).removeprefix(_HAS_INNER_GUARDS)
    return cell[1:] if _GUARDED.match(cell) else cell


def write_rows(file: TextIO, rows: Iterable[Sequence[object]]) -> None:
    csv.writer(file).writerows(map(cell, row) for row in rows)


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    write_rows(text, [header, *rows])
    return text.getvalue()
