"""A session's sequence numbers, kept in the database so that no replica ever sends one twice."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from uuid import UUID, uuid4

from contrib.errors import Unavailable
from contrib.fix import tags
from contrib.fix.wire import Outgoing
from contrib.store import fix_sessions
from contrib.store.database import Database
from contrib.store.fix_sessions import Kept, Position

RUSH = 20
"""Messages with no lull, beyond which a session saves its numbers ahead, and not for each answer."""
_LULL = 2
"""The most messages between two checkpoints."""
AHEAD = 500
_CLAIM_PAUSES = (0.05, 0.2)
"""An engine may be back before its last connection has let the session go."""


class TakenOver(Exception):
    """Another connection holds the session now."""


class Numbering:
    """In a rush, what is saved is ahead for what we send and behind for what we have read.

    A crash then leaves a gap each way, which FIX mends: ours is filled, and their quotes come again and are known.
    """

    def __init__(self, db: Database, member: str, holder: UUID, position: Position) -> None:
        self._db, self._member, self._holder = db, member, holder
        self.next_in, self.next_out, self.since = position
        self._saved = self._settled = position
        self._unsaved: list[Kept] = []
        self._was_reset = self._is_released = False
        self._since_lull = self._since_checkpoint = 0

    @classmethod
    async def claim(cls, db: Database, member: str, today: date) -> "Numbering | None":
        holder = uuid4()
        for pause in (0, *_CLAIM_PAUSES):
            await asyncio.sleep(pause)
            if position := await fix_sessions.claim(db, member, holder, today):
                return cls(db, member, holder, position)
        return None

    @property
    def _position(self) -> Position:
        return Position(self.next_in, self.next_out, self.since)

    @property
    def _ahead(self) -> int:
        return AHEAD if self._since_lull > RUSH else 0

    @property
    def is_saved(self) -> bool:
        return self._position == self._saved

    def reset(self) -> None:
        self.next_in = self.next_out = 1
        self._unsaved, self._was_reset = [], True

    def assign(self, message: Outgoing, now: str) -> int:
        number, self.next_out = self.next_out, self.next_out + 1
        self._since_lull += 1
        self._since_checkpoint += 1
        if message.kind not in tags.ADMINISTRATIVE or message.kind == tags.REJECT:
            self._unsaved.append(Kept(number, now, message.kind, message.fields))
        return number

    async def settle(self, exactly: bool) -> None:
        """Make it safe to send all that has a number. Unless `exactly`, what was read may be read again."""
        if exactly or self._was_reset or self.next_out > self._saved.next_out:
            await self._save(ahead=self._ahead)
        self._settled = self._position

    async def checkpoint(self) -> None:
        """Save what has been read, which also shows that the session is still held."""
        if self._since_checkpoint <= _LULL:
            self._since_lull = 0
        self._since_checkpoint = 0
        await self._save(ahead=self._ahead)

    def roll_back(self) -> None:
        """To where the last answers were sent."""
        self.next_in, self.next_out, self.since = self._settled
        self._unsaved = [] if self._was_reset else [each for each in self._unsaved if each.number < self.next_out]
        self._was_reset = False

    async def release(self) -> None:
        if not self._is_released:
            await self._save(release=True)
            self._is_released = True

    async def release_when_possible(self) -> None:
        """For a database that is away. After the lease, the session is free anyway."""
        for _ in range(fix_sessions.LEASE.seconds * 2):
            with suppress(Unavailable):
                with suppress(TakenOver):
                    await self.release()
                return
            await asyncio.sleep(0.5)

    async def answers(self, first: int, last: int) -> Sequence[Kept]:
        if self._unsaved:
            await self._save()
        return await fix_sessions.answers_between(self._db, self._member, first, last)

    async def _save(self, ahead: int = 0, release: bool = False) -> None:
        position = Position(self.next_in, self.next_out + ahead, self.since)
        # If the answer is lost, it is unknown which of the two is saved, so the lower is assumed.
        self._saved = self._saved._replace(next_out=min(self._saved.next_out, position.next_out))
        if not await fix_sessions.save(
            self._db, self._member, self._holder, position, self._unsaved, self._was_reset, release
        ):
            raise TakenOver
        self._saved, self._unsaved, self._was_reset = position, [], False
