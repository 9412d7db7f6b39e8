"""The `crossing` command, and other programs, as real processes."""

import asyncio
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import aiohttp
import pytest

from tests.contrib.world import BOOTSTRAP, Users

COMMAND = (sys.executable, "-m", "contrib.cli")


def tool(name):
    """A program's path. The test is skipped if it is not installed."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
    return shutil.which(name, path=path) or pytest.skip(f"needs {name}")


def run(name, *arguments, **options):
    done = subprocess.run([tool(name), *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def spare_port():
    with socket.create_server(("127.0.0.1", 0)) as spare:
        return spare.getsockname()[1]


def make_certificate(folder):
    """A self-signed `certificate.pem` for 127.0.0.1, and its `key.pem`."""
    options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=crossing"
    options += " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem"
    run("openssl", *options.split(), cwd=folder)


def environment(settings):
    """This process's, with no CROSSING_* variable but the suite's PostgreSQL and those given, like `database_url`."""
    settings = {"postgres_bin": os.environ.get("CROSSING_POSTGRES_BIN")} | settings
    kept = {name: value for name, value in os.environ.items() if not name.startswith("CROSSING_")}
    return kept | {f"CROSSING_{name.upper()}": str(value) for name, value in settings.items() if value is not None}


@dataclass
class Outcome:
    status: int
    out: str
    err: str


async def crossing(*arguments, status=0, **settings):
    """Run a command to its end, and check how it exits."""
    pipe = asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(
        *COMMAND, *map(str, arguments), env=environment(settings), stdout=pipe, stderr=pipe
    )
    out, err = await process.communicate()
    outcome = Outcome(process.returncode, out.decode(), err.decode())
    assert outcome.status == status, outcome.err
    assert "Traceback" not in outcome.err
    return outcome


async def eventually(check, seconds=60):
    """What `check` gives once it gives anything: for what another process does in its own time."""
    async with asyncio.timeout(seconds):
        while not (result := await check()):
            await asyncio.sleep(0.05)
    return result


class Server(Users):
    """`crossing serve`, with its users. It can be killed and started again, on the same port."""

    def __init__(self, log, arguments, settings, source=None):
        """`source` is the folder of another release to run."""
        self.source = source
        super().__init__(aiohttp.ClientSession(), None)
        self.log, self.arguments = log, arguments
        self.settings = {"bootstrap_token": BOOTSTRAP, "rate_limit": 0} | settings
        self.process, self.printed = None, ""

    async def start(self):
        port = self.address.rpartition(":")[2] if self.address else "0"
        with self.log.open("ab") as log:
            self.process = await asyncio.create_subprocess_exec(
                *COMMAND,
                "serve",
                "--port",
                port,
                *self.arguments,
                env=environment(self.settings),
                cwd=self.source,
                stdout=asyncio.subprocess.PIPE,
                stderr=log,
            )
        self.printed = ""
        while not (found := re.search(r"Serving on (\S+)", self.printed)):
            line = await asyncio.wait_for(self.process.stdout.readline(), 60)
            assert line, self.log.read_text()
            self.printed += line.decode()
        self.address = found[1]
        return self

    async def stop(self, how=signal.SIGTERM):
        """Its exit status."""
        if self.process.returncode is None:
            self.process.send_signal(how)
        return await self.process.wait()

    async def kill(self):
        await self.stop(signal.SIGKILL)

    async def close(self):
        await self.session.close()
        if self.process:
            await self.stop()
