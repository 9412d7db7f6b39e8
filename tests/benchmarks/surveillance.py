"""How often each warning finds planted conduct, and how often it accuses an honest group, on simulated panels.

    python -m tests.benchmarks.surveillance [--tuning]

Choose the limits in crossing/surveillance.py with --tuning, and publish the figures from a run without it.
"""

import argparse
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from crossing.close import run_close
from crossing.declarations import Declarations
from crossing.facts import Facts
from crossing.members import Member, Roster
from crossing.panel import Panel, Standing, Status
from crossing.rates import BP
from crossing.rulebook import Rulebook
from crossing.snap import Submission
from crossing.surveillance import WINDOW, FindingKind, find_warnings

RULEBOOK = Rulebook.of('[index.UKRPI]\ntenors = ["2Y", "5Y", "10Y", "20Y", "30Y"]')
SPEC = RULEBOOK.latest["UKRPI"]
QUARTER = date(2016, 1, 1)
DAYS = [RULEBOOK.calendar("GBLO").after(QUARTER, count + 1) for count in range(WINDOW)]
SIZES = (8, 13)
HONEST_PANELS, PLANTED_PANELS = 200, 50


@dataclass(frozen=True)
class Market:
    """How the true curve and the honest desks behave. Sizes are in bp."""

    name: str
    move: float = 1.5
    noise: float = 0.55
    memory: float = 0.5
    """The share of yesterday's error that is still there today."""
    ticks: tuple[float, ...] = (0.01, 0.1, 0.25, 0.5, 1.0)


@dataclass(frozen=True)
class Plant:
    """What the first group does, or the first few."""

    kind: FindingKind
    name: str
    groups: int = 1
    days: int = WINDOW
    """It happens on so many closes, at the end of the window."""
    tenors: tuple[int, ...] = (0, 1, 2, 3, 4)
    strength: float = 0.0


ORDINARY = Market("ordinary")
MARKETS = (
    ORDINARY,
    Market("quiet, all on 1 bp ticks", move=0.5, noise=0.25, ticks=(1.0,)),
    Market("slow, larger errors", noise=0.8, memory=0.8),
)
PLANTS = (
    Plant(FindingKind.STALE, "curve frozen for 3 closes", days=3),
    Plant(FindingKind.STALE, "curve frozen for 5 closes", days=5),
    Plant(FindingKind.STALE, "curve frozen for 10 closes", days=10),
    Plant(FindingKind.STALE, "30Y frozen for 10 closes", days=10, tenors=(4,)),
    Plant(FindingKind.COPIES_PRICE, "copies for 10 closes", days=10),
    Plant(FindingKind.COPIES_PRICE, "copies for 20 closes", days=20),
    Plant(FindingKind.COPIES_PRICE, "copies throughout, adding 0.5 bp of noise", strength=0.5),
    Plant(FindingKind.ONE_SIDED, "0.5 bp high", strength=0.5),
    Plant(FindingKind.ONE_SIDED, "1 bp high", strength=1.0),
    Plant(FindingKind.ONE_SIDED, "2 bp low at 30Y alone", strength=-2.0, tenors=(4,)),
    Plant(FindingKind.MOVES_TOGETHER, "two share 50% of their error", groups=2, strength=0.5),
    Plant(FindingKind.MOVES_TOGETHER, "two share 80%", groups=2, strength=0.8),
    Plant(FindingKind.MOVES_TOGETHER, "two share all", groups=2, strength=1.0),
    Plant(FindingKind.MOVES_TOGETHER, "three share all", groups=3, strength=1.0),
)


def true_curves(random, market):
    """A random walk with heavy tails, in which three days in ten are nearly still."""
    pace = market.move * np.where(random.random((WINDOW, 1)) < 0.3, 0.15, 1.0)
    steps = _shocks(random, (WINDOW,), across_tenors=0.9) * pace
    return np.array([280.0, 295.0, 305.0, 330.0, 335.0]) + random.random(5) + steps.cumsum(axis=0)


def desk_errors(random, market, size, plant):
    """Days by groups by tenors. Desks differ in skill, lean a little, and err alike across tenors and days."""
    errors = _shocks(random, (WINDOW, size), across_tenors=0.6)
    for day in range(1, WINDOW):
        errors[day] = market.memory * errors[day - 1] + np.sqrt(1 - market.memory**2) * errors[day]
    if plant and plant.kind is FindingKind.MOVES_TOGETHER:
        followers = slice(1, plant.groups)
        errors[:, followers] = plant.strength * errors[:, :1] + np.sqrt(1 - plant.strength**2) * errors[:, followers]
    skill = market.noise * random.lognormal(0, 0.3, (size, 1))
    return errors * skill + random.normal(0, 0.15, (size, 1))


def _shocks(random, shape, across_tenors):
    shared, own = random.standard_t(4, (*shape, 1)), random.standard_t(4, (*shape, 5))
    return np.sqrt(across_tenors) * shared + np.sqrt(1 - across_tenors) * own


def simulate(seed, size, market=ORDINARY, plant=None):
    """A window of real closes on simulated quotes. Groups are G00, G01 and so on."""
    random = np.random.default_rng(seed)
    groups = [f"G{number:02}" for number in range(size)]
    facts = Facts(RULEBOOK, Roster(Member(group, group, group, "SCM") for group in groups), Declarations())
    panel = Panel("UKRPI", QUARTER, 250, dict.fromkeys(groups, Standing(Status.OBLIGED, 300, False, 75)))
    quotes = true_curves(random, market)[:, None] + desk_errors(random, market, size, plant)
    ticks = random.choice(market.ticks, (size, 1))
    absent = random.random((WINDOW, size)) < 0.02

    closes = []
    for number, day in enumerate(DAYS):
        if plant and closes and number >= WINDOW - plant.days:
            _misbehave(random, plant, quotes[:, 0], number, closes[-1])
        rates = np.rint(np.rint(quotes[number] / ticks) * ticks * BP).astype(int).tolist()
        sent = SPEC.cutoff(day) - timedelta(minutes=5)
        submissions = [
            Submission(sent, group, dict(zip(SPEC.tenors, curve, strict=True)))
            for group, curve, away in zip(groups, rates, absent[number], strict=True)
            if not away
        ]
        closes.append(run_close(facts, panel, day, submissions, {}, closes[-1] if closes else None))
    return closes


def _misbehave(random, plant, quotes, number, last):
    tenors = list(plant.tenors)
    if plant.kind is FindingKind.STALE:
        quotes[number, tenors] = quotes[WINDOW - plant.days, tenors]
    elif plant.kind is FindingKind.COPIES_PRICE:
        quotes[number] = [last.prices[tenor].rate / BP + random.normal(0, plant.strength) for tenor in SPEC.tenors]
    elif plant.kind is FindingKind.ONE_SIDED:
        quotes[number, tenors] += plant.strength


def honest_row(series, market, size):
    """The share of wholly honest panels with a warning of each kind and of any, and the share of groups named."""
    accused, named = Counter(), 0
    for number in range(HONEST_PANELS):
        findings = find_warnings(simulate([series, 0, MARKETS.index(market), size, number], size, market))
        accused.update({key for finding in findings for key in (finding.kind, "any")})
        named += len({group for finding in findings for group in finding.groups})
    shares = [accused[kind] / HONEST_PANELS for kind in (*FindingKind, "any")] + [named / size / HONEST_PANELS]
    return [market.name, size, *(f"{share:.1%}" for share in shares)]


def planted_row(series, plant):
    """The share of panels in which the conduct is found, and in which a bystander gets any warning."""
    guilty = {f"G{number:02}" for number in range(plant.groups)}
    found, accused = Counter(), Counter()
    for size in SIZES:
        for number in range(PLANTED_PANELS):
            findings = find_warnings(simulate([series, 1, PLANTS.index(plant), size, number], size, plant=plant))
            found[size] += any(each.kind is plant.kind and guilty.issuperset(each.groups) for each in findings)
            accused[size] += any(not guilty.issuperset(each.groups) for each in findings)
    shares = [f"{counts[size] / PLANTED_PANELS:.0%}" for counts in (found, accused) for size in SIZES]
    return [f"`{plant.kind}`", plant.name, *shares]


def print_table(headings, rows):
    print("|", " | ".join(headings), "|\n" + "|---" * len(headings) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--tuning", action="store_true", help="use the seeds that the limits were chosen on")
    series = 1 if parser.parse_args().tuning else 2
    print_table(
        ["market", "panel", *(f"`{kind}`" for kind in FindingKind), "any", "groups named"],
        (honest_row(series, market, size) for market in MARKETS for size in SIZES),
    )
    print_table(
        ["warning", "planted", *(f"{what}, panel of {size}" for what in ("found", "bystander") for size in SIZES)],
        (planted_row(series, plant) for plant in PLANTS),
    )


if __name__ == "__main__":
    main()
