"""Work that follows the timetable's jobs, in a lane of its own so that it never holds one of them up."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress

from scheduler.runner import POLL_SECONDS

log = logging.getLogger(__name__)


class Lane:
    def __init__(self, work: Callable[[], Awaitable[list[str]]] | None = None) -> None:
        """`work` does all that is due, and names what failed."""
        self._work = work
        self._turn = asyncio.Lock()
        self._awake = asyncio.Event()

    def wake(self) -> None:
        """Something may have fallen due."""
        self._awake.set()

    async def catch_up(self) -> list[str]:
        async with self._turn:
            return await self._work() if self._work else []

    async def keep_up(self) -> None:
        """Until cancelled. Polling finds what another replica changed, and tries failed work again."""
        while True:
            self._awake.clear()
            try:
                await self.catch_up()
            except Exception:
                log.exception("cannot tell which statements and invoices are due, and will try again")
            with suppress(TimeoutError):
                async with asyncio.timeout(POLL_SECONDS):
                    await self._awake.wait()
