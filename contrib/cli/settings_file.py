"""The file that CROSSING_SETTINGS names. Every command reads it, as if its lines were variables."""

import io
import os
from difflib import get_close_matches
from pathlib import Path

from dotenv.parser import parse_stream

from contrib.errors import Failure
from contrib.formats.files import read_text
from contrib.settings import Settings

_SETTINGS = {f"CROSSING_{name.upper()}": field for name, field in Settings.model_fields.items()}
_KNOWN = {*_SETTINGS, "CROSSING_URL", "CROSSING_TOKEN"}
_PATHS = {name for name, field in _SETTINGS.items() if field.annotation in (Path, Path | None)}


def apply_settings_file(path: Path) -> None:
    """A variable that is already set wins. No error quotes a value, which may be a password."""
    found: dict[str, str] = {}
    for line in parse_stream(io.StringIO(read_text(path))):
        text = line.original.string  # with the blank lines before it
        number = line.original.line + text.count("\n", 0, len(text) - len(text.lstrip()))
        place = f"{path}, line {number}"
        if line.error or (line.key and line.value is None):
            raise Failure(f"{place}: is not like NAME=value")
        if not line.key:
            continue
        if line.key.upper().startswith("CROSSING") and line.key not in _KNOWN:
            guess = get_close_matches(line.key.upper(), _KNOWN, 1)
            raise Failure(f"{place}: there is no setting {line.key}" + (f". Is it {guess[0]}?" if guess else ""))
        if line.key in found:
            raise Failure(f"{place}: {line.key} is set twice")
        if not _fits_a_variable(line.key + (line.value or "")):
            raise Failure(f"{place}: has a character that a variable cannot hold in this locale")
        if line.value:
            is_path = line.key in _PATHS
            found[line.key] = str(path.absolute().parent / Path(line.value).expanduser()) if is_path else line.value
    os.environ.update({name: value for name, value in found.items() if not os.environ.get(name)})


def _fits_a_variable(text: str) -> bool:
    try:
        return b"\0" not in os.fsencode(text)
    except UnicodeError:
        return False
