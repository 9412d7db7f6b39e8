"""Backing up and restoring."""

import hashlib
import json
import random
import stat
from zipfile import ZipFile

import pytest

from contrib.audit.verify import verify
from contrib.errors import Failure
from contrib.store import backup, migrate
from contrib.store.backup import open_backup, write_backup
from contrib.store.database import Database
from contrib.store.migrate import migrations, schema_version
from tests.contrib.faults.banks import Banks
from tests.contrib.faults.tools import connected
from tests.contrib.processes import crossing
from tests.contrib.store.copies import back_up, restore

LATEST = max(migrations())


@pytest.fixture
async def saved(world, tmp_path):
    """A backup of one day's close."""
    await world.day("2016-02-01", CEDAR=5)
    return await back_up(world.url, tmp_path / "saved")


async def contents(url):
    """Every row of every table, but for what a restore itself writes."""
    async with connected(url) as db:
        tables = await db.fetch("select tablename from pg_tables where schemaname = 'public'")
        return {
            name: await db.fetchval(f"select array_agg(to_jsonb(t) - 'revision' order by t::text)::text from {name} t")
            for (name,) in tables
            if name != "migrations"
        }


def rewrite(path, change):
    """`change` edits the archive's members by name, with the manifest as a dictionary."""
    with ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members.pop("manifest.json"))
    change(manifest, members)
    with ZipFile(path, "w") as archive:
        for name, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)


async def test_a_backup_taken_while_banks_write_moves_to_the_embedded_database_and_back(
    world, start, new_database, tmp_path
):
    close = await world.day("2016-02-01", CEDAR=5)
    async with Banks(world) as banks:
        await banks.all_served()
        acknowledged = banks.sent[-1]
        await crossing("backup", tmp_path / "first", database_url=world.url)
    assert stat.S_IMODE((tmp_path / "first").stat().st_mode) == 0o600

    await crossing("restore", tmp_path / "first", data_dir=tmp_path / "data")
    await crossing("backup", tmp_path / "second", data_dir=tmp_path / "data")
    url = await new_database("template0")
    await crossing("restore", tmp_path / "second", database_url=url)

    restored = await start(url)
    restored.tokens = world.tokens
    assert await restored.get("closes/UKRPI/2016-02-01") == close
    assert await restored.get(f"submissions/{acknowledged.receipt['id']}", acknowledged.group)
    readings = await restored.items("entries", action="quotes.read")
    assert [entry["detail"]["what"] for entry in readings] == ["backup", "backup"]
    assert [notice["count"] for notice in (await restored.day("2016-02-02", CEDAR=5))["notices"]] == [2]
    verdict = await crossing("verify", "--seal", close["seal"], database_url=url)
    assert "2 closes" in verdict.out


async def test_a_restored_database_has_every_row_as_it_was(world, new_database, tmp_path):
    awkward = 'a "quote", \\N, \\. and £'
    await world.declare({"kind": "outage", "start": "2016-03-01", "reason": awkward})
    await world.day("2016-02-01", CEDAR=5)
    url = await new_database("template0")
    await restore(url, await back_up(world.url, tmp_path / "saved"))
    assert await contents(url) == await contents(world.url)


async def test_a_close_that_runs_during_a_backup_is_wholly_left_out_of_it(world, new_database, tmp_path, monkeypatch):
    save = backup._save

    async def save_then_close(db, archive, name, columns):
        saved = await save(db, archive, name, columns)
        if name == "entries":
            await world.day("2016-02-02", CEDAR=5)
        return saved

    await world.day("2016-02-01", CEDAR=5)
    monkeypatch.setattr(backup, "_save", save_then_close)
    url = await new_database("template0")
    await restore(url, await back_up(world.url, tmp_path / "saved"))
    async with Database.open(url) as db, db.snapshot() as snapshot:
        found = await verify(snapshot)
    assert (found.closes, found.differences, len(await world.items("notices"))) == (1, [], 2)


async def test_a_backup_replaces_a_file_only_when_told_to_and_only_with_a_whole_one(world, tmp_path, monkeypatch):
    async def disk_full(*_):
        raise OSError(28, "No space left on device")

    file = tmp_path / "saved"
    file.write_text("last night's")
    assert "--overwrite" in (await crossing("backup", file, status=1, database_url=world.url)).err
    async with world.service.pools.work.snapshot() as snapshot:
        with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
            patch.setattr(backup, "_save", disk_full)
            await write_backup(snapshot, file, overwrite=True)
        assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(file, "last night's")]
        written = await write_backup(snapshot, file, overwrite=True)
        for place, cause in ((tmp_path, "is not a file"), (tmp_path / "absent" / "saved", "there is no folder")):
            with pytest.raises(Failure, match=cause):
                await write_backup(snapshot, place, overwrite=True)
    with open_backup(file) as found:
        assert found.manifest == written


async def test_a_restore_never_touches_a_database_that_is_in_use(world, saved):
    await world.day("2016-02-02")
    before = await contents(world.url)
    with pytest.raises(Failure, match="not empty"):
        await restore(world.url, saved)
    assert await contents(world.url) == before


async def test_damage_anywhere_in_a_backup_is_refused_or_changes_nothing_in_it(saved):
    whole, rng, refusals = saved.read_bytes(), random.Random(6), 0
    with open_backup(saved) as found:
        manifest = found.manifest
    flips = [
        whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :] for at in rng.sample(range(len(whole)), 300)
    ]
    for content in (*flips, whole[:-30], whole[: len(whole) // 2], b"", b"index,tenor,rate\n"):
        saved.write_bytes(content)
        try:
            with open_backup(saved) as found:
                assert found.manifest == manifest  # and so are the tables, by its checksums
        except Failure as error:
            assert "is damaged" in str(error)
            refusals += 1
    assert refusals > 200


def edit_a_quote(manifest, members):
    members["quotes.copy"] = members["quotes.copy"].replace(b"3050000", b"3060000", 1)


def repeat_the_seals_and_mend_their_checksum(manifest, members):
    members["seals.copy"] *= 2
    manifest["tables"]["seals"]["sha256"] = hashlib.sha256(members["seals.copy"]).hexdigest()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (edit_a_quote, "the table quotes fails its checksum"),
        (repeat_the_seals_and_mend_their_checksum, "the table seals cannot be loaded"),
        (lambda manifest, _: manifest["tables"].pop("quotes"), "the table quotes is missing"),
        (lambda manifest, _: manifest.update(schema_version=LATEST + 1), "from a newer release"),
    ],
)
async def test_a_backup_that_cannot_be_restored_whole_leaves_the_database_empty(saved, new_database, change, cause):
    rewrite(saved, change)
    url = await new_database("template0")
    with pytest.raises(Failure, match=cause):
        await restore(url, saved)
    assert await contents(url) == {}


async def test_a_backup_from_an_older_release_is_migrated_with_its_rows_in_place(saved, new_database, monkeypatch):
    upgrade = "alter table quotes rename key to their_key; create table counted as select count(*) from quotes"
    scripts = migrations() | {LATEST + 1: upgrade}
    monkeypatch.setattr(migrate, "migrations", lambda: scripts)
    url = await new_database("template0")
    await restore(url, saved)
    async with connected(url) as db:
        assert (await schema_version(db), await db.fetchval("table counted")) == (LATEST + 1, 6)


async def test_a_table_that_is_not_the_services_is_named_and_left_out(world, new_database, tmp_path):
    await world.sql('create table "Our notes" (id serial, note text)')
    assert await restore(await new_database("template0"), await back_up(world.url, tmp_path / "saved")) == ["Our notes"]
