"""A table too large to hold, read from its file as it is needed."""

import codecs
import csv
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO

from contrib.formats.limits import MAX_LINE_BYTES
from contrib.formats.tables.reading import Cursor
from contrib.formats.tables.workbooks import is_workbook


def start_if_utf8(path: Path) -> bytes | None:
    """The first lines, if all the file is UTF-8 text with no enormous line. Any other file has to be judged whole."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        with path.open("rb") as file:
            block = start = file.read(MAX_LINE_BYTES)
            while block:
                decoder.decode(block)
                if b"\0" in block or (len(block) == MAX_LINE_BYTES and b"\n" not in block):
                    return None
                block = file.read(MAX_LINE_BYTES)
            decoder.decode(b"", final=True)
    except (OSError, UnicodeError):
        return None
    if is_workbook(start):
        return None
    return start if len(start) < MAX_LINE_BYTES else start[: start.rindex(b"\n") + 1]


def open_utf8(path: Path) -> TextIO:
    return path.open(encoding="utf-8-sig", newline="")


def lines_of(path: Path) -> Iterator[str]:
    with open_utf8(path) as file:
        yield from file


def cursor_over(lines: Iterable[str], separator: str) -> Cursor:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
