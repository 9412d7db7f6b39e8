"""Storing quotes: one commit for all the requests that are waiting, and no timer to wait on."""

import asyncio
from datetime import datetime
from functools import partial
from itertools import takewhile
from typing import NamedTuple, TypedDict
from uuid import UUID

from contrib.errors import Unavailable
from contrib.store.database import Connection, Database, Db, confirmed
from contrib.store.turns import TURN
from crossing.rates import Rate
from crossing.tenor import Tenor

LONGEST_QUEUE = 5000
STORING_PATIENCE = 4.0
"""Seconds to wait for quotes to be stored."""


class CurveRow(TypedDict):
    submission: UUID
    part: int
    token: UUID
    member: str
    group_id: str
    index_name: str
    tenors: list[Tenor]
    rates: list[Rate]
    skipped: list[Tenor]
    key: str | None
    digest: str | None


class Stale(Exception):
    """The quotes were checked against a cache that has since changed, and were not stored."""


class _Waiting(NamedTuple):
    revision: int
    rows: list[CurveRow]
    outcome: asyncio.Future[datetime | None]


class QuoteWriter:
    def __init__(self, db: Database) -> None:
        self._db = db
        self._queue: list[_Waiting] = []
        self._batch: list[_Waiting] = []
        self._writer: asyncio.Task[None] | None = None

    def store(self, revision: int, rows: list[CurveRow]) -> asyncio.Future[datetime | None]:
        """Gives the database's stamp once the submission is durable, or None if its key had been used."""
        if turn := TURN.get():
            return turn.take(revision, len(rows), partial(self._enqueue, revision, rows))
        return self._enqueue(revision, rows)

    def _enqueue(self, revision: int, rows: list[CurveRow]) -> asyncio.Future[datetime | None]:
        if len(self._queue) >= LONGEST_QUEUE:
            raise Unavailable("Too many quotes are waiting to be stored. Try again shortly.")
        waiting = _Waiting(revision, rows, asyncio.get_running_loop().create_future())
        self._queue.append(waiting)
        if self._writer is None:
            self._writer = asyncio.create_task(self._drain())
        return waiting.outcome

    async def wait_until_safe(self, submission: UUID) -> None:
        """Wait until a submission that was read back is on the synchronous standby too, or raise `Unavailable`.

        It locks the submission's own rows, as `await_standby` does another, in case a failover has just lost them.
        """
        if not await self._db.fetch("select from quotes where submission = $1 for key share", submission):
            raise Unavailable("The database has failed over. Try again shortly.")

    async def _drain(self) -> None:
        while self._take():
            try:
                # One connection serves a whole rush, so that a batch is sent before the last one's callers are
                # answered. Going back to the pool would let them run first, while the database idled.
                async with self._db.connection() as connection:
                    await self._write(connection)
                    while self._take():
                        await self._write(connection)
            except Exception as error:
                self._fail(error)
        self._writer = None

    def _fail(self, error: Exception) -> None:
        if isinstance(error, Unavailable):  # those behind would only wait to hear the same
            self._batch, self._queue = self._batch + self._queue, []
        for each in self._batch:
            if not each.outcome.done():
                each.outcome.set_exception(error)

    def _take(self) -> bool:
        """Batch all that wait with the same revision, but no more than evens this batch out with the one before.

        Callers who were answered together come back together. Left alone, one large batch and one tiny one take turns,
        and this process idles while the database works on the large one.
        """
        most = (len(self._queue) + len(self._batch) + 1) // 2 if self._batch else len(self._queue)
        self._batch = list(takewhile(lambda each: each.revision == self._queue[0].revision, self._queue[:most]))
        del self._queue[: len(self._batch)]
        return bool(self._batch)

    async def _write(self, db: Connection) -> None:
        rows = [row for each in self._batch for row in each.rows]
        with confirmed(db):
            [(stamp, repeats)] = await db.fetch("select * from receive_quotes($1, $2)", self._batch[0].revision, rows)
            if repeats and len(repeats) == len(self._batch):  # nothing was written, so the commit waited for nothing
                await await_standby(db)
        if stamp is None:
            raise Stale
        for each in self._batch:
            if not each.outcome.done():
                each.outcome.set_result(None if each.rows[0]["submission"] in repeats else stamp)


async def await_standby(db: Db) -> None:
    """Wait until the synchronous standby, if there is one, has all that is committed.

    What can be read may not have reached it: a commit shows once its wait is cancelled, or the primary restarts.
    Only a transaction that writes to the log waits, and locking a row does so without changing or blocking anything.
    """
    await db.execute(
        "select from migrations where number = 1 and current_setting('synchronous_standby_names') <> '' for key share"
    )


async def await_quotes(db: Db, cutoff: datetime) -> int:
    """Wait for every quote stamped before a cut-off that has passed, and return the number of the last row stored."""
    # Even if the database's clock is then set back, no later quote is stamped before the cut-off.
    await db.execute("update installation set not_before = $1 where not_before < $1", cutoff)
    last_quote: int = await db.fetchval("select await_quotes()")
    return last_quote
