"""The long run of kills behind `make soak`, on the embedded PostgreSQL. It exits non-zero at a broken promise."""

import argparse
import asyncio
import random
import shutil
import sys
import tempfile
import time
from pathlib import Path

from tests.contrib.faults.storm import Storm
from tests.contrib.peers import WebhookReceiver
from tests.contrib.processes import Server
from tests.contrib.world import MONDAY


async def soak(folder, kills, seed):
    faults = random.Random(seed).choices((Storm.at_random, Storm.in_mid_close, Storm.with_its_database), k=kills)
    server, began = (
        Server(folder / "server.log", ("--sandbox", MONDAY), {"data_dir": folder / "data"}),
        time.monotonic(),
    )
    try:
        async with WebhookReceiver() as hooks:
            storm = Storm([await server.start()], hooks, seed)
            verdict = await storm.run(faults, lambda done: print(f"{done} of {kills}", end="\r", file=sys.stderr))
    finally:
        await server.close()
    kinds = ", ".join(f"{count} {fault.replace('_', ' ')}" for fault, count in sorted(storm.kills.items()))
    print(f"Seed {seed}: {kills} kills in {time.monotonic() - began:.0f} seconds ({kinds}).")
    print(f"{len(storm.banks.sent)} receipts, {storm.banks.retried} of them after a retry: each is stored once.")
    print(f"{len(storm.days)} closes, each of which agrees with its receipts. Each one's notice arrived.")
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
