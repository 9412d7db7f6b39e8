"""Inputs are only ever appended. Each says which entry of the record brought it, and which, if any, reversed it."""

from typing import Protocol

LATEST = 2**63 - 1
"""Stands for the record's last entry, whatever its number."""


class Recorded(Protocol):
    @property
    def recorded(self) -> int:
        """0 for a row that has always been known."""

    @property
    def reversed(self) -> int:
        """0 for a row that has not been reversed."""


def stands_at(row: Recorded, entry: int) -> bool:
    """Whether a row had been recorded by an entry, and not yet reversed."""
    return row.recorded <= entry and not 0 < row.reversed <= entry
