"""Connections to PostgreSQL."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import Any, Protocol, TypeAlias

import asyncpg

from contrib.errors import Failure, Unavailable
from contrib.store.address import read_address
from contrib.store.connecting import Connector

Connection: TypeAlias = "asyncpg.Connection[asyncpg.Record] | asyncpg.pool.PoolConnectionProxy[asyncpg.Record]"
Row: TypeAlias = asyncpg.Record

PATIENCE = 2.0
"""Seconds to wait for a connection, or for the answer to a trivial query, before saying that the database is away."""
_CANCELLING_PATIENCE = 1.0
"""For the server to hear that a query was given up."""


class Unconfirmed(Exception):
    """A commit stopped waiting for the synchronous standby, so a failover may undo it."""


_AWAY = (
    ConnectionError,
    TimeoutError,
    asyncpg.InterfaceError,
    asyncpg.InternalClientError,
    asyncpg.PostgresConnectionError,
    asyncpg.OperatorInterventionError,
    asyncpg.InsufficientResourcesError,
    asyncpg.TransactionRollbackError,
    asyncpg.ReadOnlySQLTransactionError,
    asyncpg.IdleInTransactionSessionTimeoutError,
    Unconfirmed,
)

_NO_CONNECTION = (*_AWAY, OSError, asyncpg.PostgresError)
"""Wider than `_AWAY`: once there is a connection, these may be the fault of a query, or of a file being written."""

_TRY_AGAIN = "The database cannot be reached. Try again shortly."
_BUSY = "The database is busy. Try again shortly."


class Db(Protocol):
    """A pool or one connection: anything that can run a query."""

    async def fetch(self, query: str, *args: Any) -> list[Row]: ...
    async def fetchrow(self, query: str, *args: Any) -> Row | None: ...
    async def fetchval(self, query: str, *args: Any) -> Any: ...
    async def execute(self, query: str, *args: Any) -> str: ...


class Database:
    """A pool of connections, which raises `Unavailable` while PostgreSQL is away and recovers when it is back."""

    def __init__(self, pool: "asyncpg.Pool[asyncpg.Record]", timeout: float | None = None) -> None:
        self._pool = pool
        self.timeout = timeout
        """Seconds that a query may take."""

    @classmethod
    @asynccontextmanager
    async def open(
        cls, url: str, size: int = 1, timeout: float | None = None, any_encoding: bool = False
    ) -> AsyncIterator["Database"]:
        connector = Connector(read_address(url), timeout, any_encoding)
        try:
            pool = await asyncpg.create_pool(min_size=1, max_size=size, connect=connector.connect, reset=_keep_session)
        except _NO_CONNECTION as error:
            raise Failure(f"cannot connect to PostgreSQL: {error}") from None
        try:
            yield cls(pool, timeout)
        finally:
            pool.terminate()

    @asynccontextmanager
    async def connection(self) -> AsyncIterator[Connection]:
        try:
            connection = await self._pool.acquire(timeout=PATIENCE)
        except (*_NO_CONNECTION, Failure) as error:
            raise Unavailable(_TRY_AGAIN) from error
        try:
            with confirmed(connection):
                yield connection
        except asyncpg.LockNotAvailableError as error:  # the server has a lock_timeout
            raise Unavailable(_BUSY) from error
        except _AWAY as error:
            # It may lead to a server that is gone, or is now a standby. So may the idle ones.
            await self._pool.expire_connections()
            await _hang_up(connection)
            raise Unavailable(_TRY_AGAIN) from error
        finally:
            with suppress(*_NO_CONNECTION):  # the pool drops it, and what was committed stays so
                await self._pool.release(connection)

    @asynccontextmanager
    async def snapshot(self) -> AsyncIterator[Connection]:
        """A connection that sees the database as it was at one moment, for as long as the reader needs."""
        async with self.connection() as connection, connection.transaction(isolation="repeatable_read", readonly=True):
            await connection.execute("set local idle_in_transaction_session_timeout = 0")
            yield connection

    async def fetch(self, query: str, *args: Any) -> list[Row]:
        async with self.connection() as connection:
            return await connection.fetch(query, *args)

    async def fetchrow(self, query: str, *args: Any) -> Row | None:
        async with self.connection() as connection:
            return await connection.fetchrow(query, *args)

    async def fetchval(self, query: str, *args: Any) -> Any:
        async with self.connection() as connection:
            return await connection.fetchval(query, *args)

    async def execute(self, query: str, *args: Any) -> str:
        async with self.connection() as connection:
            return await connection.execute(query, *args)


@contextmanager
def confirmed(connection: Connection) -> Iterator[None]:
    """Fails if a commit's wait for the standby is cancelled, which PostgreSQL reports as success with a warning."""
    sources = []

    def listen(_: object, message: asyncpg.PostgresLogMessage) -> None:
        sources.append(message.as_dict().get("server_source_function"))  # its words may be in any language

    connection.add_log_listener(listen)
    try:
        yield
    finally:
        with suppress(asyncpg.InterfaceError):  # it has closed
            connection.remove_log_listener(listen)
    if "SyncRepWaitForLSN" in sources:
        raise Unconfirmed


async def _hang_up(connection: Connection) -> None:
    """Closing first cancels a query that was given up. Nothing else ends a commit's wait for the standby."""
    with suppress(*_NO_CONNECTION):  # it is then cut off
        async with asyncio.timeout(_CANCELLING_PATIENCE):
            await connection.close()


async def _keep_session(connection: "asyncpg.Connection[asyncpg.Record]") -> None:
    """Nothing here outlives its transaction, so a released connection needs no round trip to reset it."""
