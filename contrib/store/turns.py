"""Submissions that are handled at once, to share a commit, and yet are stored in the order that they were sent."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

from contrib.errors import Unavailable

R = TypeVar("R")

TURN: ContextVar["Turn | None"] = ContextVar("turn", default=None)
"""The running submission's place in line, if it has one."""


class Turn:
    def __init__(self, before: "Turn | None") -> None:
        self._before = before
        self._queued: tuple[int, asyncio.Future[Any]] | None = None
        self._over = asyncio.Event()
        """Set once this turn and all before it are over."""
        self._doubt: Unavailable | None = None

    def take(self, revision: int, parts: int, enqueue: Callable[[], "asyncio.Future[R]"]) -> "asyncio.Future[R]":
        """Join the queue straight behind the turn before, or else once that is over."""

        def join() -> "asyncio.Future[R]":
            outcome = enqueue()
            # A commit numbers every first curve before any second one, so nothing may follow several curves in one.
            self._queued = (revision, outcome) if parts == 1 else None
            return outcome

        async def join_after(before: Turn) -> R:
            await before._over.wait()
            if before._doubt:  # it may yet be sent again, and would then be stored after this one
                raise before._doubt
            return await join()

        if self._before and not self._before._leads(revision):
            return asyncio.create_task(join_after(self._before))
        return join()

    def _leads(self, revision: int) -> bool:
        """With the same revision, if this one has to be checked again then so has the one behind it."""
        return self._queued is not None and self._queued[0] == revision and not self._queued[1].done()

    async def run(self, job: Callable[[], Awaitable[R]]) -> R | Exception:
        TURN.set(self)
        result = await _outcome(job)
        if self._before:
            await self._before._over.wait()
            self._doubt = self._before._doubt
        if isinstance(result, Unavailable):
            self._doubt = result
        self._over.set()
        return result


async def in_turn(jobs: Sequence[Callable[[], Awaitable[R]]]) -> list[R | Exception]:
    """Each job's result or error. After one that may or may not have been stored, no more are."""
    if len(jobs) == 1:
        return [await _outcome(jobs[0])]
    turn, running = None, []
    for job in jobs:
        turn = Turn(turn)
        running.append(turn.run(job))
    return await asyncio.gather(*running)


async def _outcome(job: Callable[[], Awaitable[R]]) -> R | Exception:
    try:
        return await job()
    except Exception as error:
        return error
