"""Files on disk, with errors that name them."""

import codecs
from pathlib import Path

from crossing.errors import Invalid, at
from crossing.rulebook import Rulebook, SpecVersion
from crossing.toml_limits import check_toml


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise Invalid(f"{path}: {error.strerror}") from None


def read_text(path: Path) -> str:
    data = read_bytes(path)
    try:
        return data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeError:
        raise Invalid(f"{path}: is not UTF-8 text: save it as UTF-8") from None


def read_spec_file(path: Path, rulebook: Rulebook) -> Rulebook:
    """The rulebook with a specification file laid over it, for all time."""
    text = read_text(path)
    with at(str(path)):
        check_toml(text)
        return rulebook.amended(SpecVersion(text))
