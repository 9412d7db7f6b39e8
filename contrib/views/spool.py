"""Years of closes' views, waiting on disk to be printed."""

from collections.abc import Callable, Iterator, MutableMapping
from datetime import date
from functools import cache
from typing import TypeAlias

from contrib.formats.json_text import to_json
from contrib.formats.scratch import Place, Scratch
from contrib.views.results import CloseView

Key: TypeAlias = tuple[str, date]


class SpooledCloses(MutableMapping[Key, CloseView]):
    """By index and day. Each is kept as its JSON."""

    def __init__(self) -> None:
        self._scratch = Scratch()
        self._places: dict[Key, Place] = {}

    def __setitem__(self, key: Key, close: CloseView) -> None:
        self._places[key] = self._scratch.put(to_json(close))

    def __getitem__(self, key: Key) -> CloseView:
        return _reader()(self._scratch.get(self._places[key]))

    def __delitem__(self, key: Key) -> None:
        del self._places[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def as_json(self) -> Iterator[bytes]:
        return map(self._scratch.get, self._places.values())


@cache
def _reader() -> Callable[[bytes], CloseView]:
    from pydantic import TypeAdapter

    return TypeAdapter(CloseView).validate_json
