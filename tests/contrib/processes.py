"""The `crossing` command as a real process."""

import asyncio
import os
import re
import signal
import sys
from dataclasses import dataclass

import aiohttp

from tests.contrib.world import BOOTSTRAP, Users

COMMAND = (sys.executable, "-m", "contrib.cli")


def environment(settings):
    """This process's, with no CROSSING_* variable but those given, which are named like `database_url`."""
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

    def __init__(self, log, arguments, settings):
        super().__init__(aiohttp.ClientSession(), None)
        self.log, self.arguments = log, arguments
        self.settings = {"bootstrap_token": BOOTSTRAP, "rate_limit": 0} | settings
        self.process, self.printed = None, ""

    async def start(self):
        port = self.address.rpartition(":")[2] if self.address else "0"
        with self.log.open("ab") as log:
            self.process = await asyncio.create_subprocess_exec(
                *(*COMMAND, "serve", "--port", port, *self.arguments),
                env=environment(self.settings),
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
