"""Telling what was left out of a file, in a few lines however large it is."""

from collections import defaultdict
from collections.abc import Iterable

from crossing.errors import quoted

MOST_NAMED = 30


class Skipped:
    def __init__(self) -> None:
        self._kinds: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, kind: str, what: str) -> None:
        self._kinds[kind][what] = None

    def lines(self) -> list[str]:
        return [f"{kind}: {listed(items)}" for kind, items in self._kinds.items()]


def listed(items: Iterable[str], most: int = MOST_NAMED) -> str:
    every = list(items)
    return "; ".join(every[:most]) + (f"; and {len(every) - most:,} more" if len(every) > most else "")


def place_of(sheet: str, row: int) -> str:
    return f"sheet {quoted(sheet)}, row {row}" if sheet else f"row {row}"
