"""Finding a text file's encoding from its bytes."""

import codecs
import re
from itertools import islice

from crossing.errors import Invalid

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_FILES = {b"%PDF-": "a PDF", b"\x1f\x8b": "a gzip archive", b"\x89PNG": "a picture", b"\xff\xd8\xff": "a picture"}
_WESTERN_PAGES = ("cp1252", "mac_roman", "cp850")
_WESTERN_CHARACTERS = frozenset("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœÀÄÅÇÉÈÖØÜÑ£€°©®\xa0\u2013\u2014\u2018\u2019“”")
_SAMPLE = 1 << 16


def find_encoding(data: bytes) -> str:
    """An encoding in which all of the data is text."""
    for start, kind in _OTHER_FILES.items():
        if data.startswith(start):
            raise Invalid(f"this is {kind}, not CSV, text or a workbook")
    if data.isascii() and b"\0" not in data:  # most files, and years of quotes need not be copied to know it
        return "utf-8"
    encoding = _marked(data) or _wide(data[:_SAMPLE]) or ("utf-8" if _mostly_utf8(data) else _legacy(data))
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        row = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise Invalid(f"row {row}: the text is not valid {encoding}: save the file again as UTF-8") from None
    if (position := text.find("\0")) >= 0:
        row = text.count("\n", 0, position) + 1
        raise Invalid(f"row {row}: there is a NUL character, so this is not CSV, text or a workbook")
    return encoding


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)


def _wide(sample: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark, known by where the zero bytes of its digits and commas fall."""
    zeros = tuple(sample[offset::4].count(0) * 8 > len(sample) for offset in range(4))
    layouts: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return layouts.get(zeros)


def _mostly_utf8(data: bytes) -> bool:
    """A stray byte among good UTF-8 is damage, which a code page would spread to every accent."""
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd") - data.count("\ufffd".encode())
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * damaged


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _legacy(data: bytes) -> str:
    """Statistics misjudge a few accents among figures, so they are asked only about whole words of another script."""
    if re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        if (best := from_bytes(data).best()) and _fits(data, best.encoding):
            return best.encoding
    accents = data.translate(None, bytes(range(128)))
    pages = [page for page in _WESTERN_PAGES if _fits(accents, page)]
    return max(pages, key=lambda page: _plausibility(data, page))


def _plausibility(data: bytes, page: str) -> int:
    """Common accents and signs count for a code page, unless they are capitals in the middle of a word."""
    places = (match.start() for match in islice(re.finditer(rb"[\x80-\xff]", data), _SAMPLE))
    pairs = (data[max(place - 1, 0) : place + 1].decode(page) for place in places)
    return sum(pair[-1] in _WESTERN_CHARACTERS and not (pair[0].islower() and pair[-1].isupper()) for pair in pairs)
