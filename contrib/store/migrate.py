"""Numbered migrations."""

import logging

import asyncpg

from contrib.errors import Failure
from contrib.store.database import Connection, Db
from contrib.store.scripts import application_name, migrations

__all__ = ["lock_schema", "migrate", "migrations", "refuse_newer", "schema_version"]

log = logging.getLogger(__name__)

_FIRST_RELEASE = "crossing"
"""What release 0.1.0 calls its sessions."""


async def schema_version(db: Db) -> int:
    """The last migration that ran, or 0. A database from a newer release is refused."""
    if not await db.fetchval("select to_regclass('migrations') is not null"):
        return 0
    version: int = await db.fetchval("select coalesce(max(number), 0) from migrations")
    refuse_newer("the database", version)
    return version


def refuse_newer(what: str, version: int) -> None:
    if version > (known := max(migrations())):
        raise Failure(f"{what} is from a newer release (schema {version}, and this one knows {known}): upgrade")


async def lock_schema(connection: Connection) -> None:
    """Held until the transaction ends. Every replica takes it as it starts."""
    await connection.execute("set local lock_timeout = 0")  # another replica's migration may take a while
    await connection.execute("select pg_advisory_xact_lock(60, 0)")


async def migrate(connection: Connection, up_to: int | None = None) -> None:
    """Bring the schema up to date, all or nothing, under a lock that other replicas wait for."""
    try:
        async with connection.transaction():
            await lock_schema(connection)
            version = await schema_version(connection)
            if not version:
                await connection.execute(
                    "create table migrations (number integer primary key, at timestamptz not null default now())"
                )
            elif version < (up_to or max(migrations())):
                await _refuse_while_in_use(connection, version)
            for number, script in migrations().items():
                if version < number <= (up_to or number):
                    await connection.execute(script)
                    await connection.execute("insert into migrations (number) values ($1)", number)
    except (asyncpg.SyntaxOrAccessError, asyncpg.InvalidSchemaNameError) as error:
        raise Failure(
            f"cannot make the service's tables: {error.message}. "
            "It needs a database of its own, owned by the user that it connects as."
        ) from None
    if 0 < version < (reached := up_to or max(migrations())):
        log.info("upgraded the database from schema %d to %d", version, reached)


async def _refuse_while_in_use(connection: Connection, version: int) -> None:
    """An older release that is still running would go on writing in its own way, and the record would not verify."""
    older = [_FIRST_RELEASE, *(application_name(number) for number in range(1, version + 1))]
    query = """select pid from pg_stat_activity
               where datname = current_database() and application_name = any($1) and pid <> pg_backend_pid()"""
    if pids := [str(row["pid"]) for row in await connection.fetch(query, older)]:
        raise Failure(
            f"an older release is still using this database, so its schema stays at {version}: stop every replica of "
            f"that release, and try again. Its sessions in PostgreSQL are {', '.join(pids)}."
        )
