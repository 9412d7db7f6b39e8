"""How often one token may call one replica."""

import time
from collections.abc import Callable
from uuid import UUID

from contrib.errors import TooOften

BURST_SECONDS = 2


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
