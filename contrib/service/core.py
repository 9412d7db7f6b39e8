"""What one replica's requests and jobs share."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from contrib.common.issuers import read_issuers
from contrib.common.networks import read_networks
from contrib.messages.addressing import addressed
from contrib.messages.base import unreachable
from contrib.messages.links import with_link
from contrib.service.daily_limit import DailyLimit
from contrib.service.providers import Providers
from contrib.service.rate_limit import RateLimit
from contrib.service.reach import Reach
from contrib.service.readers import Readers
from contrib.service.surveillance import Surveillance
from contrib.settings import Settings
from contrib.store import outbox
from contrib.store.cache import RecordCache, read_cache
from contrib.store.database import Database
from contrib.store.health import Obstacle
from contrib.store.intake import QuoteWriter
from contrib.store.ledger import Actor, Ledger, lock_record
from contrib.store.outbox import CLEARING_HOUSE, Message
from contrib.store.token_uses import TokenUses
from crossing.facts import Facts
from scheduler.lane import Lane
from scheduler.runner import Scheduler, Work


@dataclass(frozen=True)
class Pools:
    """Apart, so that readers can't crowd out a bank's quotes, nor either of them a close."""

    requests: Database
    intake: Database
    work: Database


@dataclass(kw_only=True)
class Change(Ledger):
    """A change to the record, with the cache as it stands under the lock."""

    cache: RecordCache
    settings: Settings
    has_mail: bool = False
    first_entry: int = 0

    @property
    def facts(self) -> Facts:
        return self.cache.facts

    async def enter(self, action: str, reason: str = "", **detail: Any) -> None:
        await super().enter(action, reason, **detail)
        self.first_entry = self.first_entry or self.entry

    async def reread(self) -> None:
        """Have the cache show what this change has stored so far. No other request sees it until it is committed."""
        self.cache = await read_cache(self.db, self.cache)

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
        if messages := [
            sent for each in await outbox.unsent(self.db, messages) for sent in addressed(self.cache, each)
        ]:
            reach = await Reach.read(self.db, self.settings, self.facts)
            channels = {
                member: reach.channels(member)
                for member in {CLEARING_HOUSE, *(each.member or CLEARING_HOUSE for each in messages)}
            }
            if not self.cache.sandbox:
                messages += [
                    unreachable(each) for each in messages if each.snap and not (each.member and channels[each.member])
                ]
            await outbox.add_messages(self, [with_link(each, self.settings.public_url) for each in messages], channels)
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
        cache: RecordCache,
        work: "Callable[[Service], Work]",
        follow_up: Callable[[Change], Awaitable[None]] | None = None,
        clearing: "Callable[[Service], Callable[[], Awaitable[list[str]]]] | None" = None,
    ) -> None:
        """`follow_up` ends each change that made an entry, in the same transaction."""
        self._follow_up = follow_up
        self.settings = settings
        self.pools = pools
        self.cache = cache
        self.intake = QuoteWriter(pools.intake)
        self.readers = Readers()
        self.rate_limit = RateLimit(settings.rate_limit)
        self.providers = Providers(read_issuers(settings.issuers))
        self.trusted_proxies = read_networks(settings.trusted_proxies)
        self.token_uses = TokenUses()
        self.daily_limit = DailyLimit(settings.daily_curves)
        self.scheduler = Scheduler(work(self))
        self.clearing = Lane(clearing(self) if clearing else None)
        """Statements and invoices."""
        self.mail_waiting = asyncio.Event()
        self.obstacle: Obstacle | None = None
        """What kept quotes from being stored at the last heartbeat."""
        self.surveillance = Surveillance()

    async def refresh(self, db: Database) -> RecordCache:
        async with db.connection() as connection:
            cache = self.cache = await read_cache(connection, self.cache)
        return cache

    @asynccontextmanager
    async def change(self, db: Database, actor: Actor, due: datetime | None = None) -> AsyncIterator[Change]:
        """One transaction on the record. In a sandbox, a job is taken to have run at the time that it was `due`."""
        async with db.connection() as connection, connection.transaction():
            await lock_record(connection)
            cache = self.cache = await read_cache(connection, self.cache)
            now = due if due and cache.sandbox else cache.now
            change = Change(connection, actor, now, cache=cache, settings=self.settings)
            yield change
            if change.first_entry and self._follow_up:
                await self._follow_up(change)
        if change.has_mail:
            self.mail_waiting.set()
