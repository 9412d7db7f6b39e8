"""Numbered migrations."""

from importlib.resources import files

import asyncpg

from contrib.errors import Failure
from contrib.store.database import Connection, Db


def migrations() -> dict[int, str]:
    """Each migration's SQL by its number, in order."""
    scripts = sorted(files("contrib.store").joinpath("migrations").iterdir(), key=lambda script: script.name)
    return {int(script.name[:4]): script.read_text("utf-8") for script in scripts if script.name.endswith(".sql")}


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
            for number, script in migrations().items():
                if version < number <= (up_to or number):
                    await connection.execute(script)
                    await connection.execute("insert into migrations (number) values ($1)", number)
    except (asyncpg.SyntaxOrAccessError, asyncpg.InvalidSchemaNameError) as error:
        raise Failure(
            f"cannot make the service's tables: {error.message}. "
            "It needs a database of its own, owned by the user that it connects as."
        ) from None
