"""Excel's xls, of 1997 to 2003."""

import io

import xlrd  # type: ignore[import-untyped]

from contrib.formats.tables.sheets.book import Workbook
from contrib.formats.tables.sheets.values import style_of


def read_xls(data: bytes, book: Workbook) -> None:
    source = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )

    def text(cell: xlrd.sheet.Cell) -> str:
        match cell.ctype:
            case xlrd.XL_CELL_NUMBER | xlrd.XL_CELL_DATE:
                key = source.xf_list[cell.xf_index].format_key
                code = source.format_map[key].format_str if key in source.format_map else None
                return style_of(code or key, bool(source.datemode))(cell.value)
            case xlrd.XL_CELL_BOOLEAN:
                return "TRUE" if cell.value else "FALSE"
            case xlrd.XL_CELL_ERROR:
                return str(xlrd.error_text_from_code[cell.value])
        return str(cell.value)

    for each in map(source.sheet_by_index, range(source.nsheets)):
        source.unload_sheet(each.number)
        if each.visibility:
            book.hidden.append(each.name)
            continue
        sheet = book.add_sheet(each.name)
        for row in range(each.nrows):
            filled = [column for column, value in enumerate(each.row_values(row)) if value != ""]
            book.spend(0 if filled else each.row_len(row) or 1)
            for column in filled:
                sheet.put(row + 1, column + 1, text(each.cell(row, column)))
        for top, bottom, left, right in each.merged_cells:
            sheet.merge(top + 1, left + 1, bottom, right)
