"""Finding a folder's files by name, in any letter case and as any kind of table."""

from collections.abc import Sequence
from pathlib import Path

from crossing.errors import Invalid, quoted

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def list_files(folder: Path) -> list[Path]:
    """Without hidden files, or the locks that Office leaves."""
    try:
        return [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$"))]
    except OSError as error:
        raise Invalid(f"{folder}: {error.strerror}") from None


def find_file(folder: Path, name: str, among: Sequence[Path]) -> Path | None:
    if (exact := folder / name) in among:
        return exact
    if len(found := [path for path in among if is_called(path, name)]) > 1:
        raise Invalid(f"{folder}: {' and '.join(quoted(each.name) for each in found)} could each be {name}")
    return found[0] if found else None


def is_called(path: Path, name: str) -> bool:
    """`Quotes.XLSX` and `quotes.csv.txt` are both called `quotes.csv`."""
    wanted = Path(name)
    is_same_kind = is_table(path) if is_table(wanted) else path.suffix.lower() == wanted.suffix
    return is_same_kind and path.stem.lower() in (wanted.stem, name)


def is_table(path: Path) -> bool:
    return path.suffix.lower() in _TABLES
