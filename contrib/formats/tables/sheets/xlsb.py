"""Excel's binary workbook, after Microsoft's [MS-XLSB]. Each part is a run of records: a kind, a size and a body."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from struct import pack, unpack, unpack_from

from xlrd import error_text_from_code  # type: ignore[import-untyped]

from contrib.formats.tables.sheets.book import Sheet, Workbook
from contrib.formats.tables.sheets.parts import Parts, part_of
from contrib.formats.tables.sheets.values import Style, number_text, style_of


class _Record(IntEnum):
    ROW = 0
    BLANK = 1
    SHORT_NUMBER = 2
    ERROR = 3
    BOOLEAN = 4
    NUMBER = 5
    TEXT = 6
    SHARED_TEXT = 7
    TEXT_FORMULA = 8
    NUMBER_FORMULA = 9
    BOOLEAN_FORMULA = 10
    ERROR_FORMULA = 11
    SHARED_STRING = 19
    FORMAT = 44
    STYLE = 47
    RICH_TEXT = 62
    PROPERTIES = 153
    SHEET = 156
    MERGE = 176
    CELL_STYLES = 617


_CELLS = frozenset([*range(_Record.BLANK, _Record.ERROR_FORMULA + 1), _Record.RICH_TEXT])
_NEXT_CELLS = dict(enumerate(range(_Record.BLANK, _Record.SHARED_TEXT + 1), 12))
"""Cells that leave out their column, as it is the next one, and the kinds that they stand for."""


def read_xlsb(parts: Parts, main: str, book: Workbook) -> None:
    records, links = list(_records(parts, main)), parts.links(main)
    from_1904 = any(kind == _Record.PROPERTIES and body[0] & 1 for kind, body in records)
    shared = _records(parts, part_of(links, "sharedStrings"))
    strings = [_string(body, 1)[0] for kind, body in shared if kind == _Record.SHARED_STRING]
    styles = _styles(_records(parts, part_of(links, "styles")), from_1904)
    for kind, body in records:
        if kind == _Record.SHEET:
            link_id, end = _string(body, 8)
            name, link = _string(body, end)[0], links[link_id]
            if body[0]:
                book.hidden.append(name)
            elif link.kind == "worksheet":
                _read_sheet(_records(parts, link.part), book.add_sheet(name), strings, styles)


def _records(parts: Parts, part: str | None) -> Iterator[tuple[int, bytes]]:
    data, place = parts.read(part) if part else b"", 0
    while place < len(data):
        parts.spend(1)
        kind, place = _varying_integer(data, place)
        size, place = _varying_integer(data, place)
        yield kind, data[place : place + size]
        place += size


def _varying_integer(data: bytes, start: int) -> tuple[int, int]:
    """Seven bits to a byte, whose eighth says that another follows. Also gives where it ends."""
    value = 0
    for count in range(4):
        value |= (data[start + count] & 0x7F) << 7 * count
        if data[start + count] < 0x80:
            break
    return value, start + count + 1


def _string(body: bytes, start: int) -> tuple[str, int]:
    end = start + 4 + 2 * unpack_from("<I", body, start)[0]
    return body[start + 4 : end].decode("utf-16-le"), end


def _styles(records: Iterator[tuple[int, bytes]], from_1904: bool) -> dict[int, Style]:
    codes: dict[int, str] = {}
    formats: list[int] = []
    for kind, body in records:
        if kind == _Record.FORMAT:
            codes[unpack_from("<H", body)[0]] = _string(body, 2)[0]
        elif kind == _Record.CELL_STYLES:
            formats.clear()  # those so far were the named styles
        elif kind == _Record.STYLE:
            formats.append(unpack_from("<H", body, 2)[0])
    return {place: style_of(codes.get(each, each), from_1904) for place, each in enumerate(formats)}


def _read_sheet(
    records: Iterator[tuple[int, bytes]], sheet: Sheet, strings: Sequence[str], styles: dict[int, Style]
) -> None:
    row = column = 0
    for kind, body in records:
        if kind in _NEXT_CELLS:
            kind, body = _NEXT_CELLS[kind], pack("<I", column) + body
        if kind in _CELLS:
            column, style = unpack_from("<I", body)[0] + 1, int.from_bytes(body[4:7], "little")
            sheet.put(row, column, _value(kind, body[8:], strings, styles.get(style, number_text)))
        elif kind == _Record.ROW:
            row, column = unpack_from("<I", body)[0] + 1, 0
        elif kind == _Record.MERGE:
            top, bottom, left, right = unpack_from("<4I", body)
            sheet.merge(top + 1, left + 1, bottom + 1, right + 1)


def _value(kind: int, body: bytes, strings: Sequence[str], style: Style) -> str:
    match kind:
        case _Record.SHORT_NUMBER:
            return style(_short_number(unpack_from("<i", body)[0]))
        case _Record.NUMBER | _Record.NUMBER_FORMULA:
            return style(unpack_from("<d", body)[0])
        case _Record.SHARED_TEXT:
            return strings[int.from_bytes(body[:4], "little")]
        case _Record.TEXT | _Record.TEXT_FORMULA:
            return _string(body, 0)[0]
        case _Record.RICH_TEXT:
            return _string(body, 1)[0]
        case _Record.BOOLEAN | _Record.BOOLEAN_FORMULA:
            return "TRUE" if body[0] else "FALSE"
        case _Record.ERROR | _Record.ERROR_FORMULA:
            return str(error_text_from_code.get(body[0], "#N/A"))
    return ""


def _short_number(bits: int) -> float:
    """Thirty bits of a whole number or of the top of a double, and two flags: which it is, and if it is hundredths."""
    value: float = bits >> 2 if bits & 2 else unpack("<d", pack("<ii", 0, bits & ~3))[0]
    return value / 100 if bits & 1 else value
