"""Excel's XML Spreadsheet 2003, which reporting systems save under the name .xls."""

from contrib.formats.tables.sheets.book import Sheet, Workbook
from contrib.formats.tables.sheets.parts import Element
from contrib.formats.tables.sheets.values import Style, iso_text, number_text, percentage_text, style_of

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"


def read_xml_2003(root: Element, book: Workbook) -> None:
    styles: dict[str, Style] = {}
    for style in root.iterfind(f"{_SS}Styles/{_SS}Style"):
        code = next((_get(each, "Format") for each in style.iterfind(f"{_SS}NumberFormat")), "")
        inherited = styles.get(_get(style, "Parent"), number_text)
        styles[_get(style, "ID")] = _style(code) if code else inherited
    for each in root.iterfind(f"{_SS}Worksheet"):
        if each.findtext("{*}WorksheetOptions/{*}Visible") in ("SheetHidden", "SheetVeryHidden"):
            book.hidden.append(_get(each, "Name"))
        else:
            _read_sheet(each, book.add_sheet(_get(each, "Name")), styles)


def _style(code: str) -> Style:
    """A format may go by a name, such as Percent, Fixed or General Number."""
    if code == "Percent":
        return percentage_text
    return style_of(code) if "0" in code or "yy" in code else number_text


def _read_sheet(worksheet: Element, sheet: Sheet, styles: dict[str, Style]) -> None:
    column_styles: dict[int, str] = {}
    column = number = 0
    for each in worksheet.iterfind(f"{_SS}Table/{_SS}Column"):
        first = int(_get(each, "Index") or column + 1)
        column = first + int(_get(each, "Span") or 0)
        column_styles |= dict.fromkeys(range(first, min(column, first + 255) + 1), _get(each, "StyleID"))
    for row in worksheet.iterfind(f"{_SS}Table/{_SS}Row"):
        number, column = int(_get(row, "Index") or number + 1), 0
        for cell in row.iterchildren(f"{_SS}Cell"):
            column = int(_get(cell, "Index") or column + 1)
            style = _get(cell, "StyleID") or _get(row, "StyleID") or column_styles.get(column, "")
            for data in cell.iterchildren(f"{_SS}Data"):
                sheet.put(number, column, _text(data, styles.get(style, number_text)))
            right = column + int(_get(cell, "MergeAcross") or 0)
            sheet.merge(number, column, number + int(_get(cell, "MergeDown") or 0), right)
            column = right
        number += int(_get(row, "Span") or 0)


def _get(element: Element, name: str) -> str:
    return element.get(_SS + name) or element.get(name) or ""


def _text(data: Element, style: Style) -> str:
    text, kind = "".join(map(str, data.itertext())), _get(data, "Type")
    if kind == "Number" and text:
        return style(float(text))
    if kind == "Boolean":
        return "TRUE" if text == "1" else "FALSE"
    return iso_text(text) if kind == "DateTime" else text
