"""`crossing replay` and `crossing --help`, as whole processes."""

import csv
import shutil
import sys
from random import Random
from statistics import median

from crossing.dates import days
from crossing.rates import format_rate
from crossing.tenor import format_tenor
from tests.benchmarks import release
from tests.benchmarks.closing import CROSSING
from tests.benchmarks.measure import on_one_core, report, run_process
from tests.benchmarks.simulated import FIRST_DAY, Panel, last_day

GROUPS = 13
BARE_PASS = """
import csv, pathlib, sys
for path in pathlib.Path(sys.argv[1]).glob("*.csv"):
    with path.open(newline="") as file:
        for row in csv.reader(file):
            pass
"""


def write_folder(folder, years):
    """How many rows of quotes it has."""
    folder.mkdir()
    panel, end = Panel(GROUPS), last_day(years)
    contracts = [
        {
            "contract_id": f"{day}-{index}-{group}",
            "member": f"{group}-LDN",
            "index": index,
            "account": "H",
            "cleared_on": day,
        }
        for day in list(days(last_day(-1), end))[::10]
        for index in ("UKRPI", "HICPXT", "FRCPIXT", "USCPI")
        for group in panel.groups
    ]
    for name, rows in (("members", panel.members()), ("declarations", panel.estimates(end)), ("contracts", contracts)):
        with (folder / f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
    count = 0
    with (folder / "quotes.csv").open("w") as file:
        file.write("received_at,member,index,tenor,rate\n")
        for day in days(FIRST_DAY, end):
            for at, group, index, rates in panel.day(day):
                sent = f"{at:%Y-%m-%dT%H:%M:%SZ},{group}-LDN,{index}"
                file.writelines(
                    f"{sent},{format_tenor(tenor)},{format_rate(rate, 4)}\n" for tenor, rate in rates.items()
                )
                count += len(rates)
    return count


def side_by_side(rounds, *commands):
    """Each command's median seconds and peak memory, taking turns so that a busy moment falls on all alike."""
    runs = [[run_process(*command) for command in commands] for _ in range(rounds)]
    return [tuple(map(median, zip(*own, strict=True))) for own in zip(*runs, strict=True)]


def shuffled(folder, copy):
    shutil.copytree(folder, copy)
    header, *rows = (folder / "quotes.csv").read_text().splitlines(keepends=True)
    Random(0).shuffle(rows)
    (copy / "quotes.csv").write_text("".join([header, *rows]))
    return copy


async def replay(bench):
    release.compile_source()
    usual, large = bench.folder / "usual", bench.folder / "large"
    rows, more_rows = write_folder(usual, bench.years), write_folder(large, bench.years * 10)
    (ours, memory), (bare, _) = side_by_side(
        9, (CROSSING, "replay", usual, "--json"), (sys.executable, "-c", BARE_PASS, usual)
    )
    report(f"replay of {rows:,} rows, against a bare csv.reader pass", ours, bare, "s", "4 or less")
    with on_one_core():
        (alone, _), (bare, _) = side_by_side(
            5, (CROSSING, "replay", usual, "--json"), (sys.executable, "-c", BARE_PASS, usual)
        )
    report("the same, on one core", alone, bare, "s", "no target")
    mixed, _ = run_process(CROSSING, "replay", shuffled(usual, bench.folder / "shuffled"), "--json")
    report("replay of the same rows shuffled, against in time order", mixed, ours, "s", "no target")

    [(longer, more_memory)] = side_by_side(3, (CROSSING, "replay", large, "--json"))
    report(f"replay at ten times the size, {more_rows:,} rows", longer, ours, "s", "12 or less")
    report("replay's peak memory at ten times the size", more_memory, memory, "MB", "near 1")
    shutil.rmtree(large)


async def start_up(bench):
    release.compile_source()
    (ours, _), (bare, _) = side_by_side(21, (CROSSING, "--help"), (sys.executable, "-c", "pass"))
    report("crossing --help, against python -c pass", 1000 * ours, 1000 * bare, "ms", "10 or less")
