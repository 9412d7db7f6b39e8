"""OpenDocument spreadsheets. Rows and cells carry a count of repeats, which for empty ones runs to the sheet's edge."""

from contrib.formats.tables.sheets.book import Sheet, Workbook
from contrib.formats.tables.sheets.parts import Element
from contrib.formats.tables.sheets.values import iso_text, number_text, percentage_text

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"


def read_ods(root: Element, book: Workbook) -> None:
    hidden = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if any(each.get(f"{_TABLE}display") == "false" for each in style)
    }
    for table in root.iterfind(f"{_OFFICE}body/*/{_TABLE}table"):
        name = table.get(f"{_TABLE}name", "")
        if table.get(f"{_TABLE}style-name") in hidden:
            book.hidden.append(name)
        else:
            _read_sheet(table, book.add_sheet(name))


def _read_sheet(table: Element, sheet: Sheet) -> None:
    number = 1
    for row in table.iter(f"{_TABLE}table-row"):
        column = 1
        for cell in row:
            repeats = _count(cell, "columns-repeated")
            if text := _text(cell):
                for each in range(column, column + repeats):
                    sheet.put(number, each, text)
                rows, columns = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                sheet.merge(number, column, number + rows - 1, column + columns - 1)
            column += repeats
        repeats = _count(row, "rows-repeated")
        sheet.repeat(number, repeats)
        number += repeats


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", "1")), 1)


def _text(cell: Element) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind == "date":
        return iso_text(cell.get(f"{_OFFICE}date-value", ""))
    shown = "\n".join(map(_paragraph, cell.iterchildren(f"{_TEXT}p")))
    if kind not in ("float", "currency", "percentage"):
        return shown
    value = float(cell.get(f"{_OFFICE}value", ""))
    if kind == "percentage":
        return percentage_text(value)
    text = number_text(value)
    return shown if shown.lstrip("0") == text else text  # it may be shown with leading zeros


def _paragraph(paragraph: Element) -> str:
    for space in paragraph.iter(f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        space.text = " "
    return "".join(map(str, paragraph.itertext()))
