"""How large a file may be. Each limit is checked before the memory that it protects is spent."""

from crossing.errors import Invalid

MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELL_LENGTH = 10_000
MAX_FREE_TEXT = 20_000
"""Characters of a value in JSON, where a reason may be long."""
MAX_LINE_BYTES = 1_000_000
MAX_SHEETS = 1_000
MAX_MARKUP_TAGS = 2_000_000
"""Of a workbook that is HTML or XML."""
MAX_UNPACKED_BYTES = 200_000_000
"""Of all the parts of a zipped workbook."""
MAX_CELLS = 5_000_000
"""Of a workbook, counting the empty ones to the left of a filled one, and of a desk file's table."""
MAX_TEXT_ROWS = 2_000
"""Titles, headings and footers in one sheet of a desk file."""
MAX_HEADING_ROWS = 20
MAX_RECORD_CELLS = 50_000_000
"""The rows of a table of records times its columns."""
MAX_NOTES = 100
"""Of one kind. The rest are counted."""
MAX_PROBLEMS = 20
"""Reading stops after so many bad rows."""


class TooLarge(Invalid):
    """Input beyond a limit, whatever it says."""


def most_elements(packed_size: int) -> int:
    """How many cells, rows, styles and the like a zipped workbook may hold, so that a small one is always quick."""
    return min(400_000 + 3 * packed_size, 3 * MAX_CELLS)


def check_lines(data: bytes) -> None:
    """Refuse a text with an enormous line, before that is split into cells."""
    step = MAX_LINE_BYTES
    for start in range(0, len(data) - step, step):
        if data.find(b"\n", start, start + step) < 0 and data.find(b"\r", start, start + step) < 0:
            row = data.count(b"\n", 0, start) + 1
            raise TooLarge(f"row {row}: over {MAX_LINE_BYTES:,} bytes: too many columns, or too long a cell")


def check_extent(row: int, columns: int) -> None:
    if row > MAX_ROWS:
        raise TooLarge(f"there are more than {MAX_ROWS:,} rows: split the file")
    if columns > MAX_COLUMNS:
        raise TooLarge(f"row {row}: there are more than {MAX_COLUMNS:,} columns")


def check_cells(row: int, cells: list[str], longest: int = MAX_CELL_LENGTH) -> None:
    if row > MAX_ROWS or len(cells) > MAX_COLUMNS:
        check_extent(row, len(cells))
    if len("".join(cells)) > longest and max(map(len, cells)) > longest:
        raise cell_too_long(row, longest)


def cell_too_long(row: int, longest: int = MAX_CELL_LENGTH) -> TooLarge:
    return TooLarge(f"row {row}: a cell is longer than {longest:,} characters, or a quotation mark is not closed")
