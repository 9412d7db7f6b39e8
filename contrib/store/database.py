"""Connections to PostgreSQL."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any, Protocol, TypeAlias

import asyncpg
import orjson

from contrib.errors import Failure, Unavailable
from contrib.json_text import to_json

Connection: TypeAlias = "asyncpg.Connection[asyncpg.Record] | asyncpg.pool.PoolConnectionProxy[asyncpg.Record]"
Row: TypeAlias = asyncpg.Record

OLDEST_POSTGRESQL = 15
PATIENCE = 2.0
"""Seconds to wait for a connection, or for the answer to a trivial query, before saying that the database is away."""
_FIRST_PATIENCE = 10.0
"""For a process's first connection, which no caller is waiting on."""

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
)

_NO_CONNECTION = (*_AWAY, OSError, asyncpg.PostgresError)
"""Wider than `_AWAY`: once there is a connection, these may be the fault of a query, or of a file being written."""

_SESSION = {
    "application_name": "crossing",
    # Seals hash rows as text, which these three would otherwise change.
    "TimeZone": "UTC",
    "DateStyle": "ISO",
    "bytea_output": "hex",
    "default_transaction_isolation": "read committed",
    "jit": "off",
    # A replica that hangs must not keep the record's lock from the others.
    "idle_in_transaction_session_timeout": "60s",
}

_TRY_AGAIN = "The database cannot be reached. Try again shortly."


class Db(Protocol):
    """A pool or one connection: anything that can run a query."""

    async def fetch(self, query: str, *args: Any) -> list[Row]: ...
    async def fetchrow(self, query: str, *args: Any) -> Row | None: ...
    async def fetchval(self, query: str, *args: Any) -> Any: ...
    async def execute(self, query: str, *args: Any) -> str: ...


class Database:
    """A pool of connections, which raises `Unavailable` while PostgreSQL is away and recovers when it is back."""

    def __init__(self, pool: "asyncpg.Pool[asyncpg.Record]") -> None:
        self._pool = pool

    @classmethod
    @asynccontextmanager
    async def open(cls, url: str, size: int = 1, timeout: float | None = None) -> AsyncIterator["Database"]:
        # The server gives up too, or each query that was abandoned behind a lock would keep a connection slot.
        session = _SESSION | {"statement_timeout": f"{(timeout or 0) * 1000:.0f}"}
        try:
            pool = await asyncpg.create_pool(
                url,
                min_size=1,
                max_size=size,
                timeout=_FIRST_PATIENCE,
                command_timeout=timeout,
                server_settings=session,
                init=_prepare,
                reset=_keep_session,
            )
        except (*_NO_CONNECTION, ValueError) as error:
            raise Failure(f"cannot connect to PostgreSQL: {str(error) or 'no answer'}") from None
        try:
            yield cls(pool)
        finally:
            pool.terminate()

    @asynccontextmanager
    async def connection(self) -> AsyncIterator[Connection]:
        try:
            connection = await self._pool.acquire(timeout=PATIENCE)
        except _NO_CONNECTION as error:
            raise Unavailable(_TRY_AGAIN) from error
        try:
            yield connection
        except _AWAY as error:
            # It may lead to a server that is gone, or is now a standby. So may the idle ones.
            with suppress(asyncpg.InterfaceError):  # it has closed already
                connection.terminate()
            await self._pool.expire_connections()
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


async def _prepare(connection: "asyncpg.Connection[asyncpg.Record]") -> None:
    if connection.get_server_version().major < OLDEST_POSTGRESQL:
        raise Failure(f"PostgreSQL {OLDEST_POSTGRESQL} or later is needed")
    await connection.set_type_codec("json", schema="pg_catalog", encoder=to_json, decoder=orjson.loads, format="binary")
    if await connection.fetchval("show synchronous_commit") == "off":
        await connection.execute("set synchronous_commit = on")  # acknowledged means stored


async def _keep_session(connection: "asyncpg.Connection[asyncpg.Record]") -> None:
    """Nothing here outlives its transaction, so a released connection needs no round trip to reset it."""
