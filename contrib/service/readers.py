"""Reading users' files in other processes, so that a huge or crafted one can't hold up a close or exhaust memory."""

import asyncio
import multiprocessing
import os
import pickle
import resource
import signal
import threading
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from typing import Any, Concatenate, ParamSpec, TypeVar

from contrib.common.logs import start_logging
from contrib.errors import TooOften
from contrib.formats.json_text import from_json
from contrib.formats.limits import TooLarge
from contrib.formats.tables.workbooks import is_workbook
from contrib.service.rate_limit import Turns
from contrib.service.time_slice import Overtime, briefly
from crossing.errors import Invalid

P = ParamSpec("P")
R = TypeVar("R")

WORKERS = 4
WORKER_BYTES = 2 * 2**30
WORKER_SECONDS = 60
WAITING_FILES = 8
"""For one group, whose files are read one at a time."""
RESULT_BYTES = 2**20
"""Of what is read from a group's file. Taking it back from the worker stops the event loop meanwhile."""
SMALL_BYTES = 8 * 2**10
"""Plain text up to this size is tried at once: it nearly always takes less time than handing it over."""
SMALL_SECONDS = 0.02
"""Of processor time. A small file that takes longer is dropped there, and read afresh by a worker."""

_PACKED = (b"PK", b"\x1f\x8b")


class Readers:
    """Each worker is a pool of its own: in a shared pool, the file that kills one worker fails everybody's."""

    def __init__(self) -> None:
        self.turns = Turns()
        self._idle: list[ProcessPoolExecutor] = []
        self._places = asyncio.Semaphore(WORKERS)
        self._reading: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._waiting: Counter[str] = Counter()

    async def read(
        self, owner: str, reader: Callable[Concatenate[bytes, P], R], data: bytes, /, *args: P.args, **kwargs: P.kwargs
    ) -> R:
        """The owner is the group that sent the file, or empty for the clearing house."""
        work = partial(reader, data, *args, **kwargs)
        if len(data) <= SMALL_BYTES and not (data.startswith(_PACKED) or is_workbook(data)):
            await self.turns.wait(owner)
            with suppress(Overtime):
                return briefly(work, SMALL_SECONDS)
        if self._waiting[owner] >= WAITING_FILES:
            raise TooOften(f"{WAITING_FILES} of your files are already waiting to be read.")
        self._waiting[owner] += 1
        try:
            async with self._reading[owner], self._places:
                return await self._hand_over(partial(_within_size, work) if owner else work)
        finally:
            self._waiting[owner] -= 1

    async def _hand_over(self, work: Callable[[], R]) -> R:
        while self._idle:
            worker = self._idle.pop()
            try:
                return await self._await(worker, worker.submit(_within_limits, work, WORKER_SECONDS))
            except BrokenProcessPool:  # it died while idle, which is no fault of this file
                worker.shutdown(wait=False)
        worker = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _confine)
        return await self._await(worker, worker.submit(_within_limits, work, WORKER_SECONDS))

    async def _await(self, worker: ProcessPoolExecutor, outcome: Future[R]) -> R:
        try:
            return await asyncio.wrap_future(outcome)
        except BrokenProcessPool:
            raise TooLarge("the reader ran out of memory or was stopped: try again, or save the file as CSV") from None
        finally:
            if outcome.done():
                self._idle.append(worker)
            else:
                worker.shutdown(wait=False, cancel_futures=True)

    def close(self) -> None:
        while self._idle:
            self._idle.pop().shutdown(wait=False)


def read_rows_with(data: bytes, is_json: bool, reader: Callable[..., R], *args: Any, **kwargs: Any) -> R:
    """Give a reader of records either a file's bytes or the list that a JSON body holds."""
    rows = from_json(data) if is_json else data
    if not isinstance(rows, bytes | list | dict):
        raise Invalid("the JSON must be a list of rows, each an object")
    return reader([rows] if isinstance(rows, dict) else rows, *args, **kwargs)


def _confine() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # each of numpy's threads would reserve memory
    start_logging()
    os.nice(10)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(ValueError, OSError):  # not every system enforces it
        resource.setrlimit(resource.RLIMIT_AS, (WORKER_BYTES, WORKER_BYTES))
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)


def _within_size(work: Callable[[], R]) -> R:
    result = work()
    if len(pickle.dumps(result)) > RESULT_BYTES:
        raise TooLarge("the file holds far more than a member may send at a time: split it")
    return result


def _within_limits(work: Callable[[], R], seconds: int) -> R:
    def out_of_time(*_: object) -> None:
        raise TooLarge(f"the file took more than {seconds} seconds to read")

    signal.signal(signal.SIGALRM, out_of_time)
    signal.alarm(seconds)
    signal.setitimer(signal.ITIMER_PROF, seconds + 1)  # ends the process, if compiled code is deaf to the alarm
    try:
        return work()
    except MemoryError:
        raise TooLarge("the file needs too much memory to read") from None
    finally:
        signal.alarm(0)
        signal.setitimer(signal.ITIMER_PROF, 0)
