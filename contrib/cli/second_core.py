"""Doing the later part of some work on another core, while this process does the earlier."""

import os
import pickle
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, NoReturn, TypeVar

T = TypeVar("T")


@contextmanager
def meanwhile(items: Iterator[T]) -> Iterator[Iterator[T]]:
    """The same items, which a forked process starts to work out now. They must be pure, and not yet begun.

    If there is no spare core, or that process fails, they are worked out here. So an error is raised as usual.
    """
    with ExitStack() as stack:
        results = items
        with suppress(OSError):
            if has_spare_core():
                results = stack.enter_context(_forked(items))
        yield results


def has_spare_core() -> bool:
    """Forking is safe only on Linux, and with no other thread."""
    return hasattr(os, "sched_getaffinity") and len(os.sched_getaffinity(0)) > 1 and threading.active_count() == 1


@contextmanager
def _forked(items: Iterator[T]) -> Iterator[Iterator[T]]:
    with tempfile.TemporaryFile() as file:
        if not (child := os.fork()):
            _write_and_exit(items, file)

        def results() -> Iterator[T]:
            ended = os.waitid(os.P_PID, child, os.WEXITED | os.WNOWAIT)
            yield from _read(file) if ended and not ended.si_status else items

        try:
            yield results()
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _write_and_exit(items: Iterable[object], file: IO[bytes]) -> NoReturn:
    try:
        file.writelines(map(pickle.dumps, items))
        file.flush()
        os._exit(0)
    finally:
        os._exit(1)


def _read(file: IO[bytes]) -> Iterator[T]:
    file.seek(0)
    with suppress(EOFError):
        while True:
            yield pickle.load(file)
