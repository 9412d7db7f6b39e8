"""Years of submissions, filed by index and day. They wait on disk until their day is asked for."""

import marshal
import struct
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from datetime import date, datetime
from functools import partial
from typing import TypeAlias

from contrib.formats.scratch import DailyPlaces, Scratch
from crossing.rates import Rate
from crossing.snap import Submission
from crossing.tenor import Tenor
from crossing.tuples import maker

Label: TypeAlias = tuple[str, str, str | None, tuple[Tenor, ...]]
"""All of a submission but its rates: its instant as written, member, group and tenors."""

_submission = maker(Submission)

MOST_HELD = 4096
"""So many submissions are put away together."""
_OUT_OF_ORDER, _MOST_OUT_OF_ORDER = 100, 1 << 18
"""When so many days come up again, more are held, up to this number. Or each would be put away almost by itself."""


class Days(Mapping[date, list[Submission]]):
    """One index's submissions by day, each day fetched when it is wanted."""

    def __init__(self, days: Collection[date], fetch: Callable[[date], list[Submission]]) -> None:
        self._days, self._fetch = days, fetch

    def __getitem__(self, day: date) -> list[Submission]:
        if day not in self._days:
            raise KeyError(day)
        return self._fetch(day)

    def __iter__(self) -> Iterator[date]:
        return iter(self._days)

    def __len__(self) -> int:
        return len(self._days)


class Shelf:
    """Submissions may be added in any order of days. Each day's come back in the order in which they were added."""

    def __init__(self, read_instant: Callable[[str], datetime]) -> None:
        self._read_instant, self._scratch = read_instant, Scratch()
        self._places: defaultdict[str, DailyPlaces] = defaultdict(DailyPlaces)
        """Of each day's last piece. Each piece has the place of the one before it, or 0."""
        self._held: defaultdict[tuple[str, date], tuple[list[Label], list[Rate]]] = defaultdict(lambda: ([], []))
        self._count, self._most = 0, MOST_HELD

    def add(self, key: tuple[str, date], label: Label, rates: Sequence[Rate]) -> None:
        labels, all_rates = self._held[key]
        labels.append(label)
        all_rates += rates
        self._count += 1
        if self._count == self._most:
            self._put_away()

    def by_index(self) -> dict[str, Days]:
        self._put_away()
        return {index: Days(days, partial(self._fetch, index)) for index, days in self._places.items()}

    def _put_away(self) -> None:
        come_again = 0
        for (index, day), (labels, rates) in self._held.items():
            before = self._places[index].get(day, 0)
            piece = marshal.dumps((before, labels, struct.pack(f"{len(rates)}q", *rates)))
            self._places[index][day] = self._scratch.put(piece)
            come_again += bool(before)
        if come_again > _OUT_OF_ORDER:
            self._most = min(8 * self._most, _MOST_OUT_OF_ORDER)
        self._held.clear()
        self._count = 0

    def _fetch(self, index: str, day: date) -> list[Submission]:
        submissions: list[Submission] = []
        place = self._places[index][day]
        while place:
            place, labels, packed = marshal.loads(self._scratch.get(place))
            rates = iter(memoryview(packed).cast("q").tolist())  # each submission takes as many as it has tenors
            submissions[:0] = [
                _submission((self._read_instant(sent), member, dict(zip(tenors, rates)), group))  # noqa: B905
                for sent, member, group, tenors in labels
            ]
        return submissions
