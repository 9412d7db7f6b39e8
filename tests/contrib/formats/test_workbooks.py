"""Each kind of workbook gives the same text, and a crafted one is refused before the work."""

from pathlib import Path
from struct import pack

import pytest

from contrib.compat.retired import read_rows
from contrib.formats import limits
from contrib.formats.fpml.reading import is_xml
from contrib.formats.limits import TooLarge
from contrib.formats.tables.reading import read_tables
from tests.contrib.formats.desks import ods, unzipped, xlsx, zipped

SHEET = "xl/worksheets/sheet1.xml"
ROWS = [["Title"], ["007", "2024-03-27", "3.155%"], ["007", "Société", "-2.5"]]


def cells(data):
    return [row for _, row in read_rows(data)]


def edited(data, old, new):
    parts = unzipped(data)
    assert old in parts[SHEET]
    return zipped(parts | {SHEET: parts[SHEET].replace(old, new)})


def merged(rows, *ranges):
    merges = "".join(f'<mergeCell ref="{each}"/>' for each in ranges)
    return edited(xlsx(One=rows), b"</sheetData>", f"</sheetData><mergeCells>{merges}</mergeCells>".encode())


def as_xlsx():
    rows = [["Title"], [(7, "000"), (45378, "dd/mm/yyyy"), (0.03155, "0.0%")], [None, "Société", -2.5]]
    return merged(rows, "A1:C1", "A2:A3")


def as_xlsb():
    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def string(text):
        return pack("<I", len(text)) + text.encode("utf-16-le")

    def links(**parts):
        each = (f'<Relationship Id="{kind}" Type="x/{kind}" Target="{part}"/>' for kind, part in parts.items())
        return f"<Relationships>{''.join(each)}</Relationships>"

    sheet = [
        record(0, pack("<I", 0)) + record(7, pack("<III", 0, 0, 0)),
        record(0, pack("<I", 1)) + record(2, pack("<IIi", 0, 1, 7 << 2 | 2)),
        record(13, pack("<Ii", 2, 45378 << 2 | 2)) + record(9, pack("<IId", 2, 3, 0.03155)),
        record(0, pack("<I", 2)) + record(6, pack("<II", 1, 0) + string("Société")),
        record(2, pack("<IIi", 2, 0, -250 << 2 | 3)) + record(176, pack("<4I", 1, 2, 0, 0)),
    ]
    styles = [record(47, pack("<HH", 0, number)) for number in (0, 164, 14, 10)]
    return zipped(
        {
            "_rels/.rels": links(officeDocument="xl/workbook.bin"),
            "xl/_rels/workbook.bin.rels": links(worksheet="one.bin", styles="styles.bin", sharedStrings="text.bin"),
            "xl/workbook.bin": record(156, pack("<II", 0, 1) + string("worksheet") + string("One")),
            "xl/styles.bin": record(44, pack("<H", 164) + string("000")) + styles[3] + record(617) + b"".join(styles),
            "xl/text.bin": record(19, b"\0" + string("Title")),
            "xl/one.bin": b"".join(sheet),
        }
    )


def as_ods():
    return ods(
        """<table:table-row><table:table-cell table:number-columns-spanned="3"><text:p>Title</text:p></table:table-cell>
        </table:table-row><table:table-row>
        <table:table-cell office:value-type="float" office:value="7" table:number-rows-spanned="2"><text:p>007</text:p>
        </table:table-cell><table:table-cell office:value-type="date" office:date-value="2024-03-27"/>
        <table:table-cell office:value-type="percentage" office:value="0.03155"/></table:table-row>
        <table:table-row><table:covered-table-cell/><table:table-cell><text:p>Société</text:p></table:table-cell>
        <table:table-cell office:value-type="float" office:value="-2.5"/></table:table-row>"""
    )


def as_xml():
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return f"""<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}"><Styles>
        <Style ss:ID="z"><NumberFormat ss:Format="000"/></Style>
        <Style ss:ID="p"><NumberFormat ss:Format="Percent"/></Style></Styles>
        <Worksheet ss:Name="One"><Table><Column ss:StyleID="z"/>
        <Row><Cell ss:MergeAcross="2"><Data ss:Type="String">Title</Data></Cell></Row>
        <Row><Cell ss:MergeDown="1"><Data ss:Type="Number">7</Data></Cell>
        <Cell><Data ss:Type="DateTime">2024-03-27T00:00:00.000</Data></Cell>
        <Cell ss:StyleID="p"><Data ss:Type="Number">3.155E-2</Data></Cell></Row>
        <Row><Cell ss:Index="2"><Data ss:Type="String">Société</Data></Cell>
        <Cell><Data ss:Type="Number">-2.5</Data></Cell></Row></Table></Worksheet></Workbook>""".encode("utf-16")


def as_html():
    return """<html><head><title>Report</title><style>td {color: red}</style></head><body><h1>Title</h1>
        <table><tr><td><table><tr><td rowspan=2 x:num="7">007<td><b>2024-03-27</b><td x:num="3.155E-2">3.2%
        <tr><td>Soci&eacute;té&nbsp;<td>-2.5</table></table>""".encode("cp1252")


@pytest.mark.parametrize("make", [as_xlsx, as_xlsb, as_ods, as_xml, as_html])
def test_every_kind_keeps_zeros_dates_percentages_and_merged_cells(make):
    assert cells(make()) == ROWS
    assert not is_xml(make())


def test_a_figure_merged_across_columns_is_in_each():
    rows = [["exemption", "2016-03-21", None, "Flood"], ["2016 report"]]
    assert cells(merged(rows, "B1:C1", "A2:D2")) == [["exemption", "2016-03-21", "2016-03-21", "Flood"], rows[1]]


def test_a_unit_in_a_cells_format_is_kept_unless_the_format_scales_the_number():
    assert cells(xlsx(One=[[(10, '0"m"'), (10_000_000, '0,,"m"')]])) == [["10m", "10000000"]]


def test_a_formula_with_no_saved_value_is_not_an_empty_cell():
    assert cells(xlsx(One=[["end", "=A1"]])) == [["end", "#N/A"]]


def test_hidden_sheets_are_named():
    [table] = read_tables(xlsx(One=[[1]], Two=[[2]], hidden=["Two"]))
    assert (table.sheet, table.hidden_sheets) == ("One", ("Two",))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        ((Path(__file__).parent / "awkward-files/slow/one-long-row.xlsx").read_bytes, "too many for its size"),
        (lambda: edited(xlsx(One=[[1]]), b"</sheetData>", b"<row/>" * 10**6 + b"</sheetData>"), "too many for"),
        (lambda: ods("<table:table-row/>" * 10**6), "too many for its size"),
        (lambda: merged([["a", 1]], "B1:XFD1048576"), "columns"),
        (lambda: b"<table>" + b"<td>" * limits.MAX_MARKUP_TAGS, "tags"),
        (lambda: b"a,b\n" + b"," * 3 * limits.MAX_LINE_BYTES, "row 2: over 1,000,000 bytes"),
    ],
)
def test_a_crafted_file_is_refused_before_the_work(make, cause):
    with pytest.raises(TooLarge, match=cause):
        cells(make())
