"""Years of submissions, filed by index and day. They wait on disk until their day is asked for."""

import marshal
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from datetime import date, datetime
from functools import partial
from typing import TypeAlias

from contrib.formats.scratch import Place, Scratch
from crossing.rates import Rate
from crossing.snap import Submission
from crossing.tenor import Tenor

Packed: TypeAlias = tuple[str, str, str | None, Sequence[Tenor], list[Rate]]
"""A submission in the form that is quickest to store: its instant as written, member, group, tenors and rates."""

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
        self._places: dict[str, dict[date, list[Place]]] = {}
        self._held: defaultdict[tuple[str, date], list[Packed]] = defaultdict(list)
        self._count, self._most = 0, MOST_HELD

    def add(self, key: tuple[str, date], submission: Packed) -> None:
        self._held[key].append(submission)
        self._count += 1
        if self._count == self._most:
            self._put_away()

    def by_index(self) -> dict[str, Days]:
        self._put_away()
        return {index: Days(days, partial(self._fetch, index)) for index, days in self._places.items()}

    def _put_away(self) -> None:
        if sum(day in self._places.get(index, ()) for index, day in self._held) > _OUT_OF_ORDER:
            self._most = min(8 * self._most, _MOST_OUT_OF_ORDER)
        for (index, day), held in self._held.items():
            self._places.setdefault(index, {}).setdefault(day, []).append(self._scratch.put(marshal.dumps(held)))
        self._held.clear()
        self._count = 0

    def _fetch(self, index: str, day: date) -> list[Submission]:
        return [
            Submission(self._read_instant(sent), member, dict(zip(tenors, rates)), group)  # noqa: B905
            for place in self._places[index][day]
            for sent, member, group, tenors, rates in marshal.loads(self._scratch.get(place))
        ]
