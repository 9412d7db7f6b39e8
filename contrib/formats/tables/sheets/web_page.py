"""HTML, which reporting systems save under the name .xls. A page is one sheet, and each line outside a table a row."""

import re
from collections.abc import Mapping

from lxml import etree

from contrib.formats.limits import MAX_COLUMNS
from contrib.formats.tables.sheets.book import Workbook
from contrib.formats.tables.sheets.values import number_text, percentage_text
from contrib.formats.values.cells import NUMBER
from crossing.errors import Invalid

_UNSEEN = frozenset({"script", "style", "title", "xml"})
_LINES = frozenset({"br", "p", "div", "li", "caption", "h1", "h2", "h3", "h4", "h5", "h6"})
_CELLS = frozenset({"td", "th"})
_SHOWN_NUMBER = re.compile(r"[-(]?\d[\d, ]*(\.\d+)?(E\+\d+)?\)? ?%?")


def read_web_page(text: str, book: Workbook) -> None:
    page = _Page(book)
    etree.fromstring(text.encode(), etree.HTMLParser(encoding="utf-8", target=page))  # type: ignore[arg-type]
    if not page.has_cells:
        raise Invalid("this is HTML with no table in it: save it as CSV or xlsx")


class _Page:
    """Takes the parser's events. Of tables within tables, each row is a row of the sheet."""

    def __init__(self, book: Workbook) -> None:
        self.has_cells = False
        self._book, self._sheet = book, book.add_sheet("")
        self._row = self._column = self._unseen = 0
        self._cell: Mapping[str, str] | None = None
        self._text: list[str] = []
        self._taken: dict[int, int] = {}
        """For each column, the last row that a cell above reaches down to."""

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self._edge(tag, 1)
        if tag == "tr":
            self._row, self._column = self._row + 1, 0
        elif tag in _CELLS:
            self._cell, self._row = attributes, self._row or 1

    def end(self, tag: str) -> None:
        self._edge(tag, -1)

    def data(self, text: str) -> None:
        if not self._unseen:
            self._text.append(text)

    def close(self) -> None:
        self._flush()

    def _edge(self, tag: str, step: int) -> None:
        if tag in _UNSEEN:
            self._unseen += step
        elif tag in _LINES and self._cell is not None:
            self._text.append(" ")
        elif tag in _LINES or tag in _CELLS or tag in ("tr", "table"):
            self._flush()
            if tag == "table":
                self._taken.clear()

    def _flush(self) -> None:
        text, cell = " ".join("".join(self._text).split()), self._cell
        self._text, self._cell = [], None
        if cell is not None:
            self._place(cell, _exact(text, cell.get("x:num") or ""))
        elif text:
            self._row += 1
            self._sheet.put(self._row, 1, text)

    def _place(self, cell: Mapping[str, str], text: str) -> None:
        left = self._column + 1
        while self._taken.get(left, 0) >= self._row:
            left += 1
        bottom, right = self._row + _span(cell, "rowspan") - 1, left + _span(cell, "colspan") - 1
        self._book.spend(right - self._column - 1)
        self._sheet.put(self._row, left, text)
        self._sheet.merge(self._row, left, bottom, right)
        if bottom > self._row:
            self._taken |= dict.fromkeys(range(left, right + 1), bottom)
        self._column, self.has_cells = right, self.has_cells or bool(text)


def _span(cell: Mapping[str, str], name: str) -> int:
    digits = re.match(r"\s*([1-9][0-9]{0,5})", cell.get(name) or "")
    return min(int(digits[1]), MAX_COLUMNS if name == "colspan" else 65_534) if digits else 1


def _exact(shown: str, number: str) -> str:
    """Excel shows a number rounded, and keeps it whole in an attribute."""
    if not (NUMBER.fullmatch(number) and _SHOWN_NUMBER.fullmatch(shown)) or shown.lstrip("0") == number:
        return shown
    return percentage_text(float(number)) if shown.endswith("%") else number_text(float(number))
