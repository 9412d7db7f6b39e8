"""A service that starts without loading its code again, which is most of the time that a restart takes."""

import asyncio
import multiprocessing
import os
import signal
import sys

import aiohttp

from tests.contrib.processes import Server, environment, eventually, spare_port

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    ["contrib.cli", "contrib.app.process", "contrib.app.fix", __name__, "tests.contrib.faults.storm"]
)


def _serve(arguments, variables, log):
    from contrib.cli import main

    os.environ.clear()
    os.environ.update(variables)
    with log.open("ab") as file:
        os.dup2(file.fileno(), sys.stdout.fileno())
        os.dup2(file.fileno(), sys.stderr.fileno())
    sys.argv = ["crossing", "serve", *arguments]
    main()


class ForkedServer(Server):
    """Each start is a new process, forked from one that has only imported the service."""

    async def start(self):
        self.address = self.address or f"http://127.0.0.1:{spare_port()}"
        arguments = ["--port", self.address.rpartition(":")[2], *self.arguments]
        self.process = _FORKS.Process(target=_serve, args=(arguments, environment(self.settings), self.log))
        self.process.start()
        await eventually(self._is_up)
        return self

    async def _is_up(self):
        assert self.process.is_alive(), self.log.read_text()[-2000:]
        try:
            async with self.session.get(f"{self.address}/healthz") as answer:
                return answer.ok
        except aiohttp.ClientError:
            return False

    async def stop(self, how=signal.SIGTERM):
        if self.process.is_alive():
            os.kill(self.process.pid, how)
        await asyncio.to_thread(self.process.join)
        return self.process.exitcode
