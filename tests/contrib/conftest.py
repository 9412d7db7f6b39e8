import asyncio
from contextlib import AsyncExitStack
from uuid import uuid4

import asyncpg
import pytest

from contrib.store.embedded import Embedded
from contrib.store.migrate import migrate
from tests.contrib.peers import MailServer, WebhookReceiver
from tests.contrib.processes import Server
from tests.contrib.world import open_world


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    """Makes the URL of a database in one real PostgreSQL. The database `migrated` is there to be copied."""

    async def prepare():
        # Tests kill processes, and never the machine, so nothing here needs to wait for the disk.
        for statement in ("alter system set fsync = off", "select pg_reload_conf()", "create database migrated"):
            await run_sql(url("postgres"), statement)
        connection = await asyncpg.connect(url("migrated"))
        await migrate(connection)
        await connection.close()

    def url(name):
        return embedded.url.replace("@/postgres?", f"@/{name}?")

    with Embedded(tmp_path_factory.mktemp("postgres")) as embedded:
        with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
            runner.run(prepare())
        yield url


@pytest.fixture(scope="session")
def enrolled(postgres):
    """The tokens of the database `enrolled`, which is there to be copied: that is much quicker than enrolling."""

    async def prepare():
        await run_sql(postgres("postgres"), "create database enrolled template migrated")
        async with open_world(postgres("enrolled")) as world:
            await world.enrol()
            return world.tokens

    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        return runner.run(prepare())


async def run_sql(url, statement):
    connection = await asyncpg.connect(url)
    try:
        await connection.execute(statement)
    finally:
        await connection.close()


@pytest.fixture
async def new_database(postgres):
    """Makes a database with the schema and nothing in it or, from `template0`, with no schema."""
    names = []

    async def make(template="migrated"):
        names.append(f"test_{uuid4().hex}")
        await run_sql(postgres("postgres"), f"create database {names[-1]} template {template}")
        return postgres(names[-1])

    yield make
    for name in names:
        await run_sql(postgres("postgres"), f"drop database {name} with (force)")


@pytest.fixture
async def start(new_database):
    """Starts a service in this process, on a new database unless given a `url`. See `open_world`."""
    async with AsyncExitStack() as stack:

        async def start(url=None, **options):
            return await stack.enter_async_context(open_world(url or await new_database(), **options))

        yield start


@pytest.fixture
async def world(start, new_database, enrolled):
    """A sandbox on the morning of Monday 2016-02-01, with six groups on the UKRPI panel and one off it."""
    world = await start(await new_database("enrolled"))
    world.tokens |= enrolled
    return world


@pytest.fixture
async def serve(tmp_path):
    """Starts `crossing serve` as a process of its own. See `Server`."""
    servers = []

    async def serve(*arguments, **settings):
        servers.append(Server(tmp_path / f"server-{len(servers)}.log", arguments, settings))
        return await servers[-1].start()

    yield serve
    for server in servers:
        await server.close()


@pytest.fixture
async def mail():
    async with MailServer() as server:
        yield server


@pytest.fixture
async def hooks():
    async with WebhookReceiver() as receiver:
        yield receiver
