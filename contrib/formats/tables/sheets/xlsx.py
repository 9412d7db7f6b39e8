"""Excel's xlsx, a cell at a time. openpyxl builds a whole row before any limit can be checked, and hides merges."""

import re
from collections.abc import Sequence

from openpyxl.utils.cell import column_index_from_string

from contrib.formats.tables.sheets.book import Sheet, Workbook
from contrib.formats.tables.sheets.parts import Element, Parts, part_of
from contrib.formats.tables.sheets.values import Style, iso_text, number_text, style_of

_ESCAPE = re.compile("_x(00[01][0-9A-Fa-f]|005[Ff])_")


def read_xlsx(parts: Parts, main: str, book: Workbook) -> None:
    root, links = parts.tree(main), parts.links(main)
    from_1904 = any(each.get("date1904") in ("1", "true") for each in root.iterfind("{*}workbookPr"))
    strings_part, styles_part = part_of(links, "sharedStrings"), part_of(links, "styles")
    strings = list(map(_string, parts.stream(strings_part, "si"))) if strings_part and strings_part in parts else []
    styles = _styles(parts.tree(styles_part), from_1904) if styles_part and styles_part in parts else {}
    for each in root.iterfind("{*}sheets/{*}sheet"):
        link = links[next(str(value) for key, value in each.items() if str(key).endswith("}id"))]
        if each.get("state", "visible") != "visible":
            book.hidden.append(each.get("name", ""))
        elif link.kind == "worksheet":
            _read_sheet(parts, link.part, book.add_sheet(each.get("name", "")), strings, styles)


def _styles(root: Element, from_1904: bool) -> dict[str, Style]:
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    formats = (each.get("numFmtId", "0") for each in root.iterfind("{*}cellXfs/{*}xf"))
    return {str(place): style_of(codes.get(each, int(each)), from_1904) for place, each in enumerate(formats)}


def _read_sheet(parts: Parts, part: str, sheet: Sheet, strings: Sequence[str], styles: dict[str, Style]) -> None:
    """A row or a cell that does not give its place follows the one before it."""
    row = column = 0
    cells: list[tuple[int, str]] = []
    for element in parts.stream(part, "c", "row", "mergeCell"):
        if (tag := element.tag).endswith("c"):
            column = column_index_from_string(place.rstrip("0123456789")) if (place := element.get("r")) else column + 1
            if len(element):
                cells.append((column, _value(element, strings, styles)))
        elif tag.endswith("row"):
            row = int(float(element.get("r", row + 1)))
            for column, text in cells:
                sheet.put(row, column, text)
            column, cells = 0, []
        elif corners := re.fullmatch(r"([A-Z]+)(\d+):([A-Z]+)(\d+)", element.get("ref", "")):
            sheet.merge(
                int(corners[2]),
                column_index_from_string(corners[1]),
                int(corners[4]),
                column_index_from_string(corners[3]),
            )


def _value(cell: Element, strings: Sequence[str], styles: dict[str, Style]) -> str:
    kind, value, is_formula = cell.get("t", "n"), "", False
    for child in cell:
        if (tag := child.tag).endswith("}is"):
            return _string(child)
        if tag.endswith("}v"):
            value = child.text or ""
        is_formula = is_formula or tag.endswith("}f")
    if not value:  # a formula that was never calculated must not pass for an empty cell
        return "#N/A" if is_formula and kind != "str" else ""
    match kind:
        case "n":
            return styles.get(cell.get("s", "0"), number_text)(float(value))
        case "s":
            return strings[int(value)]
        case "b":
            return "FALSE" if value in ("0", "false") else "TRUE"
        case "d":
            return iso_text(value)
    return value


def _string(item: Element) -> str:
    """Its runs joined, without their phonetic guides. Excel writes a control character like `_x000D_`."""
    runs = (each for child in item for each in (child if child.tag.endswith("}r") else [child]))
    text = "".join([each.text or "" for each in runs if each.tag.endswith("}t")])
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text
