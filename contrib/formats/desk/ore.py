"""Market files of the Open Source Risk Engine: a date, a key and a value on each line, and `#` before a comment."""

import re

from contrib.formats.decoding import find_encoding
from contrib.formats.desk.labels import is_ore_key
from contrib.formats.tables import Numbered, Table
from contrib.formats.workbooks import is_workbook

_SEPARATORS = re.compile(r"[,;\s]+")
_COMMENT = re.compile(r"(^|\s)#(?!N/A).*")


def ore_table(data: bytes) -> Table | None:
    """None for any other file. ORE lets its separators mix, and its comments hold anything, so this is not CSV."""
    if is_workbook(data):
        return None
    lines = re.split(r"\r\n?|\n", data.decode(find_encoding(data)))
    first = next(filter(any, map(_cells, lines)), [])
    if len(first) < 3 or not is_ore_key(first[1]) or not first[0][:1].isdigit():
        return None
    return Table(lambda: Numbered(enumerate(map(_cells, lines), 1)))


def _cells(line: str) -> list[str]:
    return _SEPARATORS.split(_COMMENT.sub("", line.replace('"', "")).strip(",; \t"), maxsplit=2)
