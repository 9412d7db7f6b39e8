"""Downloads that come packed: Eurostat's as gzip, and INSEE's as a zip of CSV files."""

import gzip
import io
import zipfile
import zlib

from contrib.formats.levels.skipped import Skipped
from contrib.formats.limits import TooLarge
from crossing.errors import Invalid, quoted

MOST_BYTES = 64 * 2**20
MOST_GROWTH = 100
"""So that a small file is always little work."""
_TEXT = (".csv", ".tsv")


def unpack(data: bytes, skipped: Skipped) -> list[tuple[str, bytes]]:
    """Each file's name and content. Anything else, a workbook too, is its own only file and has no name."""
    most = min(MOST_BYTES, MOST_GROWTH * len(data))
    too_large = TooLarge(f"the archive unpacks to more than {most:,} bytes: unpack it, and send the file")
    try:
        if data.startswith(b"\x1f\x8b"):
            if len(content := gzip.GzipFile(fileobj=io.BytesIO(data)).read(most + 1)) > most:
                raise too_large
            return [("", content)]
        if not data.startswith(b"PK\x03\x04") or not zipfile.is_zipfile(io.BytesIO(data)):
            return [("", data)]
        archive = zipfile.ZipFile(io.BytesIO(data))
        files = []
        for part in archive.infolist():
            if part.filename.lower().endswith(_TEXT) and not part.filename.startswith("__MACOSX"):
                files.append(part)
        if sum(part.file_size for part in files) > most:
            raise too_large
        for name in sorted(set(archive.namelist()) - {part.filename for part in files}) if files else ():
            skipped.add("files not read", quoted(name))
        return [(part.filename.rpartition("/")[2], archive.read(part)) for part in files] or [("", data)]
    except Invalid:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile):
        raise Invalid("the archive is damaged or has a password: unpack it, and send the file") from None
