"""A workbook's cells as text, with the limits checked as they arrive."""

from bisect import bisect_left, bisect_right

from contrib.formats.limits import (
    MAX_CELL_LENGTH,
    MAX_CELLS,
    MAX_SHEETS,
    MAX_UNPACKED_BYTES,
    TooLarge,
    cell_too_long,
    check_extent,
)


class Workbook:
    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self.hidden: list[str] = []
        """The names of the hidden sheets, which are not read."""
        self._cells = self._characters = 0

    def add_sheet(self, name: str) -> "Sheet":
        if len(self.sheets) >= MAX_SHEETS:
            raise TooLarge(f"the workbook has more than {MAX_SHEETS:,} sheets")
        self.sheets.append(Sheet(self, name))
        return self.sheets[-1]

    def spend(self, cells: int, characters: int = 0) -> None:
        self._cells += cells
        self._characters += characters
        if self._cells > MAX_CELLS:
            raise TooLarge(f"the workbook has more than {MAX_CELLS:,} cells")
        if self._characters > MAX_UNPACKED_BYTES:
            raise TooLarge(f"the workbook has more than {MAX_UNPACKED_BYTES:,} characters")


class Sheet:
    """Rows and columns count from 1."""

    def __init__(self, book: Workbook, name: str) -> None:
        self.name, self._book = name, book
        self._rows: dict[int, list[str]] = {}
        self._merged: list[tuple[int, int, int, int]] = []

    def put(self, row: int, column: int, text: str) -> None:
        if not text:
            return
        check_extent(row, column)
        if row < 1 or column < 1:
            raise ValueError("a cell lies outside its sheet")
        if len(text) > MAX_CELL_LENGTH:
            raise cell_too_long(row)
        cells = self._rows.setdefault(row, [])
        added = max(column - len(cells), 0)
        self._book.spend(added or 1, len(text))
        cells += [""] * added
        cells[column - 1] = text

    def repeat(self, row: int, times: int) -> None:
        """Have a row stand so many times in all."""
        if times > 1 and (cells := self._rows.get(row)):
            check_extent(row + times - 1, len(cells))
            self._book.spend((times - 1) * len(cells), (times - 1) * sum(map(len, cells)))
            self._rows.update((each, cells.copy()) for each in range(row + 1, row + times))

    def merge(self, top: int, left: int, bottom: int, right: int) -> None:
        if bottom > top or right > left:
            self._merged.append((top, left, bottom, right))

    def rows(self) -> list[tuple[int, list[str]]]:
        """The rows that are not blank, where a merged cell's value is in each row that it spans.

        A figure or a date is in each column that it spans, too. Words are not, as they are a title or a heading.
        """
        numbers = sorted(self._rows)
        for top, left, bottom, right in self._merged:
            cells = self._rows.get(top, [])
            if 0 < left <= len(cells) and (text := cells[left - 1]):
                is_figure = text.lstrip("-")[:1].isdigit() and (len(cells) > left or any(cells[: left - 1]))
                for row in numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
                    for column in range(left, max(left, right if is_figure else left) + 1):
                        self.put(row, column, text)
        return [(number, self._rows[number]) for number in numbers]
