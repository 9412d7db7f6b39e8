"""Market files of the Open Source Risk Engine: a date, a key and a value on each line, and `#` before a comment."""

import io
import re
from collections.abc import Iterator
from itertools import islice

from contrib.formats.quotes.desk.labels import is_ore_key
from contrib.formats.tables.decoding import find_encoding
from contrib.formats.tables.reading import Numbered, Table
from contrib.formats.tables.workbooks import is_workbook

_OPENING_LINES = 10_000
_SEPARATORS = re.compile(r"[,;\s]+")
_COMMENT = re.compile(r"(^|\s)#(?!N/A).*")


def ore_table(data: bytes) -> Table | None:
    """None for any other file. ORE lets its separators mix, and its comments hold anything, so this is not CSV."""
    if is_workbook(data):
        return None
    encoding = find_encoding(data)

    def rows() -> Iterator[list[str]]:
        return map(_cells, io.TextIOWrapper(io.BytesIO(data), encoding))

    first = next(filter(any, islice(rows(), _OPENING_LINES)), [])
    if len(first) < 3 or not is_ore_key(first[1]) or not first[0][:1].isdigit():
        return None
    return Table(lambda: Numbered(enumerate(rows(), 1)))


def _cells(line: str) -> list[str]:
    return _SEPARATORS.split(_COMMENT.sub("", line.replace('"', "")).strip(",; \t\n"), maxsplit=2)
