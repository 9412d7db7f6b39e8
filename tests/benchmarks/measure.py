"""Timing things, and printing them beside their baselines."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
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
    ours, theirs = (f"{each:,.0f}" if each >= 1000 else f"{each:.3g}" for each in (figure, baseline))
    print(f"{work:<64} {ours:>7} against {theirs:>7} {unit:<9} ratio {figure / baseline:6.2f}  ({target})", flush=True)


def note(text):
    print(f"    {text}", flush=True)


def cpu_seconds(*pids):
    """What these processes' main threads have run for. One that has ended counts for nothing."""
    files = (Path(f"/proc/{pid}/schedstat") for pid in pids)
    return sum(int(file.read_text().split()[0]) for file in files if file.exists()) / 1e9


@contextmanager
def noting_steal():
    """On a virtual machine, time that the host gives to others makes every figure slower and less steady."""

    def ticks():
        user, nice, system, _, _, irq, soft_irq, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
        return stolen, stolen + user + nice + system + irq + soft_irq

    before = ticks()
    yield
    stolen, wanted = (after - earlier for after, earlier in zip(ticks(), before, strict=True))
    note(f"the host withheld {stolen / wanted:.0%} of the processor time that this part wanted")


@contextmanager
def on_one_core():
    """For this process, and those that it starts."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


async def seconds(awaitable):
    start = time.perf_counter()
    await awaitable
    return time.perf_counter() - start


def run_process(*command, folder=None, **settings):
    """Its seconds, and its peak memory in MB."""
    done = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)],
        cwd=folder,
        env=environment(settings),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        check=True,
    )
    *_, elapsed, megabytes, status = done.stderr.split()
    assert status == "0", done.stderr
    return float(elapsed), float(megabytes)
