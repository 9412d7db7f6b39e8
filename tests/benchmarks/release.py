"""Release 0.1.0 as a baseline. It is taken from the repository's history, and runs on today's libraries."""

import compileall
import io
import subprocess
import sys
import tarfile
from pathlib import Path

COMMIT = "a64bc5b"
ROOT = Path(__file__).parents[2]

_STORE_HISTORY = """
import sys, uvloop
from tests.benchmarks.closing import *

async def main(url, years):
    panel, end = Panel(GROUPS), last_day(float(years))
    async with open_world(url, sandbox=f"{FIRST_DAY - DAY}T23:00:00Z") as world:
        await enrol(world, panel, end)
        await live(world, panel, FIRST_DAY, end)
        await world.sql("analyze")

uvloop.run(main(*sys.argv[1:]))
"""


def compile_source(root=ROOT):
    """As installing it does. Where Python may not write bytecode, each timed command would compile it again."""
    for package in ("contrib", "crossing"):
        compileall.compile_dir(root / package, quiet=1)


def unpack(bench):
    """The folder of its source, or None if this copy of the project has no history."""
    folder = bench.folder / "0.1.0"
    if not folder.exists():
        done = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True)
        if done.returncode:
            return None
        with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
            archive.extractall(folder, filter="data")
        compile_source(folder)
    return folder


def store_history(folder, url, years):
    """Through its own jobs, as it can't open a database of a later release."""
    subprocess.run([sys.executable, "-c", _STORE_HISTORY, url, str(years)], cwd=folder, check=True)
