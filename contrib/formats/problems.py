"""Gathering the faults of several rows, so that a user mends a file in one go."""

from contrib.formats.limits import MAX_PROBLEMS
from crossing.errors import Invalid


class Problems:
    def __init__(self) -> None:
        self._found: dict[str, None] = {}

    def add(self, place: str, error: Invalid | str) -> None:
        """Note a fault, and give up once there are too many."""
        for problem in [error] if isinstance(error, str) else error.problems:
            self._found[f"{place}: {problem}"] = None
        if len(self._found) >= MAX_PROBLEMS:
            raise Invalid(*self._found, f"reading stopped after {len(self._found)} problems")

    def raise_any(self) -> None:
        if self._found:
            raise Invalid(*self._found)
