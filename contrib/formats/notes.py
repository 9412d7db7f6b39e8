"""Telling a user what was ignored or respelt, without a line for each of a million rows."""

from collections.abc import Iterator

from contrib.formats.limits import MAX_NOTES


class Notes:
    def __init__(self) -> None:
        self._found: dict[str, dict[str, None]] = {}

    def add(self, kind: str, note: str) -> None:
        """`kind` is a plural, such as "repeated rows", by which those beyond the limit are counted."""
        self._found.setdefault(kind, {})[note] = None

    def of(self, kind: str) -> list[str]:
        return list(self._found.get(kind, ()))

    def __iter__(self) -> Iterator[str]:
        for kind, notes in self._found.items():
            yield from list(notes)[:MAX_NOTES]
            if len(notes) > MAX_NOTES:
                yield f"and {len(notes) - MAX_NOTES:,} more {kind}"
