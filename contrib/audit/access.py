"""Reaching the database from a command."""

import os
import pwd
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from contrib.errors import Failure
from contrib.settings import Settings
from contrib.store.clock import service_now
from contrib.store.database import Database
from contrib.store.embedded import Embedded
from contrib.store.ledger import Actor, Ledger, lock_record
from contrib.store.locate import locate_database
from contrib.store.migrate import migrate, migrations, schema_version


@asynccontextmanager
async def existing_database(settings: Settings) -> AsyncIterator[Database]:
    """A database that the service has used, brought up to this release. The embedded one is started if need be."""
    if not settings.database_url and not Embedded(settings.data_dir).exists:
        raise Failure(f"there is no database in {settings.data_dir}: set CROSSING_DATA_DIR or CROSSING_DATABASE_URL")
    with locate_database(settings) as (url, _):
        async with Database.open(url) as db:
            version = await schema_version(db)
            if not version:
                raise Failure("the database is empty: `crossing serve` has never run on it")
            if version < max(migrations()):
                async with db.connection() as connection:
                    await migrate(connection)
            yield db


async def log_reading(db: Database, what: str) -> None:
    """Record, under the system user's name, that a command is about to copy every group's quotes (60A(g))."""
    name = f"user {os.getuid()}"
    with suppress(KeyError):
        name = pwd.getpwuid(os.getuid()).pw_name
    async with db.connection() as connection, connection.transaction():
        await lock_record(connection)
        await Ledger(connection, Actor(name, "administrator"), await service_now(connection)).enter(
            "quotes.read", what=what
        )
