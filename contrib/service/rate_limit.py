"""How much of one replica one caller may have: how often, how many at once, and whose turn it is."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable
from uuid import UUID

from contrib.errors import TooOften

BURST_SECONDS = 2
IN_FLIGHT = 1000
"""Of one group's requests. It is a fifth of the intake's queue, so no one group can fill that."""
READS_AT_ONCE = 4
"""Of one group's reads. It is half of the connections that serve them."""


class RateLimit:
    """A token bucket for each token. A rate of 0 turns it off."""

    def __init__(self, per_second: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._rate, self._clock = per_second, clock
        self._burst = max(1.0, per_second * BURST_SECONDS)
        self._buckets: dict[UUID, tuple[float, float]] = {}

    def spend(self, token: UUID) -> None:
        if not self._rate:
            return
        now = self._clock()
        left, then = self._buckets.get(token, (self._burst, now))
        left = min(self._burst, left + (now - then) * self._rate)
        if left < 1:
            raise TooOften(f"This token may make {self._rate:g} requests a second.")
        self._buckets[token] = left - 1, now


class Shares:
    """Each owner's requests in flight. An owner is a group, whatever tokens it has, or else one token."""

    def __init__(self) -> None:
        self._in_flight: dict[object, int] = defaultdict(int)
        self._reads: dict[object, asyncio.Semaphore] = defaultdict(lambda: asyncio.Semaphore(READS_AT_ONCE))

    def enter(self, owner: object) -> None:
        if self._in_flight[owner] >= IN_FLIGHT:
            raise TooOften(f"{IN_FLIGHT:,} of your requests are already being handled.")
        self._in_flight[owner] += 1

    def leave(self, owner: object) -> None:
        self._in_flight[owner] -= 1

    def reading(self, owner: object) -> asyncio.Semaphore:
        return self._reads[owner]


class Turns:
    """For work that holds the event loop for milliseconds.

    A burst of it would all run in one pass of the loop, which then takes so long that others' queries time out.
    """

    def __init__(self) -> None:
        self._locks: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def wait(self, owner: str) -> None:
        """Lets one of an owner's tasks go on in each pass of the loop."""
        async with self._locks[owner]:
            await asyncio.sleep(0)
