"""Workbooks as text that keeps what each cell means: xlsx, xlsb, xls, ods, and HTML or XML saved as .xls.

A number is written with a decimal point, a date as ISO 8601, and a cell formatted as a percentage with its `%` sign.
Each kind is read with its formats, so 3.155% is not taken for 0.03155, nor 007 for 7.
"""

import io
import re
import zipfile

from contrib.formats.limits import MAX_MARKUP_TAGS, MAX_UNPACKED_BYTES, TooLarge
from contrib.formats.tables.decoding import find_encoding
from contrib.formats.tables.sheets.book import Workbook
from crossing.errors import Invalid

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_MARKUP = re.compile(rb"[\xef\xbb\xbf\xfe\xff]{0,3}\s*<[?!A-Za-z]")
_XML_2003 = re.compile(rb"<(\w{1,9}:)?Workbook\s[^<]*urn:schemas-microsoft-com:office:spreadsheet")
_WEB_PAGE = re.compile(rb"<(html|table|!doctype html)[\s>]", re.IGNORECASE)


def is_workbook(data: bytes) -> bool:
    start = _markup_start(data)
    return data.startswith((_ZIP, _COMPOUND_FILE)) or bool(_XML_2003.search(start) or _WEB_PAGE.search(start))


def open_workbook(data: bytes) -> Workbook:
    """Each kind's reader is imported when it is needed, so that reading CSV loads none of their libraries."""
    book = Workbook()
    try:
        if data.startswith(_ZIP):
            _read_zipped(data, book)
        elif data.startswith(_COMPOUND_FILE):
            from contrib.formats.tables.sheets.xls import read_xls

            read_xls(data, book)
        else:
            _read_markup(data, book)
    except (Invalid, ImportError, MemoryError):
        raise
    except Exception:  # a damaged file raises errors of every kind
        raise Invalid("the workbook is damaged or has a password: save it again as xlsx or CSV") from None
    return book


def _markup_start(data: bytes) -> bytes:
    """The start of a file that opens with a tag, as ASCII whatever its encoding. Otherwise nothing."""
    start = data[: 1 << 15].replace(b"\0", b"")
    return start if _MARKUP.match(start) else b""


def _read_zipped(data: bytes, book: Workbook) -> None:
    from contrib.formats.tables.sheets import ods, parts, xlsb, xlsx

    archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile never unpacks more than a part declares, so the declared sizes can be trusted.
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise TooLarge(f"the workbook unpacks to more than {MAX_UNPACKED_BYTES:,} bytes")
    package = parts.Parts(archive, len(data))
    main = parts.part_of(package.links(""), "officeDocument") if "_rels/.rels" in package else None
    if "content.xml" in package:
        ods.read_ods(package.tree("content.xml"), book)
    elif not main or main.startswith(("word/", "ppt/")):
        raise Invalid("this is a zip archive or a document, not a workbook: unpack it, or save it as xlsx or CSV")
    elif main.endswith(".bin"):
        xlsb.read_xlsb(package, main, book)
    else:
        xlsx.read_xlsx(package, main, book)


def _read_markup(data: bytes, book: Workbook) -> None:
    from contrib.formats.tables.sheets import parts, web_page, xml_2003

    if data.count(b"<") > MAX_MARKUP_TAGS:
        raise TooLarge(f"the file has more than {MAX_MARKUP_TAGS:,} tags: save it as CSV")
    text = data.decode(find_encoding(data)).lstrip()
    if _XML_2003.search(_markup_start(data)):
        xml_2003.read_xml_2003(parts.parse_xml(text.encode(), "utf-8"), book)
    else:
        web_page.read_web_page(text, book)
