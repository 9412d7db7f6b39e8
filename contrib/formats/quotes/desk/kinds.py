"""What kind of thing each cell is, at a glance."""

import re
from enum import Enum, auto

from contrib.formats.memo import Memo
from contrib.formats.quotes.desk.effort import LABEL, Effort
from contrib.formats.quotes.desk.indices import IndexNames
from contrib.formats.quotes.desk.labels import Label, read_label
from contrib.formats.quotes.desk.vocabulary import GAPS
from contrib.formats.values.cells import as_two_way, name_of, read_quantity
from contrib.formats.values.days import looks_like_day
from crossing.errors import Invalid
from crossing.spec import Specification

_SMALL_NUMBER = re.compile(r"-?\d{1,4}([.,]\d{1,20})?%?", re.ASCII)
_ERROR_CELL = re.compile(
    r"#(N/?A|NV|VALUE|VALEUR|WERT|REF|NAME|NUM|NULL|DIV/0)\b.*|[-.\u2013\u2014]{1,3}", re.IGNORECASE
)


class CellKind(Enum):
    EMPTY = auto()
    GAP = auto()
    """A mark for no quote, such as `#N/A`."""
    NUMBER = auto()
    """One, or a bid and an ask."""
    DAY = auto()
    TEXT = auto()


class Cells:
    """The kind and the label of any cell of one file, which is `size` bytes long."""

    def __init__(self, specification: Specification, size: int = 0) -> None:
        self._names = IndexNames(specification)
        self.effort = Effort(size)
        self.labels = Memo(self._label)
        self.kinds = Memo(kind_of)

    def _label(self, text: str) -> Label:
        self.effort.spend(LABEL + 3 * len(text))
        return read_label(text, self._names)

    def gives_tenor(self, text: str) -> bool:
        return self.kinds(text) is CellKind.TEXT and self.labels(text).tenor is not None


def kind_of(text: str) -> CellKind:
    if not text:
        return CellKind.EMPTY
    if _SMALL_NUMBER.fullmatch(text):
        return CellKind.NUMBER
    if _ERROR_CELL.fullmatch(text) or name_of(text) in GAPS:
        return CellKind.GAP
    if looks_like_day(text):
        return CellKind.DAY
    try:
        read_quantity(text)
    except Invalid:
        return CellKind.NUMBER if as_two_way(text) else CellKind.TEXT
    return CellKind.NUMBER
