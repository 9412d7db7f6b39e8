"""The drill, the fund and forwards: what ten times the rows cost. All the data is simulated.

    python -m tests.benchmarks calculators

Each command runs in this process, so that starting Python hides nothing.
"""

import json
import random
import shutil
import time
from datetime import date, timedelta
from itertools import product

from typer.testing import CliRunner

from contrib.cli import app
from crossing.clearing.forward_terms import ForwardTerms
from crossing.clearing.fx_market import TENORS
from tests.benchmarks.measure import report

DAYS = [date(2024, 3, 1) + timedelta(number) for number in range(30)]
PAIRS = list(ForwardTerms().pairs)


def write_table(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))


def write_stress(folder, rows):
    rng = random.Random(rows)
    keys = product(DAYS, ("NDF", "Non-NDF"), range(rows // 3000), range(50))
    made = ((day, fund, f"S{n}", f"M{m}", rng.randrange(10**8), rng.randrange(10**7)) for day, fund, n, m in keys)
    write_table(folder / "stress.csv", "date,fund,scenario,member,loss,margin", made)
    return "fund", folder / "stress.csv", "--on", "2024-04-01"


def write_drill(folder, portfolios, members):
    """Half of the portfolios exhaust their own pools, which makes the longest fractions."""
    rng, types = random.Random(portfolios), ["GBP inflation", "EUR inflation", "USD rates"]
    names = [f"M{number}" for number in range(members)]
    default = {
        "defaulter_resources": 10**6,
        "house_resources": 10**5,
        "portfolios": [
            {
                "id": f"P{number}",
                "type": rng.choice(types),
                "risk": rng.randrange(10**7, 10**8),
                "loss": rng.randrange(10**8 * members // portfolios),
                "bids": [
                    {"member": name, "bid": -rng.randrange(10**8)} for name in rng.sample(names, members * 2 // 3)
                ],
            }
            for number in range(portfolios)
        ],
        "members": [
            {
                "member": name,
                "contribution": rng.randrange(10**8),
                "unfunded": rng.randrange(10**8),
                "risk": {kind: rng.randrange(10**8) for kind in types},
            }
            for name in names
        ],
    }
    (folder / "drill.json").write_text(json.dumps(default))
    return "drill", folder / "drill.json"


def write_forwards(folder, rows):
    """There are as many mids as forwards."""
    rng, members = random.Random(rows), [f"M{number}" for number in range(rows // 1000)]

    def forward(number):
        submitted = f"2024-02-01T{rng.randrange(24):02}:{rng.randrange(60):02}:{rng.randrange(60):02}Z"
        valued = DAYS[4] + timedelta(weeks=rng.randrange(1, 90))
        terms = rng.choice(["buy", "sell"]), rng.randrange(10**5, 10**8), round(rng.uniform(90, 110), 4)
        return (
            f"N{number}",
            rng.choice(members),
            "H",
            rng.choice(PAIRS),
            submitted,
            *terms,
            valued,
            valued + timedelta(2),
        )

    columns = "contract_id,member,account,pair,submitted_at,side,notional,forward_rate,valuation_date,settlement_date"
    write_table(folder / "forwards.csv", columns, map(forward, range(rows)))
    write_table(folder / "members.csv", "member,group,name,kind", ((each, each, each, "SCM") for each in members))
    mids = product(DAYS[:10], members, PAIRS, TENORS)
    write_table(
        folder / "fx.csv", "date,member,pair,tenor,rate", ((*key, f"{rng.uniform(49, 51):.4f}") for key in mids)
    )
    write_table(folder / "discount.csv", "date,currency,tenor,rate", ((day, "USD", "1Y", 4.5) for day in DAYS))
    write_table(folder / "overnight.csv", "date,currency,rate", ((day, "USD", 5.3) for day in DAYS))
    return "forwards", folder


def write_valuation(folder, rows):
    write_forwards(folder, rows)
    return "value", folder, "--from", DAYS[3], "--to", DAYS[7]


def processor_seconds(arguments):
    """The least of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        done = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
        times.append(time.process_time() - start)
        assert done.exit_code == 0 and "Missing" not in done.stderr, done.stderr
    return min(times)


async def run(bench):
    folder = bench.folder / "calculators"
    for work, write in {
        "fund: 300,000 stress losses, against a tenth": lambda scale: write_stress(folder, 30_000 * scale),
        "drill: 10 portfolios, 300 members, against 30": lambda scale: write_drill(folder, 10, 30 * scale),
        "drill: 30 members, 100 portfolios, against 10": lambda scale: write_drill(folder, 10 * scale, 30),
        "forwards: register 100,000, against a tenth": lambda scale: write_forwards(folder, 10_000 * scale),
        "forwards: value 100,000 for five days, against a tenth": lambda scale: write_valuation(folder, 10_000 * scale),
    }.items():
        times = []
        for scale in (10, 1):
            folder.mkdir()
            times.append(processor_seconds(write(scale)))
            shutil.rmtree(folder)
        report(work, times[0], times[1], "s", "at most 12")
