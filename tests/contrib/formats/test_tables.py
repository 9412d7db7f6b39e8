from datetime import date
from pathlib import Path

import pytest

from contrib.compat.retired import read_rows
from contrib.formats import limits
from contrib.formats.limits import TooLarge
from crossing.errors import Invalid
from tests.contrib.formats.desks import ods, unzipped, xlsx, zipped

SHEET = "xl/worksheets/sheet1.xml"


def rows(data):
    return list(read_rows(data))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"]
)
@pytest.mark.parametrize("separator", ",;\t|")
def test_encoding_and_separator_are_found_from_the_content(encoding, separator):
    data = "id,name\r\n1,Société Érable\r\n".replace(",", separator).encode(encoding)
    assert rows(data) == [(1, ["id", "name"]), (2, ["1", "Société Érable"])]


def test_rows_are_numbered_as_an_editor_shows_them():
    assert rows(b'sep=;\n\na;"b\nc"\n;\n d ; e\n') == [(3, ["a", "b\nc"]), (6, ["d", "e"])]


def test_a_quotation_mark_left_open_does_not_swallow_the_rest():
    with pytest.raises(Invalid, match="row 2: a quotation mark"):
        rows(b'a,b\n1,"x\n2,y\n')


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"%PDF-1.7", "PDF"),
        (b"a,b\n1,\0 and more text", "row 2.*NUL"),
        ("a,b\nSociété,".encode() + b"\xeb", "row 2: the text is not valid utf-8"),
        (b"<html><table>", "HTML"),
        (b"PK\x03\x04broken", "damaged"),
        (zipped({"quotes.csv": "a,b"}), "zip archive"),
    ],
)
def test_what_is_no_table_is_named(data, cause):
    with pytest.raises(Invalid, match=cause):
        rows(data)


WORKBOOK = [(2, ["2024-03-27", "3.155%", "0.3", "250", "text"])]


def test_xlsx_cells_keep_their_meaning():
    assert rows(xlsx(One=[[], [date(2024, 3, 27), (0.03155, "0.0%"), 0.1 + 0.2, 250.0, "text"]])) == WORKBOOK


def test_xls_cells_keep_their_meaning():
    assert rows((Path(__file__).parent / "cells.xls").read_bytes()) == WORKBOOK


def test_ods_cells_keep_their_meaning_and_empty_repeats_cost_nothing():
    data = ods(
        """<table:table-row/><table:table-row>
        <table:table-cell office:value-type="date" office:date-value="2024-03-27"/>
        <table:table-cell office:value-type="percentage" office:value="0.03155"/>
        <table:table-cell office:value-type="float" office:value="0.30000000000000004"/>
        <table:table-cell office:value-type="float" office:value="250"/>
        <table:table-cell office:value-type="string"><text:p>text</text:p></table:table-cell>
        <table:table-cell table:number-columns-repeated="16000"/></table:table-row>
        <table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>"""
    )
    assert rows(data) == WORKBOOK


def with_one_cell_at(column, row):
    parts = unzipped(xlsx(One=[[1]]))
    sheet = parts[SHEET].replace(b'r="A1"', f'r="{column}{row}"'.encode()).replace(b'r="1"', f'r="{row}"'.encode())
    return zipped(parts | {SHEET: sheet})


def test_a_far_off_cell_is_read_without_its_grid():
    assert rows(with_one_cell_at("ALL", 100_000)) == [(100_000, [""] * 999 + ["1"])]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: with_one_cell_at("XFD", 1_048_576), "rows"),
        (lambda: with_one_cell_at("XFD", 1), "columns"),
        (lambda: b"a," * limits.MAX_COLUMNS + b"a", "columns"),
        (lambda: b"\n" * limits.MAX_ROWS + b"a,b", "rows"),
        (lambda: b"a,b\n1," + b"x" * (limits.MAX_CELL_LENGTH + 1), "row 2: a cell is longer"),
        (lambda: b"a,b\n1," + b"x" * 200_000, "row 2: a cell is longer"),
        (
            lambda: ods(
                '<table:table-row table:number-rows-repeated="900000"><table:table-cell office:value-type="float" '
                'office:value="1" table:number-columns-repeated="1000"/></table:table-row>'
            ),
            "cells",
        ),
    ],
)
def test_input_beyond_a_limit_is_refused_as_too_large(make, cause):
    with pytest.raises(TooLarge, match=cause):
        rows(make())


def test_a_workbook_that_unpacks_beyond_the_limit_is_not_unpacked(monkeypatch):
    monkeypatch.setattr("contrib.formats.tables.workbooks.MAX_UNPACKED_BYTES", 100_000)
    with pytest.raises(TooLarge, match="unpacks"):
        rows(zipped(unzipped(xlsx(One=[[1]])) | {SHEET: b" " * 100_000}))
