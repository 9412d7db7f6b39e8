"""Years of closes' views, waiting on disk to be printed."""

from collections import defaultdict
from collections.abc import Callable, Iterator, MutableMapping
from datetime import date
from functools import cache
from typing import TypeAlias

from contrib.formats.json_text import to_json
from contrib.formats.scratch import DailyPlaces, Scratch
from contrib.views.results import CloseView

Key: TypeAlias = tuple[str, date]


class SpooledCloses(MutableMapping[Key, CloseView]):
    """By index and day, with each index's days in order. Each is kept as its JSON."""

    def __init__(self) -> None:
        self._scratch = Scratch()
        self._places: defaultdict[str, DailyPlaces] = defaultdict(DailyPlaces)

    def __setitem__(self, key: Key, close: CloseView) -> None:
        self.put_json(key, to_json(close))

    def put_json(self, key: Key, close: bytes) -> None:
        index, day = key
        self._places[index][day] = self._scratch.put(close)

    def __getitem__(self, key: Key) -> CloseView:
        index, day = key
        return _reader()(self._scratch.get(self._places[index][day]))

    def __delitem__(self, key: Key) -> None:
        index, day = key
        del self._places[index][day]

    def __iter__(self) -> Iterator[Key]:
        return ((index, day) for index, days in self._places.items() for day in days)

    def __len__(self) -> int:
        return sum(map(len, self._places.values()))

    def as_json(self) -> Iterator[bytes]:
        return (self._scratch.get(place) for days in self._places.values() for place in days.values())


@cache
def _reader() -> Callable[[bytes], CloseView]:
    from pydantic import TypeAdapter

    return TypeAdapter(CloseView).validate_json
