"""Connections to PostgreSQL."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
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

_AWAY = (
    OSError,
    asyncpg.InterfaceError,
    asyncpg.InternalClientError,
    asyncpg.PostgresConnectionError,
    asyncpg.OperatorInterventionError,
    asyncpg.InsufficientResourcesError,
    asyncpg.TransactionRollbackError,
    asyncpg.ReadOnlySQLTransactionError,
    asyncpg.IdleInTransactionSessionTimeoutError,
)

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
        try:
            pool = await asyncpg.create_pool(
                url,
                min_size=1,
                max_size=size,
                timeout=PATIENCE,
                command_timeout=timeout,
                server_settings=_SESSION,
                init=_prepare,
                reset=_keep_session,
            )
        except (*_AWAY, asyncpg.PostgresError, ValueError) as error:
            raise Failure(f"cannot connect to PostgreSQL: {error or 'no answer'}") from None
        try:
            yield cls(pool)
        finally:
            pool.terminate()

    @asynccontextmanager
    async def connection(self) -> AsyncIterator[Connection]:
        try:
            async with self._pool.acquire(timeout=PATIENCE) as connection:
                try:
                    yield connection
                except TimeoutError:
                    connection.terminate()  # rather than wait again, for the query to be cancelled
                    raise
        except _AWAY as error:
            raise Unavailable("The database cannot be reached. Try again shortly.") from error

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
