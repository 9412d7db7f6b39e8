"""`crossing value` beside QuantLib, as whole processes, on a simulated book."""

import math
import shutil
import sys
from datetime import date, timedelta
from pathlib import Path
from random import Random

from crossing.dates import add_months, days
from crossing.levels import last_published
from crossing.rulebook import Rulebook
from crossing.tenor import format_tenor
from tests.benchmarks.closing import CROSSING
from tests.benchmarks.commands import side_by_side
from tests.benchmarks.measure import note, report

DAY = date(2025, 6, 24)
SWAPS, MEMBERS, CLIENTS = 100_000, 20, 10
FORWARD_SHARE = 0.05
QUANTLIB = Path(__file__).with_name("quantlib_book.py")


def write_folder(folder, swaps):
    """Four indices, with over ten years of prices: enough for 2,500 scenarios."""
    folder.mkdir()
    rulebook, random = Rulebook.of(), Random(15)
    recent = [(day, currency) for day in days(DAY - timedelta(9), DAY) for currency in ("EUR", "GBP", "USD")]
    points = {"6M": 3.9, "2Y": 3.6, "10Y": 3.8, "30Y": 4.1}
    files = {
        "members": ("member,group,name,kind", (f"BANK{n},BANK{n},Bank {n},SCM" for n in range(MEMBERS))),
        "prices": ("date,index,tenor,rate", prices(rulebook, random)),
        "levels": ("index,month,level", levels(rulebook)),
        "discount": (
            "date,currency,tenor,rate",
            (f"{day},{currency},{tenor},{rate}" for day, currency in recent for tenor, rate in points.items()),
        ),
        "overnight": ("date,currency,rate", (f"{day},{currency},4.2" for day, currency in recent)),
        "contracts": (
            "contract_id,member,index,account,cleared_on,notional,effective,maturity,fixed_rate,side,client,terminated_on",
            contracts(list(rulebook.latest), swaps, random),
        ),
    }
    for name, (header, rows) in files.items():
        with (folder / f"{name}.csv").open("w") as file:
            file.write(f"{header}\n")
            file.writelines(f"{row}\n" for row in rows)


def prices(rulebook, random):
    for index, spec in rulebook.latest.items():
        level = 2.5
        for day in filter(rulebook.calendar(spec.calendar).is_business_day, days(add_months(DAY, -123), DAY)):
            level += random.gauss(0.002 * (2.5 - level), 0.02)
            for tenor in spec.tenors:
                yield f"{day},{index},{format_tenor(tenor)},{level + tenor / 2000 + random.gauss(0, 0.004):.4f}"


def levels(rulebook):
    for index in rulebook.latest:
        for back in range(150, -1, -1):
            month = add_months(last_published(DAY), -back)
            yield f"{index},{month:%Y-%m},{300 * 1.025 ** (-back / 12) * (1 + 0.003 * math.sin(month.month / 2)):.3f}"


def contracts(indices, count, random):
    """Each has its own dates, notional and rate, and all are live."""
    for number in range(count):
        cleared = DAY - timedelta(random.randrange(1, 3000))
        effective = DAY + timedelta(random.randrange(30, 730)) if random.random() < FORWARD_SHARE else cleared
        maturity = add_months(effective, 12 * random.randint(DAY.year - cleared.year + 1, 28))
        client = random.choice(("", f"FUND{random.randrange(CLIENTS)}"))
        holder = f"BANK{random.randrange(MEMBERS)},{random.choice(indices)},{'C' if client else 'H'}"
        yield (
            f"S{number:07d},{holder},{cleared},"
            f"{random.randrange(100, 100_000) * 1000},{effective},{maturity},{random.uniform(1.5, 3.5):.4f},"
            f"{random.choice(('pay', 'receive'))},{client},"
        )


async def run(bench):
    usual, large = bench.folder / "swaps", bench.folder / "more-swaps"
    write_folder(usual, SWAPS)
    write_folder(large, 10 * SWAPS)
    (ours, memory), (theirs, _), (longer, more_memory) = side_by_side(
        5,
        (CROSSING, "value", usual, "--from", DAY, "--json"),
        (sys.executable, QUANTLIB, usual, DAY),
        (CROSSING, "value", large, "--from", DAY, "--json"),
    )
    report(f"value {SWAPS:,} swaps with all risk, against QuantLib's NPVs", ours, theirs, "s", "1 or less; goal 0.5")
    note(f"peak memory {memory:,.0f} MB (under 1,000)")
    report(f"value {10 * SWAPS:,} swaps", longer, ours, "s", "12 or less")
    note(f"peak memory {more_memory:,.0f} MB")
    shutil.rmtree(large)
