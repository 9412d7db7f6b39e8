"""Reaching the database from a command."""

import os
import pwd
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress

import asyncpg

from contrib.errors import Failure, Unavailable
from contrib.settings import Settings
from contrib.store.clock import is_installed, service_now
from contrib.store.database import Connection, Database
from contrib.store.embedded import Embedded
from contrib.store.health import obstacle_to_quotes
from contrib.store.ledger import Actor, Ledger, lock_record
from contrib.store.locate import locate_database
from contrib.store.migrate import migrate, migrations, schema_version
from contrib.terminal.output import tell


@asynccontextmanager
async def any_database(settings: Settings, any_encoding: bool = False, size: int = 1) -> AsyncIterator[Database]:
    """The database that the settings name. The embedded one is made and started if need be."""
    with locate_database(settings) as (url, _):
        async with Database.open(url, size, any_encoding=any_encoding) as db:
            try:
                yield db
            except asyncpg.PostgresError as error:
                raise Failure(f"PostgreSQL refused: {error.message}") from None


@asynccontextmanager
async def existing_database(settings: Settings, upgrade: bool = True, size: int = 1) -> AsyncIterator[Database]:
    """A database that the service has used, brought up to this release unless told otherwise."""
    if not settings.database_url and not Embedded(settings.data_dir).exists:
        raise Failure(f"there is no database in {settings.data_dir}: set CROSSING_DATA_DIR or CROSSING_DATABASE_URL")
    # One that is left as it is may be in any encoding, so that a backup can move it to UTF-8.
    async with any_database(settings, any_encoding=not upgrade, size=size) as db:
        version = await schema_version(db)
        if not version or not await is_installed(db):
            raise Failure("the database is empty: `crossing serve` has never run on it")
        if upgrade and version < max(migrations()):
            async with db.connection() as connection:
                await migrate(connection)
            tell(f"Upgraded the database from schema {version} to {max(migrations())}.")
        yield db


@asynccontextmanager
async def second_view(db: Database, first: Connection) -> AsyncIterator["Connection | None"]:
    """Another connection that sees just what the first sees. None if the server has no connection to spare."""
    async with AsyncExitStack() as stack:
        second = None
        with suppress(Unavailable):
            second = await stack.enter_async_context(db.snapshot())
        if second:
            await second.execute(f"set transaction snapshot '{await first.fetchval('select pg_export_snapshot()')}'")
        yield second


async def log_reading(db: Database, what: str) -> None:
    """Record, under the system user's name, that a command is about to copy every group's quotes (60A(g))."""
    if obstacle := await obstacle_to_quotes(db):
        raise Failure(f"the reading cannot be put on the record. {obstacle}")
    name = f"user {os.getuid()}"
    with suppress(KeyError):
        name = pwd.getpwuid(os.getuid()).pw_name
    async with db.connection() as connection, connection.transaction():
        await lock_record(connection)
        await Ledger(connection, Actor(name, "administrator"), await service_now(connection)).enter(
            "quotes.read", what=what
        )
