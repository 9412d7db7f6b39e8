"""Telling what was left out of a file."""

from collections import defaultdict
from itertools import islice

from crossing.tenor import Tenor

NO_RATE = "a cell has no rate (it is empty, or says #N/A or the like)"
REPEATED = "given again further on, and the later stands"
_NAMED, _NAMED_GAPS = 50, 6


class Skipped:
    """What was left out, in a line for each cause however large the file."""

    def __init__(self) -> None:
        self._things: dict[str, dict[str, None]] = defaultdict(dict)
        self.tenors: set[tuple[str, Tenor]] = set()

    def add(self, why: str, what: str, quote: tuple[str, Tenor] | None = None) -> None:
        self._things[why][what] = None
        if quote:
            self.tenors.add(quote)

    def lines(self) -> list[str]:
        lines = []
        for why, things in self._things.items():
            most = _NAMED_GAPS if why == NO_RATE else _NAMED
            more = f" and {len(things) - most:,} more" if len(things) > most else ""
            lines.append(f"{', '.join(islice(things, most))}{more}: {why}")
        return lines
