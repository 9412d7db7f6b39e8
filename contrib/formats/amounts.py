"""Amounts of money, whose thousands may be marked."""

import re
from collections.abc import Iterable
from decimal import Decimal

from contrib.formats.cells import NUMBER, plain
from crossing.errors import Invalid, quoted

_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(([, '])\d{3}(\2\d{3})*|(,\d\d)+,\d{3})(\.\d*)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. '])\d{3}(\1\d{3})*(,\d*)?", re.ASCII),
}
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def decimal_mark(amounts: Iterable[str]) -> str | None:
    """The decimal mark that a column of amounts shows, if it shows just one."""
    marks: set[str] = set()
    for text in map(plain, amounts):
        if not _EITHER_MARK.fullmatch(text):
            readings = [mark for mark in ".," if _amount(text, mark) is not None]
            marks.update(readings if len(readings) == 1 else ())
    return marks.pop() if len(marks) == 1 else None


def read_amount(text: str, mark: str | None) -> Decimal:
    """A number that may have its thousands marked. The decimal mark, if known, settles the likes of 250.000."""
    number = plain(text)
    if _EITHER_MARK.fullmatch(number) and not mark:
        raise Invalid(f"the mark in {quoted(text)} could be for thousands or decimals: write it with no thousands mark")
    for each in ",." if mark == "," else ".,":
        if (amount := _amount(number, each)) is not None:
            return amount
    raise Invalid(f"{quoted(text)} is not a number")


def _amount(text: str, mark: str) -> Decimal | None:
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(r"[, ']" if mark == "." else r"[. ']", "", text)
    elif mark == "," and "." in text:
        return None
    text = text.replace(mark, ".")
    return Decimal(text) if NUMBER.fullmatch(text) else None
