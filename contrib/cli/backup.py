"""Copying the database to a file, and back."""

from typing import Annotated

import typer

from contrib.cli.base import File, new_app
from contrib.cli.output import say, warn

app = new_app()


@app.command()
def backup(
    file: File, overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE if it exists.")] = False
) -> None:
    """Copy the whole database to a file."""
    import asyncio

    from contrib.audit.access import existing_database, log_reading
    from contrib.settings import load_settings
    from contrib.store.backup import Manifest, check_target, write_backup

    async def write() -> Manifest:
        # Not upgraded, so that the release that was running can restore it.
        async with existing_database(load_settings(), upgrade=False) as db:
            await log_reading(db, "backup")
            async with db.snapshot() as snapshot:
                return await write_backup(snapshot, file, overwrite)

    check_target(file, overwrite)
    manifest = asyncio.run(write())
    say(f"Wrote {file}: {manifest.rows:,} rows, as of {manifest.taken_at.isoformat(timespec='seconds')}.")
    say("It holds every group's quotes: keep it as confidential as the database.")


@app.command()
def restore(file: File) -> None:
    """Fill an empty database from a backup."""
    import asyncio

    from contrib.audit.access import any_database
    from contrib.settings import load_settings
    from contrib.store import backup as store

    async def load(found: store.Backup) -> list[str]:
        async with any_database(load_settings()) as db, db.connection() as connection:
            return await store.restore(connection, found)

    with store.open_backup(file) as found:
        warn(f"the table {name}, which is not the service's" for name in asyncio.run(load(found)))
    say(f"Restored the database as of {found.manifest.taken_at.isoformat(timespec='seconds')}.")
    say("Check it with `crossing verify`, and then start the service.")
