"""Tables in which each thing may be said only once."""

from collections.abc import Hashable
from typing import Generic, TypeVar

from contrib.formats.records.columns import Records
from contrib.formats.records.parsed import Parsed
from crossing.errors import Invalid

T = TypeVar("T")


class Repeats(Generic[T]):
    """A row that repeats another is ignored and told of. One that contradicts another is refused."""

    def __init__(self, records: Records, subject: str, remedy: str = "keep one of them") -> None:
        self._records, self._subject, self._remedy = records, subject, remedy
        self._first: dict[Hashable, tuple[int, T]] = {}

    def add(self, subject: Hashable, value: T) -> None:
        """For the row that is being built."""
        own = self._records.row
        row, first = self._first.setdefault(subject, (own, value))
        if first != value:
            raise Invalid(f"row {row} has the same {self._subject}, with other details: {self._remedy}")
        if row != own:
            self._records.notes.add("repeated rows", f"row {own} was ignored, as it repeats row {row}")

    def parsed(self) -> Parsed[T]:
        return Parsed(list(self._first.values()), list(self._records.notes))
