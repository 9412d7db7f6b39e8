"""What a reader of records gives."""

from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Parsed(Generic[T]):
    rows: list[tuple[int, T]]
    """Each with the number of its row in the source."""
    notes: list[str]
    """In words, every column, sheet and row that was ignored."""
