"""Room on disk for what would not fit in memory."""

import tempfile
import threading
import weakref
from contextlib import suppress
from typing import IO, TypeAlias

from contrib.errors import Failure

Place: TypeAlias = tuple[int, int]
"""An offset and a size."""

IN_MEMORY = 1 << 22
"""Up to so many bytes, no file is made."""


class Scratch:
    """A temporary file with no name, which only its owner can read. It is gone with this object, or its process."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115
        self._size, self._lock = 0, threading.Lock()
        weakref.finalize(self, _discard, self._file)

    def put(self, content: bytes) -> Place:
        with self._lock:
            start = self._size
            try:
                self._file.seek(start)
                self._file.write(content)
                self._file.flush()
            except OSError as error:
                advice = "set TMPDIR to a folder with room"
                raise Failure(f"a temporary file could not be written: {error.strerror}: {advice}") from None
            self._size += len(content)
        return start, len(content)

    def get(self, place: Place) -> bytes:
        with self._lock:
            self._file.seek(place[0])
            return self._file.read(place[1])


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # on a full disk, closing fails as the last write did
        file.close()
