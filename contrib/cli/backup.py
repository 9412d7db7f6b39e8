"""Copying the database to a file, and back."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from contrib.cli.base import File, new_app
from contrib.errors import Failure
from contrib.terminal.output import say, tell, warn

app = new_app()


@app.command()
def backup(
    file: File, overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE if it exists.")] = False
) -> None:
    """Copy the whole database to a file or, given -, to standard output.

    It is encrypted to the age keys in CROSSING_BACKUP_RECIPIENTS, if there are any.
    """
    import asyncio

    from contrib.audit.access import existing_database, log_reading
    from contrib.common.encryption import read_recipients
    from contrib.settings import load_settings
    from contrib.store import backup as store

    settings, is_piped = load_settings(), file == store.STANDARD_STREAM
    recipients = read_recipients(settings.backup_recipients)

    async def write() -> store.Manifest:
        # Not upgraded, so that the release that was running can restore it.
        async with existing_database(settings, upgrade=False) as db:
            await log_reading(db, "backup")
            async with db.snapshot() as snapshot:
                if is_piped:
                    manifest = await store.stream_backup(snapshot, sys.stdout.buffer, recipients)
                else:
                    manifest = await store.write_backup(snapshot, file, overwrite, recipients)
            await store.note_backup(db, encrypted=bool(recipients))
        return manifest

    if not is_piped:
        store.check_target(file, overwrite)
    elif sys.stdout.isatty():
        raise Failure("a backup is not for a terminal: send standard output to a file or a program")
    manifest, report = asyncio.run(write()), tell if is_piped else say
    taken_at = manifest.taken_at.isoformat(timespec="seconds")
    report(f"Wrote {'the backup' if is_piped else file}: {manifest.rows:,} rows, as of {taken_at}.")
    report(
        "It is encrypted, and only a private key of one of its recipients can restore it."
        if recipients
        else "It holds every group's quotes: keep it as confidential as the database."
    )


@app.command()
def restore(
    file: File,
    identity: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The private key, for a backup that is encrypted.")
    ] = None,
) -> None:
    """Fill an empty database from a backup or, given -, from standard input."""
    import asyncio

    from contrib.audit.access import any_database
    from contrib.settings import load_settings
    from contrib.store import backup as store

    async def load(found: store.Backup) -> list[str]:
        async with any_database(load_settings()) as db, db.connection() as connection:
            return await store.restore(connection, found)

    with store.open_backup(file, identity) as found:
        warn(f"the table {name}, which is not the service's" for name in asyncio.run(load(found)))
    say(f"Restored the database as of {found.manifest.taken_at.isoformat(timespec='seconds')}.")
    say("Check it with `crossing verify`, and then start the service.")
