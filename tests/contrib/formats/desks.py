"""Writing files as desks do, and reading them back in a form that is easy to compare."""

import io
import zipfile

import openpyxl

from contrib.formats.quotes.desk import read_desk_file
from crossing.rates import format_rate
from crossing.rulebook import Rulebook
from crossing.tenor import format_tenor

SPEC = Rulebook.of().latest


def read(content, **options):
    return read_desk_file(content.encode() if isinstance(content, str) else content, SPEC, **options)


def quotes(content, **options):
    """Such as `UKRPI 2024-03-27 2Y=3.41 5Y=3.2; USCPI 2Y=2.5`."""
    return "; ".join(
        " ".join(
            [curve.index, *([str(curve.day)] if curve.day else [])]
            + [f"{format_tenor(tenor)}={format_rate(rate)}" for tenor, rate in curve.rates.items()]
        )
        for curve in read(content, **options).curves
    )


def xlsx(*, hidden=(), **sheets):
    """A cell is a value, or a value and its number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells, 1):
                if isinstance(cell, tuple):
                    sheet.cell(row, column, cell[0]).number_format = cell[1]
                else:
                    sheet.cell(row, column, cell)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(parts):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def unzipped(data):
    archive = zipfile.ZipFile(io.BytesIO(data))
    return {name: archive.read(name) for name in archive.namelist()}


def ods(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    body = f'<office:body><office:spreadsheet><table:table table:name="One">{rows}</table:table></office:spreadsheet>'
    content = f"<office:document-content {spaces}>{body}</office:body></office:document-content>"
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})
