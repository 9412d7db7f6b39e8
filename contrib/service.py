"""What one replica's requests and jobs share."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from contrib.daily_limit import DailyLimit
from contrib.messages.addressing import addressed
from contrib.messages.base import unreachable
from contrib.rate_limit import RateLimit
from contrib.reach import Reach
from contrib.readers import Readers
from contrib.settings import Settings
from contrib.store import outbox
from contrib.store.book import Book, read_book
from contrib.store.database import Database
from contrib.store.health import Obstacle
from contrib.store.intake import Intake
from contrib.store.ledger import Actor, Ledger, lock_record
from contrib.store.outbox import HOUSE, Message
from crossing.facts import Facts
from crossing.surveillance import Finding
from scheduler.runner import Scheduler, Work


@dataclass(frozen=True)
class Pools:
    """Apart, so that readers can't crowd out a bank's quotes, nor either of them a close."""

    requests: Database
    intake: Database
    work: Database


@dataclass(kw_only=True)
class Change(Ledger):
    """A change to the record, with the book as it stands under the lock."""

    book: Book
    settings: Settings
    has_mail: bool = False
    first_entry: int = 0

    @property
    def facts(self) -> Facts:
        return self.book.facts

    async def enter(self, action: str, reason: str = "", **detail: Any) -> None:
        await super().enter(action, reason, **detail)
        self.first_entry = self.first_entry or self.entry

    async def reread(self) -> None:
        """Have the book show what this change has stored so far. No other request sees it until it is committed."""
        self.book = await read_book(self.db, self.book)

    @asynccontextmanager
    async def trial(self) -> AsyncIterator["Change"]:
        """A change that is undone at its end. A preview does the real thing in one, so it cannot differ from it."""
        savepoint = self.db.transaction()
        await savepoint.start()
        try:
            yield replace(self)
        finally:
            await savepoint.rollback()

    async def send(self, messages: Iterable[Message]) -> None:
        """Put messages in the outbox. They are committed with the change that they tell of, or not at all."""
        if messages := [sent for each in await outbox.unsent(self.db, messages) for sent in addressed(self.book, each)]:
            reach = await Reach.read(self.db, self.settings, self.facts)
            channels = {
                member: reach.channels(member) for member in {HOUSE, *(each.member or HOUSE for each in messages)}
            }
            if not self.book.sandbox:
                messages += [
                    unreachable(each) for each in messages if each.snap and not (each.member and channels[each.member])
                ]
            await outbox.add_messages(self, messages, channels)
            self.has_mail = True

    async def announce(self, action: str, messages: Iterable[Message], **detail: object) -> None:
        """Send messages under an entry of their own, if there are any to send."""
        if messages := await outbox.unsent(self.db, messages):
            await self.enter(action, "", **detail)
            await self.send(messages)


class Service:
    def __init__(
        self,
        settings: Settings,
        pools: Pools,
        book: Book,
        work: "Callable[[Service], Work]",
        follow_up: Callable[[Change], Awaitable[None]] | None = None,
    ) -> None:
        """`follow_up` ends each change that made an entry, in the same transaction."""
        self._follow_up = follow_up
        self.settings = settings
        self.pools = pools
        self.book = book
        self.intake = Intake(pools.intake)
        self.readers = Readers()
        self.rate_limit = RateLimit(settings.rate_limit)
        self.daily_limit = DailyLimit(settings.daily_curves)
        self.scheduler = Scheduler(work(self))
        self.mail_waiting = asyncio.Event()
        self.obstacle: Obstacle | None = None
        """What kept quotes from being stored at the last heartbeat."""
        self.findings: dict[str, tuple[str, list[Finding]]] = {}
        """Each index's warnings, with the seal of the last close that they took in."""

    async def refresh(self, db: Database) -> Book:
        async with db.connection() as connection:
            book = self.book = await read_book(connection, self.book)
        return book

    @asynccontextmanager
    async def change(self, db: Database, actor: Actor, due: datetime | None = None) -> AsyncIterator[Change]:
        """One transaction on the record. In a sandbox, a job is taken to have run at the time that it was `due`."""
        async with db.connection() as connection, connection.transaction():
            await lock_record(connection)
            book = self.book = await read_book(connection, self.book)
            now = due if due and book.sandbox else book.now
            change = Change(connection, actor, now, book=book, settings=self.settings)
            yield change
            if change.first_entry and self._follow_up:
                await self._follow_up(change)
        if change.has_mail:
            self.mail_waiting.set()
