"""The service that banks and compliance talk to. docs/python.md says which of its names are public."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from contrib.compat import keep_old_names

if TYPE_CHECKING:
    from contrib.formats.clearing.folder import ClearingFolder
    from contrib.formats.folders.contents import Folder

__all__ = ["load_clearing_folder", "load_folder"]

keep_old_names()


def load_folder(path: str | os.PathLike[str], spec: str | os.PathLike[str] | None = None) -> "Folder":
    """A replay folder or an export, as `crossing replay` reads it. `spec` is a file to lay over its specification."""
    from contrib.formats.folders.reading import read_folder

    return read_folder(Path(path), Path(spec) if spec else None)


def load_clearing_folder(path: str | os.PathLike[str], spec: str | os.PathLike[str] | None = None) -> "ClearingFolder":
    """A folder as `crossing value` reads it. Each file is read when it is first needed."""
    from contrib.formats.clearing.folder import ClearingFolder

    return ClearingFolder(Path(path), Path(spec) if spec else None)
