"""Years of submissions, filed by index and day. All but the newest wait on disk until their day is asked for."""

import pickle
from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date
from functools import partial

from contrib.formats.scratch import Place, Scratch
from crossing.snap import Submission

MOST_HELD = 4096
"""How many submissions are kept in memory."""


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

    def __init__(self) -> None:
        self._scratch = Scratch()
        self._places: dict[str, dict[date, list[Place]]] = {}
        self._held: dict[tuple[str, date], list[Submission]] = {}
        self._count = 0

    def add(self, index: str, day: date, submission: Submission) -> None:
        if self._count == MOST_HELD:
            self._put_away()
        if (held := self._held.get((index, day))) is None:
            held = self._held[index, day] = []
            self._places.setdefault(index, {}).setdefault(day, [])
        held.append(submission)
        self._count += 1

    def fetch(self, index: str, day: date) -> list[Submission]:
        places = self._places.get(index, {}).get(day, ())
        stored = [Submission._make(each) for place in places for each in pickle.loads(self._scratch.get(place))]
        return stored + self._held.get((index, day), [])

    def by_index(self) -> dict[str, Days]:
        return {index: Days(days, partial(self.fetch, index)) for index, days in self._places.items()}

    def _put_away(self) -> None:
        for (index, day), held in self._held.items():
            self._places[index][day].append(self._scratch.put(pickle.dumps(list(map(tuple, held)))))
        self._held, self._count = {}, 0
