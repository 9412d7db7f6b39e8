"""Backups: a zip file of each table as COPY writes it, from one snapshot, with a manifest.

It holds no SQL. The schema comes from the migrations, so a backup moves between versions of PostgreSQL, needs no
superuser, and runs nothing when it is restored.
"""

import hashlib
import os
import shutil
import sys
import tempfile
import zlib
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from datetime import datetime
from graphlib import TopologicalSorter
from importlib.metadata import version
from pathlib import Path
from typing import BinaryIO, Literal
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import asyncpg
from pydantic import BaseModel, PositiveInt

from contrib.common.encryption import Recipient, decrypted, encrypting
from contrib.errors import Failure
from contrib.store.clock import service_now
from contrib.store.database import Connection, Database, Db, Row
from contrib.store.ledger import Actor, Ledger, lock_record
from contrib.store.migrate import lock_schema, migrate, refuse_newer, schema_version

STANDARD_STREAM = Path("-")
_MANIFEST = "manifest.json"
_DAMAGE = (BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError)
"""What reading a zip file may raise, depending on which of its bytes is wrong."""


class Saved(BaseModel):
    columns: list[str]
    rows: int
    sha256: str


class Manifest(BaseModel):
    kind: Literal["inflation-crossing backup"] = "inflation-crossing backup"
    release: str
    schema_version: PositiveInt
    taken_at: datetime
    tables: dict[str, Saved]

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables.values())


@dataclass(frozen=True)
class Backup:
    """An open backup, whose checksums are right."""

    path: Path
    manifest: Manifest
    archive: ZipFile


async def write_backup(
    snapshot: Connection, path: Path, overwrite: bool = False, recipients: Sequence[Recipient] = ()
) -> Manifest:
    with _whole_or_absent(path, overwrite) as draft, draft.open("wb") as file:
        return await stream_backup(snapshot, file, recipients)


async def stream_backup(snapshot: Connection, output: BinaryIO, recipients: Sequence[Recipient] = ()) -> Manifest:
    """The manifest comes last, so a backup that was cut short cannot be restored."""
    with encrypting(output, recipients) as plain, ZipFile(plain, "w", ZIP_DEFLATED) as archive:
        tables = await _tables(snapshot)
        del tables["migrations"]  # restoring runs them again
        manifest = Manifest(
            release=version("inflation-crossing"),
            schema_version=await schema_version(snapshot),
            taken_at=await service_now(snapshot),
            tables={name: await _save(snapshot, archive, name, columns) for name, columns in tables.items()},
        )
        archive.writestr(_MANIFEST, manifest.model_dump_json(indent=1))
    return manifest


@contextmanager
def open_backup(path: Path, identity: Path | None = None) -> Iterator[Backup]:
    """Reads the whole file, so that a bad one is refused before any database is touched."""
    with _seekable(path) as stored, decrypted(stored, str(path), identity) as file:
        try:
            archive = ZipFile(file)
            manifest = Manifest.model_validate_json(archive.read(_MANIFEST))
        except _DAMAGE:
            raise Failure(f"{path}: is damaged, or is not a file that `crossing backup` wrote") from None
        refuse_newer(f"{path}: the backup", manifest.schema_version)
        for name, saved in manifest.tables.items():
            if _digest(archive, name) != saved.sha256:
                raise Failure(f"{path}: is damaged: the table {name} fails its checksum")
        yield Backup(path, manifest, archive)


@contextmanager
def _seekable(path: Path) -> Iterator[BinaryIO]:
    """A zip file is read from its end, so a pipe is first copied to a file with no name."""
    with nullcontext(sys.stdin.buffer) if path == STANDARD_STREAM else path.open("rb") as file:
        if file.seekable():
            yield file
        else:
            with tempfile.TemporaryFile() as copy:
                shutil.copyfileobj(file, copy)
                copy.seek(0)
                yield copy


async def note_backup(db: Database, encrypted: bool) -> None:
    """Only once all of it has been written. The entry of its reading, before it, says who took it."""
    async with db.connection() as connection, connection.transaction():
        await lock_record(connection)
        ledger = Ledger(connection, Actor("backup", "administrator"), await service_now(connection))
        await ledger.enter("backup.done", encrypted=encrypted)


async def last_backup(db: Db) -> Row | None:
    """Its time, `at`, and whether it was `encrypted`."""
    return await db.fetchrow(
        """select at, (detail ->> 'encrypted')::boolean as encrypted from entries
           where action = 'backup.done' order by number desc limit 1"""
    )


async def unsaved_since(db: Db) -> datetime:
    last = await last_backup(db)
    since: datetime = last["at"] if last else await db.fetchval("select created_at from installation")
    return since


async def restore(connection: Connection, backup: Backup) -> list[str]:
    """Fill an empty database, all or nothing. Returns the backup's tables that are not the service's, and left out."""
    saved = backup.manifest.tables
    async with connection.transaction():
        await lock_schema(connection)
        if await _tables(connection):
            raise Failure(
                "the database is not empty: restore into a new one, named by CROSSING_DATA_DIR or CROSSING_DATABASE_URL"
            )
        await migrate(connection, up_to=backup.manifest.schema_version)
        tables = await _tables(connection)
        del tables["migrations"]
        for name, columns in tables.items():
            if name not in saved or saved[name].columns != columns:
                raise Failure(f"{backup.path}: the table {name} is missing, or has not the columns of its schema")
            await _load(connection, backup, name)
        await _set_sequences(connection)
        await migrate(connection)
    return sorted(saved.keys() - tables.keys())


async def _tables(db: Connection) -> dict[str, list[str]]:
    """Each table's columns, with every table after those that it refers to. Extensions' tables are their own affair."""
    rows = await db.fetch(
        """select relname::text,
                  array(select attname::text from pg_attribute
                        where attrelid = t.oid and attnum > 0 and not attisdropped and attgenerated = ''
                        order by attnum),
                  array(select parent.relname::text from pg_constraint join pg_class parent on parent.oid = confrelid
                        where conrelid = t.oid and confrelid <> t.oid)
           from pg_class t
           where relkind = 'r' and relnamespace = (select oid from pg_namespace where nspname = current_schema())
               and not exists (select from pg_depend where objid = t.oid and deptype = 'e')
           order by relname"""
    )
    columns = {name: names for name, names, _ in rows}
    order = TopologicalSorter({name: parents for name, _, parents in rows}).static_order()
    return {name: columns[name] for name in order if name in columns}


async def _save(db: Connection, archive: ZipFile, name: str, columns: list[str]) -> Saved:
    digest = hashlib.sha256()
    with archive.open(f"{name}.copy", "w", force_zip64=True) as member:

        async def write(data: bytes) -> None:
            digest.update(data)
            member.write(data)

        status = await db.copy_from_table(name, columns=columns, output=write)
    return Saved(columns=columns, rows=int(status.removeprefix("COPY ")), sha256=digest.hexdigest())


def _chunks(archive: ZipFile, name: str) -> Iterator[bytes]:
    with archive.open(f"{name}.copy") as member:
        while chunk := member.read(2**20):
            yield chunk


def _digest(archive: ZipFile, name: str) -> str | None:
    digest = hashlib.sha256()
    try:
        for chunk in _chunks(archive, name):
            digest.update(chunk)
    except _DAMAGE:
        return None
    return digest.hexdigest()


async def _load(db: Connection, backup: Backup, name: str) -> None:
    async def source() -> AsyncIterator[bytes]:
        for chunk in _chunks(backup.archive, name):
            yield chunk

    try:
        await db.copy_to_table(name, columns=backup.manifest.tables[name].columns, source=source())
    except (asyncpg.DataError, asyncpg.IntegrityConstraintViolationError) as error:
        raise Failure(f"{backup.path}: the table {name} cannot be loaded: {error.message}") from None
    await db.execute(f"analyze {name}")


async def _set_sequences(db: Connection) -> None:
    statements = await db.fetch(
        """select format('select setval(%s, max(%I)) from %s', s.oid, attname, attrelid::regclass)
           from pg_class s join pg_depend on classid = 'pg_class'::regclass and objid = s.oid and deptype in ('a', 'i')
               join pg_attribute on attrelid = refobjid and attnum = refobjsubid
           where relkind = 'S' and relnamespace = (select oid from pg_namespace where nspname = current_schema())"""
    )
    for (statement,) in statements:
        await db.execute(statement)


@contextmanager
def _whole_or_absent(path: Path, overwrite: bool) -> Iterator[Path]:
    """A draft that only its owner can read, and that takes the path's name once all of it is on the disk."""
    check_target(path, overwrite)
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=".crossing-backup-", suffix=".partial")
    draft = Path(name)
    try:
        yield draft
        os.fsync(descriptor)
        check_target(path, overwrite)  # it may have appeared meanwhile
        draft.replace(path)
    finally:
        os.close(descriptor)
        draft.unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def check_target(path: Path, overwrite: bool) -> None:
    if not path.parent.is_dir():
        raise Failure(f"{path}: there is no folder {path.parent}")
    if path.exists() and not path.is_file():
        raise Failure(f"{path}: is not a file: give the name of the file to write")
    if path.exists() and not overwrite:
        raise Failure(f"{path}: exists already: choose another name, or pass --overwrite")
