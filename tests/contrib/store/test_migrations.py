"""Bringing a database's schema up to date."""

import asyncio

import asyncpg
import pytest

from contrib.errors import Failure
from contrib.store import migrate as module
from contrib.store.database import Database
from contrib.store.migrate import migrate, migrations, schema_version
from contrib.store.scripts import application_name
from tests.contrib.faults.tools import connected
from tests.contrib.processes import crossing, eventually

LATEST = max(migrations())


def test_migrations_are_numbered_from_one_with_no_gap():
    assert list(migrations()) == list(range(1, LATEST + 1))


async def test_a_replica_waits_while_another_migrates_and_then_finds_nothing_to_do(new_database):
    url = await new_database("template0")
    async with connected(url) as first, connected(url) as second, connected(url) as watcher:

        async def second_waits():
            return await watcher.fetchval("select pg_blocking_pids($1)", second.get_server_pid())

        async with first.transaction():
            await migrate(first)
            later = asyncio.create_task(migrate(second))
            await eventually(second_waits)
        await later
        assert [number for (number,) in await second.fetch("select number from migrations")] == list(migrations())


async def test_replicas_that_start_at_once_on_an_empty_database_install_it_once(start, new_database):
    url = await new_database("template0")
    world, *_ = await asyncio.gather(*(start(url) for _ in range(3)))
    assert [entry["action"] for entry in await world.items("entries")] == ["install", "token.create"]


async def test_an_upgrade_that_fails_leaves_the_schema_as_it_was(new_database, monkeypatch):
    scripts = migrations() | {LATEST + 1: "create table half_made ()", LATEST + 2: "select 1 / 0"}
    monkeypatch.setattr(module, "migrations", lambda: scripts)
    async with connected(await new_database()) as db:
        with pytest.raises(asyncpg.DivisionByZeroError):
            await migrate(db)
        assert await schema_version(db) == LATEST
        assert await db.fetchval("select to_regclass('half_made')") is None


@pytest.mark.parametrize("name", ["crossing", application_name(LATEST - 1)])
async def test_nothing_is_upgraded_under_an_older_release_that_is_still_running(new_database, name):
    url = await new_database("template0")
    async with Database.open(url) as other_new_replica, connected(url) as db, connected(url) as old:
        await migrate(db, up_to=LATEST - 1)
        await old.execute(f"set application_name = '{name}'")
        with pytest.raises(Failure, match=f"an older release is still using .* are {old.get_server_pid()}"):
            await migrate(db)
        assert await schema_version(db) == LATEST - 1
        await old.execute("set application_name = 'psql'")
        await migrate(db)
        assert await schema_version(other_new_replica) == LATEST


async def test_a_database_from_a_newer_release_is_refused(world, start):
    await world.sql("insert into migrations (number) values ($1)", LATEST + 1)
    with pytest.raises(Failure, match="from a newer release"):
        await start(world.url)
    assert "from a newer release" in (await crossing("verify", status=1, database_url=world.url)).err


@pytest.mark.parametrize("table", ["members", "migrations"])
async def test_a_database_that_another_program_uses_is_refused_and_left_alone(start, new_database, table):
    url = await new_database("template0")
    async with connected(url) as db:
        await db.execute(f"create table {table} (name text)")
        with pytest.raises(Failure, match="needs a database of its own"):
            await start(url)
        assert await db.fetchval("select array_agg(tablename) from pg_tables where schemaname = 'public'") == [table]
