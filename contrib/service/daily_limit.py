"""How many curves a group may send on an index in a day, so that a runaway system cannot fill the database."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from datetime import date


@dataclass(slots=True)
class _Allowance:
    day: date
    left: int
    """Until the database is asked again."""
    is_spent: bool = False


class DailyLimit:
    """The database has the count. A replica asks it after each hundredth of the limit, so may let that many more by."""

    def __init__(self, most: int) -> None:
        self.most = most
        self._between_counts = most // 100
        self._allowances: dict[tuple[str, str], _Allowance] = {}

    def take(self, group: str, index: str, day: date) -> bool:
        """Whether one more curve may go without asking the database."""
        allowance = self._allowances.get((group, index))
        if allowance is None or allowance.day != day:
            allowance = self._allowances[group, index] = _Allowance(day, self._between_counts)
        allowance.left -= 1
        return allowance.left >= 0

    async def is_reached(self, group: str, index: str, count_stored: Callable[[], Awaitable[int]]) -> bool:
        """For when `take` has said no."""
        allowance = self._allowances[group, index]
        if not allowance.is_spent:
            allowance.left = self._between_counts  # those that come meanwhile need not ask as well
            room = self.most - await count_stored()
            allowance.left, allowance.is_spent = min(allowance.left, room - 1), room <= 0
        return allowance.is_spent
