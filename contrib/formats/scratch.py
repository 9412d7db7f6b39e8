"""Room on disk for what would not fit in memory."""

import pickle
import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import IO, Generic, TypeAlias, TypeVar

from contrib.errors import Failure

T = TypeVar("T")

Place: TypeAlias = int
"""An offset and a size, as one number, since there is one to hold for every day."""
_SIZES = 1 << 32

IN_MEMORY = 1 << 20
"""So many bytes are written together. Until then, no file is made."""
BATCH = 4096
"""So many of a spool's items are put away together."""


class Scratch:
    """A temporary file with no name, which only its owner can read. It is gone with this object, or its process."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._written, self._unwritten = 0, bytearray()
        self._lock = threading.Lock()

    def put(self, content: bytes) -> Place:
        with self._lock:
            start = self._written + len(self._unwritten)
            self._unwritten += content
            if len(self._unwritten) > IN_MEMORY:
                self._write()
        return start * _SIZES + len(content)

    def get(self, place: Place) -> bytes:
        start, size = divmod(place, _SIZES)
        with self._lock:
            if self._file and start < self._written:
                self._file.seek(start)
                return self._file.read(size)
            start -= self._written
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


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # on a full disk, closing fails as the last write did
        file.close()
