"""Backup and restore in this process."""

from contrib.store import backup
from contrib.store.database import Database


async def back_up(url, path):
    async with Database.open(url) as db, db.snapshot() as snapshot:
        await backup.write_backup(snapshot, path, overwrite=True)
    return path


async def restore(url, path):
    with backup.open_backup(path) as found:
        async with Database.open(url) as db, db.connection() as connection:
            return await backup.restore(connection, found)
