"""Files on disk, with errors that name them."""

import codecs
import logging
from pathlib import Path

from crossing.errors import Invalid, at
from crossing.rulebook import Rulebook, SpecVersion
from crossing.spec_changes import idle_keys
from crossing.spec_file import SHIPPED, shipped_text
from crossing.toml_limits import check_toml

log = logging.getLogger(__name__)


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


def read_spec_text(path: Path) -> str:
    """A specification file or, where there is no such file, the one that ships under that name."""
    return shipped_text(str(path)) if str(path) in SHIPPED and not path.is_file() else read_text(path)


def read_spec_file(path: Path, rulebook: Rulebook) -> Rulebook:
    """The rulebook with a specification file laid over it, for all time.

    Keys that have no effect are logged as warnings, which a command prints on standard error.
    """
    version = SpecVersion(read_spec_text(path))
    with at(str(path)):
        check_toml(version.text)
        amended = rulebook.amended(version)
    for note in idle_keys(rulebook, version):
        log.warning("%s: %s", path, note)
    return amended
