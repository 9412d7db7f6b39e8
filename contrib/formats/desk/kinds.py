"""What kind of thing each cell is, at a glance."""

import re
from enum import Enum, auto

from contrib.formats.cells import name_of, read_quantity
from contrib.formats.days import looks_like_day
from contrib.formats.desk.indices import IndexNames
from contrib.formats.desk.labels import Label, read_label
from contrib.formats.desk.vocabulary import GAPS
from contrib.formats.memo import Memo
from crossing.errors import Invalid
from crossing.spec import Specification

_SMALL_NUMBER = re.compile(r"-?\d{1,4}([.,]\d{1,20})?%?", re.ASCII)
_ERROR_CELL = re.compile(
    r"#(N/?A|NV|VALUE|VALEUR|WERT|REF|NAME|NUM|NULL|DIV/0)\b.*|[-.\u2013\u2014]{1,3}", re.IGNORECASE
)


class Kind(Enum):
    EMPTY = auto()
    GAP = auto()
    """A mark for no quote, such as `#N/A`."""
    NUMBER = auto()
    DAY = auto()
    TEXT = auto()


class Cells:
    """The kind and the label of any cell of one file."""

    def __init__(self, specification: Specification) -> None:
        names = IndexNames(specification)
        self.labels = Memo[str, Label](lambda text: read_label(text, names))
        self.kinds = Memo(_kind_of)

    def gives_tenor(self, text: str) -> bool:
        return self.kinds[text] is Kind.TEXT and self.labels[text].tenor is not None


def _kind_of(text: str) -> Kind:
    if not text:
        return Kind.EMPTY
    if _SMALL_NUMBER.fullmatch(text):
        return Kind.NUMBER
    if _ERROR_CELL.fullmatch(text) or name_of(text) in GAPS:
        return Kind.GAP
    if looks_like_day(text):
        return Kind.DAY
    try:
        read_quantity(text)
    except Invalid:
        return Kind.TEXT
    return Kind.NUMBER
