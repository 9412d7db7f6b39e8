"""Workbooks (xlsx, xls, ods) as text that keeps what each cell means.

A number is written with a decimal point, a date as ISO 8601, and a cell formatted as a percentage with its `%` sign.
Each kind is read by rows and with its formats, so a far-off cell costs nothing and 3.155% is not taken for 0.03155.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, time
from functools import lru_cache
from typing import TYPE_CHECKING, TypeAlias

from contrib.formats.limits import MAX_CELLS, MAX_UNPACKED_BYTES, TooLarge, check_cells, check_extent
from crossing.errors import Invalid

if TYPE_CHECKING:
    from lxml.etree import _Element

_Rows: TypeAlias = Iterable[tuple[int, list[str]]]
_Sheets: TypeAlias = Iterator[tuple[str, _Rows]]

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(data: bytes) -> list[tuple[str, list[tuple[int, list[str]]]]]:
    """Each visible sheet's name, and its numbered rows that are not blank."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return _collect(_zipped_sheets(data) if data.startswith(_ZIP) else _xls_sheets(data))
    except (Invalid, ImportError, MemoryError):
        raise
    except Exception:  # the libraries raise errors of every kind at a damaged file
        raise Invalid("the workbook is damaged or has a password: save it again as xlsx or CSV") from None


def _collect(sheets: _Sheets) -> list[tuple[str, list[tuple[int, list[str]]]]]:
    found, size = [], 0
    for name, rows in sheets:
        kept = []
        for number, cells in rows:
            size += len(cells) or 1
            if size > MAX_CELLS:
                raise TooLarge(f"the workbook has more than {MAX_CELLS:,} cells")
            if any(cells):
                while not cells[-1]:
                    cells.pop()
                check_cells(number, cells)
                kept.append((number, cells))
        found.append((name, kept))
    return found


def _zipped_sheets(data: bytes) -> _Sheets:
    archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile never unpacks more than a part declares, so the declared sizes can be trusted.
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise TooLarge(f"the workbook unpacks to more than {MAX_UNPACKED_BYTES:,} bytes")
    names = archive.namelist()
    if "content.xml" in names:
        return _ods_sheets(archive)
    if "[Content_Types].xml" in names and "xl/workbook.bin" not in names:
        return _xlsx_sheets(data)
    raise Invalid("this is a zip archive or a binary workbook (xlsb): unpack it, or save it as xlsx or CSV")


def _text(value: object, number_format: str | None = None) -> str:
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, (int, float)):
        # A spreadsheet shows 15 digits, and what follows them is binary noise.
        if number_format and _is_percentage(number_format):
            return f"{value * 100:.15g}%"
        return f"{value:.0f}" if value % 1 == 0 else f"{value:.15g}"
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat()
    return str(value)


@lru_cache(maxsize=256)
def _is_percentage(number_format: str) -> bool:
    """A `%` that is quoted or escaped is only a label, and does not scale the number."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*\]', "", number_format)


def _xlsx_sheets(data: bytes) -> _Sheets:
    from openpyxl import load_workbook

    for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False).worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # writers declare them wrongly
            rows = (
                [_text(cell.value, cell.number_format) if cell.data_type == "n" else _text(cell.value) for cell in row]
                for row in sheet.iter_rows()
            )
            yield sheet.title, enumerate(rows, 1)


def _xls_sheets(data: bytes) -> _Sheets:
    import xlrd  # type: ignore[import-untyped]

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )

    def text(cell: xlrd.sheet.Cell) -> str:
        match cell.ctype:
            case xlrd.XL_CELL_NUMBER:
                number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                return _text(cell.value, number_format and number_format.format_str)
            case xlrd.XL_CELL_DATE:
                return _text(xlrd.xldate_as_datetime(cell.value, book.datemode))
            case xlrd.XL_CELL_BOOLEAN:
                return _text(bool(cell.value))
            case xlrd.XL_CELL_ERROR:
                return str(xlrd.error_text_from_code[cell.value])
        return _text(cell.value)

    for sheet in map(book.sheet_by_index, range(book.nsheets)):
        if not sheet.visibility:
            yield sheet.name, enumerate(([text(cell) for cell in row] for row in sheet.get_rows()), 1)


def _ods_sheets(archive: zipfile.ZipFile) -> _Sheets:
    from lxml import etree

    root = etree.fromstring(archive.read("content.xml"), etree.XMLParser(resolve_entities=False, no_network=True))
    styles = (each.getparent() for each in root.iterfind(f".//*[@{_TABLE}display='false']"))
    hidden = {name for style in styles if style is not None for key, name in style.items() if key[-5:] == "}name"}
    for table in root.iter(f"{_TABLE}table"):
        if table.get(f"{_TABLE}style-name") not in hidden:
            yield table.get(f"{_TABLE}name", ""), _ods_rows(table)


def _ods_rows(table: "_Element") -> _Rows:
    """Rows and cells carry a count of repeats, which for the empty ones runs to the sheet's edge."""
    number = 1
    for row in table.iter(f"{_TABLE}table-row"):
        cells: list[str] = []
        column = 0
        for cell in row:
            repeats = int(cell.get(f"{_TABLE}number-columns-repeated", "1"))
            if text := _ods_text(cell):
                check_extent(number, max(column + repeats, repeats))
                cells += [""] * (column - len(cells)) + [text] * repeats
            column += max(repeats, 0)
        repeats = int(row.get(f"{_TABLE}number-rows-repeated", "1"))
        if cells:
            check_extent(number + repeats - 1, len(cells))
            yield from ((each, cells) for each in range(number, number + repeats))
        number += repeats


def _ods_text(cell: "_Element") -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "currency", "percentage"):
        return _text(float(cell.get(f"{_OFFICE}value", "")), "%" if kind == "percentage" else None)
    if kind == "date":
        return cell.get(f"{_OFFICE}date-value", "").removesuffix("T00:00:00")
    return "\n".join("".join(map(str, paragraph.itertext())) for paragraph in cell.iterfind(f"{_TEXT}p"))
