"""An export's quotes.csv, and which of its quotes each close took."""

from collections import deque
from collections.abc import Iterable, Mapping
from datetime import UTC, date
from functools import cache, lru_cache
from itertools import chain
from operator import attrgetter
from pathlib import Path
from typing import TextIO

from contrib.formats.files import read_bytes
from contrib.formats.folders import curves
from contrib.formats.folders.curves import Cells
from contrib.formats.folders.shelf import Days, Shelf
from contrib.formats.tables.on_disk import open_utf8, start_if_utf8
from contrib.formats.tables.strict_csv import instant, read_strictly
from contrib.formats.values.spellings import Spellings
from crossing.dates import days
from crossing.errors import Invalid, at, quoted
from crossing.members import Roster
from crossing.rates import Rate, parse_rate
from crossing.replay import Step
from crossing.rulebook import Rulebook
from crossing.snap import Submission
from crossing.tenor import Tenor, parse_tenor

COLUMNS, ADDED = (*curves.COLUMNS, "recorded"), ("group",)


def shelve_quotes(path: Path, roster: Roster) -> dict[str, Days]:
    """The submissions by index and day in UTC. Consecutive rows of one instant and sender make one."""
    reader = _Reader(roster)
    if start_if_utf8(path):
        with open_utf8(path) as file, at(str(path)):
            reader.read_file(file)
    else:
        data = read_bytes(path)
        with at(str(path)):
            reader.read_rows(data)
    reader.shelve_latest()
    return reader.shelf.by_index()


def by_close(rulebook: Rulebook, index: str, steps: Iterable[Step], sent: Mapping[date, list[Submission]]) -> Days:
    """What each close took, as it took it. One with no basis went by the roster, and from its day's own opening."""
    closes = {step.day: step for step in steps if not step.is_panel}
    sent_on = lru_cache(maxsize=2)(lambda day: sent.get(day, []))  # a day in UTC may bear on two closes

    def taken(day: date) -> list[Submission]:
        step = closes[day]
        known = rulebook.known_at(step.basis.members_as_of if step.basis else step.as_of or 0)
        since, cutoff = known.window(index, day)
        if not step.basis:
            since = known.spec_for(index, day).opening(day)
        near = chain.from_iterable(map(sent_on, days(since.date(), cutoff.date())))
        own = sorted((each for each in near if since <= each.received_at < cutoff), key=attrgetter("received_at"))
        return own if step.basis else [each._replace(group=None) for each in own]

    return Days(closes, taken)


class _Reader:
    def __init__(self, roster: Roster) -> None:
        self.shelf = Shelf(instant)
        self._members = {member.id for member in roster.history}
        self._tenor, self._rates = cache(parse_tenor), Spellings(parse_rate)
        self._layout = lru_cache(maxsize=256)(lambda texts: tuple(map(self._tenor, texts)))

        # The submission that is being read.
        self._sender, self._day = ("", "", "", ""), date.min
        self._tenors: tuple[Tenor, ...] = ()
        self._values: list[Rate] = []

    def read_file(self, file: TextIO) -> None:
        header = file.readline()
        names = tuple(header.rstrip("\r\n").split(","))
        if names not in (COLUMNS, COLUMNS + ADDED):
            self.read_rows(chain([header], file))
            return
        for before, left in curves.lines_left(file, 1, len(names), self._take_curve):
            self.read_rows(chain([header], left), omitted=before - 1)

    def read_rows(self, source: bytes | Iterable[str], omitted: int = 0) -> None:
        deque(read_strictly(source, COLUMNS, self._take_row, ADDED, omitted), maxlen=0)

    def shelve_latest(self) -> None:
        if self._tenors:
            received_at, member, index, group = self._sender
            self.shelf.add((index, self._day), (received_at, member, group or None, self._tenors), self._values)

    def _take_curve(
        self, _row: int, received_at: str, member: str, index: str, tenors: Cells, rates: Cells, tail: str
    ) -> bool:
        """False if one of its rows is at fault, which reading them one by one will name."""
        group = tail.rstrip("\r\n")[1:].partition(",")[2]
        try:
            self._add((received_at, member, index, group), tenors, rates)
        except (ValueError, ArithmeticError):
            return False
        return True

    def _take_row(self, sent: str, member: str, index: str, tenor: str, rate: str, _entry: str, group: str) -> None:
        self._add((sent, member, index, group), (tenor,), (rate,))

    def _add(self, sender: tuple[str, str, str, str], tenors: Cells, rates: Cells) -> None:
        if sender != self._sender or not self._tenors:
            if sender[1] not in self._members:
                raise Invalid(f"unknown member {quoted(sender[1])}")
            day = instant(sender[0]).astimezone(UTC).date()
            self.shelve_latest()
            self._sender, self._day, self._tenors, self._values = sender, day, (), []
        values = list(map(self._rates.__getitem__, rates))
        self._tenors += self._layout(tenors)
        self._values += values
