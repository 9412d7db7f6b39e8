"""`make bench`: each figure beside its baseline, from the same run. All the data is simulated."""

import argparse
import os
import platform
import tempfile
from pathlib import Path

import uvloop

from contrib.store.embedded import Embedded
from tests.benchmarks import calculators, closing, commands, fix, intake, stalls, valuation
from tests.benchmarks.measure import Bench, noting_steal

PARTS = {
    "intake": intake.run,
    "release": intake.against_the_first_release,
    "fix": fix.run,
    "stalls": stalls.run,
    "updates": closing.updates,
    "history": closing.history,
    "replay": commands.replay,
    "help": commands.start_up,
    "value": valuation.run,
    "calculators": calculators.run,
}


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--years", type=float, default=5, help="of history to store and replay")
    options = parser.parse_args()
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}", flush=True)
    with tempfile.TemporaryDirectory(prefix="crossing-bench-") as folder, Embedded(Path(folder) / "data") as embedded:
        bench = Bench(Path(folder), embedded.url, options.years)
        for part in options.parts or PARTS:
            with noting_steal():
                uvloop.run(PARTS[part](bench))


if __name__ == "__main__":
    main()
