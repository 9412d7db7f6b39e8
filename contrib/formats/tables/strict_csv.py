"""Reading back exactly what `csv_out` wrote. Nothing is guessed, trimmed or limited: the service has checked it all."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime
from operator import itemgetter
from typing import TypeVar

from contrib.formats.records.columns import unguard
from crossing.errors import Invalid, quoted

T = TypeVar("T")

_ADVICE = "An export is read only as it was written. To use an edited one as a plain replay folder, delete schedule.csv"


def read_strictly(
    source: bytes | Iterable[str],
    columns: Sequence[str],
    make: Callable[..., T],
    added: Sequence[str] = (),
    omitted: int = 0,
) -> Iterator[T]:
    """What `make` gives for each row's cells. The `added` columns are empty in an export that is too old for them.

    `omitted` is how many of the file's lines the source leaves out after the header.
    """
    lines = io.TextIOWrapper(io.BytesIO(source), "utf-8-sig", newline="") if isinstance(source, bytes) else source
    rows = csv.reader(lines, strict=True)
    try:
        header = next(rows, [])
        if missing := [name for name in columns if name not in header]:
            raise Invalid(f"missing column {', '.join(missing)}")
        if unknown := [name for name in header if name not in (*columns, *added) or header.count(name) > 1]:
            raise Invalid(f"unknown or repeated column {quoted(unknown[0])}")
        width, pick = (
            len(header),
            itemgetter(*(header.index(name) if name in header else -1 for name in (*columns, *added))),
        )
        for row in filter(None, rows):
            if len(row) != width:
                raise Invalid(f"there are {len(row)} cells, and the header has {width}")
            row.append("")
            yield make(*(map(unguard, pick(row)) if "'" in "".join(row) else pick(row)))
    except (ValueError, ArithmeticError, csv.Error) as error:
        raise Invalid(f"row {max(rows.line_num, 1) + omitted}: {error}", _ADVICE) from None


def entry_number(text: str) -> int:
    if text and not (text.isascii() and text.isdecimal()):
        raise Invalid(f"{quoted(text)} is not the number of an entry")
    return int(text or 0)


def day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise Invalid(f"{quoted(text)} is not a day like 2016-02-05") from None


def instant(text: str) -> datetime:
    if (found := datetime.fromisoformat(text)).tzinfo is None:
        raise Invalid(f"{quoted(text)} has no offset")
    return found


def one_of(text: str, choices: Iterable[T]) -> T:
    for choice in choices:
        if choice == text:
            return choice
    raise Invalid(f"{quoted(text)} must be one of {', '.join(map(str, choices))}")


def is_true(text: str) -> bool:
    return one_of(text or "false", ("true", "false")) == "true"
