"""An export's quotes.csv, and which of its quotes each close took."""

from collections import deque
from collections.abc import Iterable
from datetime import UTC, date
from functools import cache, lru_cache, partial
from itertools import chain
from operator import attrgetter
from pathlib import Path
from typing import TextIO

from contrib.formats.files import read_bytes
from contrib.formats.folders import curves
from contrib.formats.folders.shelf import Days, Shelf
from contrib.formats.tables.on_disk import open_utf8, start_if_utf8
from contrib.formats.tables.strict_csv import instant, read_strictly
from crossing.dates import days
from crossing.errors import Invalid, at, quoted
from crossing.members import Roster
from crossing.rates import Rate, parse_rate
from crossing.replay import Step
from crossing.rulebook import Rulebook
from crossing.snap import Submission
from crossing.tenor import Tenor, parse_tenor

COLUMNS, ADDED = (*curves.COLUMNS, "recorded"), ("group",)


def shelve_quotes(path: Path, roster: Roster) -> Shelf:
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
    return reader.shelf


def by_close(rulebook: Rulebook, index: str, steps: Iterable[Step], shelf: Shelf) -> Days:
    """What each close took, as it took it. One with no basis went by the roster, and from its day's own opening."""
    closes = {step.day: step for step in steps if not step.is_panel}
    sent_on = lru_cache(maxsize=2)(partial(shelf.fetch, index))  # a day in UTC may bear on two closes

    def taken(day: date) -> list[Submission]:
        step = closes[day]
        known = rulebook.known_at(step.basis.members_as_of if step.basis else step.as_of or 0)
        since, cutoff = known.window(index, day)
        if not step.basis:
            since = known.spec_for(index, day).opening(day)
        sent = chain.from_iterable(map(sent_on, days(since.date(), cutoff.date())))
        own = sorted((each for each in sent if since <= each.received_at < cutoff), key=attrgetter("received_at"))
        return own if step.basis else [each._replace(group=None) for each in own]

    return Days(closes, taken)


class _Reader:
    def __init__(self, roster: Roster) -> None:
        self.shelf = Shelf()
        self._members = {member.id for member in roster.history}
        self._tenor, self._rate = cache(parse_tenor), lru_cache(curves.RATES_REMEMBERED)(parse_rate)
        self._cells: tuple[str, ...] = ()
        self._quotes: dict[Tenor, Rate] = {}
        self._latest: tuple[str, date, Submission] | None = None

    def read_file(self, file: TextIO) -> None:
        header = file.readline()
        names = tuple(header.rstrip("\r\n").split(","))
        if names not in (COLUMNS, COLUMNS + ADDED):
            self.read_rows(chain([header], file))
            return
        for stretch in curves.stretches(file, 1, len(names)):
            if not (stretch.curve and self._took(stretch.curve)):
                self.read_rows(chain([header], stretch.lines()), omitted=stretch.lines_before - 1)

    def read_rows(self, source: bytes | Iterable[str], omitted: int = 0) -> None:
        deque(read_strictly(source, COLUMNS, self._add, ADDED, omitted), maxlen=0)

    def shelve_latest(self) -> None:
        if self._latest:
            self.shelf.add(*self._latest)

    def _took(self, curve: curves.Curve) -> bool:
        """False if one of its rows is at fault, which reading them one by one will name."""
        group = curve.tail.rstrip("\r\n")[1:].partition(",")[2]
        try:
            quotes = self._submission(curve.received_at, curve.member, curve.index_name, group)
            quotes.update(zip(map(self._tenor, curve.tenors), map(self._rate, curve.rates), strict=True))
        except (ValueError, ArithmeticError):
            return False
        return True

    def _add(self, received_at: str, member: str, index: str, tenor: str, rate: str, _entry: str, group: str) -> None:
        quotes = self._submission(received_at, member, index, group)
        quotes[self._tenor(tenor)] = self._rate(rate)

    def _submission(self, received_at: str, member: str, index: str, group: str) -> dict[Tenor, Rate]:
        if (received_at, member, index, group) != self._cells:
            if member not in self._members:
                raise Invalid(f"unknown member {quoted(member)}")
            when = instant(received_at)
            day = when.astimezone(UTC).date()
            self.shelve_latest()
            self._cells, self._quotes = (received_at, member, index, group), {}
            self._latest = index, day, Submission(when, member, self._quotes, group or None)
        return self._quotes
