"""What a firm puts behind the service: a primary with a synchronous standby, and PgBouncer."""

import asyncio
import os
import pwd
import shutil
import tempfile
from contextlib import ExitStack, asynccontextmanager, suppress
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from contrib.store.embedded import Embedded
from tests.contrib.faults.tools import connected, kill_database
from tests.contrib.processes import eventually, make_certificate, spare_port, tool

PASSWORD = "top/secret#word"
ESCAPED_PASSWORD = "top%2Fsecret%23word"


def socket_folder(url):
    return parse_qs(urlsplit(url).query)["host"][0]


class Node:
    """One PostgreSQL server."""

    def __init__(self, folder):
        self.folder, self._server, self._running = folder, Embedded(folder), ExitStack()
        self.cluster, self.url = folder / "postgres", self._server.url

    def start(self):
        self._running.enter_context(self._server)

    def stop(self):
        self._running.close()

    def crash(self):
        kill_database(self.folder)
        self.stop()

    def configure(self, line):
        with (self.cluster / "postgresql.auto.conf").open("a") as file:
            print(line, file=file)

    async def value(self, query):
        async with connected(self.url) as db:
            return await db.fetchval(query)


class Pair:
    """A primary whose commits wait for its standby. `url` names both, with the standby first."""

    def __init__(self, folder):
        self.primary, self.standby = Node(folder / "primary"), Node(folder / "standby")
        hosts = ",".join(socket_folder(node.url) for node in (self.standby, self.primary))
        self.url = f"postgresql://crossing@/postgres?host={hosts}"

    async def start(self):
        self.primary.start()
        self.primary.stop()
        shutil.copytree(self.primary.cluster, self.standby.cluster)
        (self.standby.cluster / "standby.signal").touch()
        self.standby.configure(f"primary_conninfo = 'host={socket_folder(self.primary.url)} user=crossing'")
        self.standby.configure("wal_retrieve_retry_interval = 50ms")
        self.primary.configure("synchronous_standby_names = '*'")
        self.primary.configure("synchronous_commit = local")  # which the service must overrule
        self.primary.start()
        await self.start_standby()

    async def start_standby(self):
        self.standby.start()
        await eventually(lambda: self.primary.value("select 1 from pg_stat_replication where sync_state = 'sync'"))

    async def promote(self):
        assert await self.standby.value("select pg_promote()")

    async def commits_waiting(self):
        return await self.primary.value("select count(*) from pg_stat_activity where wait_event = 'SyncRep'")

    def stop(self):
        self.standby.stop()
        self.primary.stop()


class Bouncer:
    def __init__(self, port, certificate):
        self.port, self.certificate = port, certificate

    def url(self, database="session", options="", password=ESCAPED_PASSWORD, host="127.0.0.1"):
        return f"postgresql://crossing:{password}@{host}:{self.port}/{database}?{options}"


@asynccontextmanager
async def pgbouncer(url, *settings):
    """PgBouncer with its defaults, a password and TLS on offer. It has the database under each pool mode's name."""
    program, port = tool("pgbouncer"), spare_port()
    target = f"host={socket_folder(url)} port=5432 dbname={urlsplit(url).path[1:]}"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        make_certificate(folder)
        (folder / "users").write_text(f'"crossing" "{PASSWORD}"\n')
        lines = [
            "[databases]",
            *(f"{mode} = {target} pool_mode={mode}" for mode in ("session", "transaction", "statement")),
            "[pgbouncer]",
            f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =",
            "auth_type = scram-sha-256\nauth_file = users",
            "client_tls_sslmode = allow\nclient_tls_cert_file = certificate.pem\nclient_tls_key_file = key.pem",
            *settings,
        ]
        (folder / "pgbouncer.ini").write_text("\n".join(lines) + "\n")
        identity = {}
        if os.geteuid() == 0:  # which it refuses to run as
            nobody = pwd.getpwnam("nobody")
            identity = {"user": nobody.pw_uid, "group": nobody.pw_gid}
            for path in (folder, *folder.iterdir()):
                shutil.chown(path, **identity)
        process = await asyncio.create_subprocess_exec(program, "pgbouncer.ini", cwd=folder, **identity)

        async def listens():
            assert process.returncode is None
            with suppress(ConnectionError):
                (await asyncio.open_connection("127.0.0.1", port))[1].close()
                return True

        try:
            await eventually(listens)
            yield Bouncer(port, folder / "certificate.pem")
        finally:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()
