"""The simulator's long run, behind `make soak`. It exits non-zero at a broken promise."""

import argparse
import asyncio
import logging
import sys
import tempfile
import time
from pathlib import Path

import asyncpg

from contrib.store.embedded import Embedded
from contrib.store.migrate import migrate
from tests.contrib.conftest import run_sql
from tests.contrib.simulator.faults import FAULTS
from tests.contrib.simulator.machine import Run


async def prepare(url):
    """The database is never killed here, so it need not wait for the disk."""
    await run_sql(url("postgres"), "alter system set fsync = off")
    await run_sql(url("postgres"), "select pg_reload_conf()")
    await run_sql(url("postgres"), "create database migrated")
    connection = await asyncpg.connect(url("migrated"))
    await migrate(connection)
    await connection.close()


def show_that_it_finds(fault, run, seed):
    try:
        with FAULTS[fault]():
            run.simulate(seed)
    except AssertionError as error:
        print(f"Found {fault} after {run.steps:,} steps. {error!s:.400}")
    else:
        sys.exit(f"{run.steps:,} steps did not find {fault}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=60)
    parser.add_argument("--shrink", action="store_true", help="look for a shorter way to a failure")
    parser.add_argument("--fault", choices=[*FAULTS, "all"], help="put an old fault back, and fail unless it is found")
    options, began = parser.parse_args(), time.monotonic()
    logging.disable(logging.WARNING)  # of the endpoints that it takes down
    with tempfile.TemporaryDirectory(prefix="crossing-simulator-") as folder, Embedded(Path(folder)) as embedded:

        def url(name):
            return embedded.url.replace("@/postgres?", f"@/{name}?")

        asyncio.run(prepare(url))
        if options.fault:
            for fault in FAULTS if options.fault == "all" else [options.fault]:
                show_that_it_finds(fault, Run(url, options.steps), options.seed)
            return
        run = Run(url, options.steps)
        run.simulate(options.seed, options.shrink)
    print(*(f"{count:>7,}  {name}" for name, count in sorted(run.tally.items())), sep="\n")
    seconds = f"{time.monotonic() - began:.0f} seconds, with {time.process_time():.0f} of this process's processor time"
    print(f"Seed {options.seed}: every promise held through {run.steps:,} steps, in {seconds}.")


if __name__ == "__main__":
    main()
