"""The long run of kills behind `make soak`, on the embedded PostgreSQL. It exits non-zero at a broken promise."""

import argparse
import asyncio
import random
import shutil
import sys
import tempfile
import time
from pathlib import Path

from tests.contrib.faults.forked import ForkedServer
from tests.contrib.faults.storm import Storm
from tests.contrib.peers import WebhookReceiver
from tests.contrib.processes import spare_port
from tests.contrib.world import MONDAY

FAULTS = (Storm.at_random, Storm.in_mid_close, Storm.in_mid_statement, Storm.in_mid_reversal, Storm.with_its_database)


async def soak(folder, kills, seed):
    faults, began = random.Random(seed).choices(FAULTS, k=kills), time.monotonic()
    settings = {"data_dir": folder / "data", "fix_port": spare_port()}
    server = ForkedServer(folder / "server.log", ("--sandbox", MONDAY), settings)
    try:
        async with WebhookReceiver() as hooks:
            storm = Storm([await server.start()], hooks, seed, with_a_book=True)
            verdict = await storm.run(faults, lambda done: print(f"{done} of {kills}", end="\r", file=sys.stderr))
    finally:
        await server.close()
    kinds = ", ".join(f"{count} {fault.replace('_', ' ')}" for fault, count in sorted(storm.kills.items()))
    print(f"Seed {seed}: {kills} kills in {time.monotonic() - began:.0f} seconds ({kinds}).")
    banks, by_fix = storm.banks, sum(each.group in storm.banks.engines for each in storm.banks.sent)
    print(f"{len(banks.sent)} receipts, {by_fix} by FIX and {banks.retried} after a retry: each is stored once.")
    print(f"{storm.kills['in_mid_reversal']} reversals, each made whole and once.")
    print(f"{len(storm.days)} closes, one a day, each true to its receipts, with one notice and one statement.")
    print(verdict, end="")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=60)
    options = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="crossing-soak-"))
    print(f"The data and the log are in {folder}, and are kept if the run fails.", flush=True)
    asyncio.run(soak(folder, options.kills, options.seed))
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
