"""Timing things, and printing them beside their baselines."""

import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import asyncpg

from tests.contrib.processes import environment

# A child's peak memory starts from its parent's, so each command is started by a small process of its own.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss / 1024, status, file=sys.stderr)
"""


@dataclass
class Bench:
    folder: Path
    server_url: str
    years: float

    async def new_database(self):
        name = f"bench_{uuid4().hex}"
        connection = await asyncpg.connect(self.server_url)
        await connection.execute(f"create database {name}")
        await connection.close()
        return self.server_url.replace("@/postgres?", f"@/{name}?")


def report(work, figure, baseline, unit, target):
    print(
        f"{work:<64} {figure:>9,.4g} against {baseline:>9,.4g} {unit:<9} ratio {figure / baseline:6.2f}  ({target})",
        flush=True,
    )


def note(text):
    print(f"    {text}", flush=True)


async def seconds(awaitable):
    start = time.perf_counter()
    await awaitable
    return time.perf_counter() - start


def run_process(*command, **settings):
    """Its seconds, and its peak memory in MB."""
    done = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)],
        env=environment(settings),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        check=True,
    )
    *_, elapsed, megabytes, status = done.stderr.split()
    assert status == "0", done.stderr
    return float(elapsed), float(megabytes)
