"""Room on disk for what would not fit in memory."""

import os
import pickle
import struct
import tempfile
import threading
import weakref
from array import array
from collections.abc import Iterable, Iterator, MutableMapping
from contextlib import suppress
from datetime import date
from typing import IO, Generic, TypeAlias, TypeVar

from contrib.errors import Failure

T = TypeVar("T")

Place: TypeAlias = int
"""The offset of a piece, which is never 0. Its size is written before it."""
_SIZE = struct.Struct("Q")

IN_MEMORY = 1 << 20
"""So many bytes are written together. Until then, no file is made."""
BATCH = 4096
"""So many of a spool's items are put away together."""
_PAGE = 256


class Scratch:
    """A temporary file with no name, which only its owner can read. It is gone with this object, or its process."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._written, self._unwritten = 0, bytearray()
        self._lock = threading.Lock()

    def put(self, content: bytes) -> Place:
        with self._lock:
            self._unwritten += _SIZE.pack(len(content))
            place = self._written + len(self._unwritten)
            self._unwritten += content
            if len(self._unwritten) > IN_MEMORY:
                self._write()
        return place

    def get(self, place: Place) -> bytes:
        with self._lock:
            if self._file and place <= self._written:
                [size] = _SIZE.unpack(_read_at(self._file, place - _SIZE.size, _SIZE.size))
                return _read_at(self._file, place, size)
            start = place - self._written
            [size] = _SIZE.unpack_from(self._unwritten, start - _SIZE.size)
            return bytes(self._unwritten[start : start + size])

    def _write(self) -> None:
        try:
            if not self._file:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, _discard, self._file)
            self._file.seek(self._written)
            self._file.write(self._unwritten)
            self._file.flush()
        except OSError as error:
            advice = "set TMPDIR to a folder with room"
            raise Failure(f"a temporary file could not be written: {error.strerror}: {advice}") from None
        self._written += len(self._unwritten)
        self._unwritten.clear()


class DailyPlaces(MutableMapping[date, Place]):
    """In order of days. A year of them takes 3 kB, where a dictionary would take ten times that."""

    def __init__(self) -> None:
        self._pages: dict[int, array[Place]] = {}

    def __getitem__(self, day: date) -> Place:
        page, line = divmod(day.toordinal(), _PAGE)
        if page in self._pages and (place := self._pages[page][line]):
            return place
        raise KeyError(day)

    def __setitem__(self, day: date, place: Place) -> None:
        page, line = divmod(day.toordinal(), _PAGE)
        if page not in self._pages:
            self._pages[page] = array("Q", [0] * _PAGE)
        self._pages[page][line] = place

    def __delitem__(self, day: date) -> None:
        if day not in self:
            raise KeyError(day)
        self[day] = 0

    def __iter__(self) -> Iterator[date]:
        for page, places in sorted(self._pages.items()):
            yield from (date.fromordinal(page * _PAGE + line) for line, place in enumerate(places) if place)

    def __len__(self) -> int:
        return sum(_PAGE - places.count(0) for places in self._pages.values())


class Spool(Generic[T]):
    """Items that can be gone through again and again, in order. All but the last few wait on disk."""

    def __init__(self, items: Iterable[T] = ()) -> None:
        self._scratch = Scratch()
        self._places: list[Place] = []
        self._held: list[T] = []
        for item in items:
            self.append(item)

    def append(self, item: T) -> None:
        self._held.append(item)
        if len(self._held) == BATCH:
            self._places.append(self._scratch.put(pickle.dumps(self._held)))
            self._held = []

    def __iter__(self) -> Iterator[T]:
        for place in self._places:
            yield from pickle.loads(self._scratch.get(place))
        yield from self._held


def _read_at(file: IO[bytes], offset: int, size: int) -> bytes:
    """A forked process shares the file's position, so where one can fork that is left alone."""
    if hasattr(os, "pread"):
        return os.pread(file.fileno(), size, offset)
    file.seek(offset)
    return file.read(size)


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # on a full disk, closing fails as the last write did
        file.close()
