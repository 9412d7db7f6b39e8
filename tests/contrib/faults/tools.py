"""Ways to stop the service at a chosen point, and to come between it and its peers."""

import asyncio
import os
import signal
from contextlib import asynccontextmanager, suppress
from urllib.parse import parse_qs, urlsplit

import asyncpg

from tests.contrib.processes import eventually


@asynccontextmanager
async def connected(url):
    connection = await asyncpg.connect(url)
    try:
        yield connection
    finally:
        connection.terminate()


async def waiting(db, condition="true"):
    """How many of this database's sessions are waiting for a lock that meets a condition on `pg_locks`."""
    return await db.fetchval(
        f"""select count(*) from pg_locks where not granted and {condition}
            and database = (select oid from pg_database where datname = current_database())"""
    )


@asynccontextmanager
async def blocked(url, table):
    """Holds up every write to a table. Gives a function that waits until one is held up."""
    async with connected(url) as db:
        await db.execute(f"begin; lock table {table} in share mode")
        yield lambda: eventually(lambda: waiting(db, f"relation = '{table}'::regclass"))


def postmaster(data_dir):
    """The process id of a data folder's embedded PostgreSQL."""
    return int((data_dir / "postgres" / "postmaster.pid").read_text().split()[0])


def kill_database(data_dir):
    os.kill(postmaster(data_dir), signal.SIGKILL)


class Relay:
    """A loopback port that passes bytes on to a server of the tests', until it is told to fail as networks do."""

    def __init__(self, connect):
        self._connect, self._links, self.port = connect, {}, 0
        self._silent, self._frozen = False, set()
        self.answers_to_lose = 0

    @classmethod
    def to_database(cls, url):
        [folder] = parse_qs(urlsplit(url).query)["host"]
        return cls(lambda: asyncio.open_unix_connection(f"{folder}/.s.PGSQL.5432"))

    @classmethod
    def to_service(cls, address):
        return cls(lambda: asyncio.open_connection("127.0.0.1", urlsplit(address).port))

    @property
    def address(self):
        return f"http://127.0.0.1:{self.port}"

    @property
    def connections(self):
        return len(self._links)

    def database_url(self, url):
        return f"postgresql://crossing@127.0.0.1:{self.port}{urlsplit(url).path}?sslmode=disable"

    async def mend(self):
        """New connections work. Those that fell silent stay so, as after a failover."""
        self._silent = False
        if not self.port or not self._server.is_serving():
            self._server = await asyncio.start_server(self._link, "127.0.0.1", self.port)
            self.port = self._server.sockets[0].getsockname()[1]

    def cut(self):
        """Connections are dropped, and new ones refused."""
        self._server.close()
        for client, server in self._links.items():
            client.transport.abort()
            server.transport.abort()

    def freeze(self):
        """Connections are kept and accepted, and never answered. The server sees its ends closed."""
        self._silent = True
        for server in self._links.values():
            server.transport.abort()
        self._frozen.update(self._links)

    async def _link(self, from_client, client):
        from_server, server = await self._connect()
        self._links[client] = server
        if self._silent:
            self.freeze()
        await asyncio.gather(self._pass(from_client, server, client), self._pass(from_server, client, client))

    async def _pass(self, source, target, client):
        with suppress(ConnectionError):
            while (data := await source.read(2**16)) and client not in self._frozen:
                if target is client and self.answers_to_lose:
                    self.answers_to_lose -= 1
                    break
                target.write(data)
        if client not in self._frozen:
            target.close()

    async def __aenter__(self):
        await self.mend()
        return self

    async def __aexit__(self, *_):
        self.cut()
