"""How often each warning finds planted conduct, and how often it accuses an honest group, on simulated panels.

    python -m tests.benchmarks.surveillance [--tuning] [--rules FILE]

Choose the limits with --tuning, and publish the figures from a run without it.
"""

import argparse
import runpy
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache
from importlib.resources import files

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

KEY_TENORS_ONLY = '[index.UKRPI]\ntenors = ["2Y", "5Y", "10Y", "20Y", "30Y"]'
RECOMMENDED = files("crossing") / "recommended-spec.toml"
RULEBOOK = Rulebook.of(KEY_TENORS_ONLY)
SPEC = RULEBOOK.latest["UKRPI"]
QUARTER = date(2016, 1, 1)
DAYS = [RULEBOOK.calendar("GBLO").after(QUARTER, count + 1) for count in range(250)]
SIZES = (8, 13)
HONEST_PANELS, PLANTED_PANELS = 200, 100


@dataclass(frozen=True)
class Market:
    """How the true curve and the honest desks behave. Sizes are in bp."""

    name: str
    move: float = 1.5
    noise: float = 0.55
    memory: float = 0.5
    """The share of yesterday's error that is still there today."""
    ticks: tuple[float, ...] = (0.01, 0.1, 0.25, 0.5, 1.0)
    freedom: float = 4
    """Of the errors' Student-t distribution. Fewer degrees give heavier tails."""
    absences: float = 0.02
    closes: int = WINDOW
    holding: int = 5
    """For how many closes a position is kept, before its sign is drawn again."""
    method: str = "default"


@dataclass(frozen=True)
class Plant:
    """What the first group does, or the first few."""

    kind: FindingKind
    name: str
    groups: int = 1
    days: int = len(DAYS)
    """It happens on up to so many closes, at the end."""
    tenors: tuple[int, ...] = (0, 1, 2, 3, 4)
    strength: float = 0.0


ORDINARY = Market("ordinary")
SLOW = Market("slow, larger errors", noise=0.8, memory=0.8)
MARKETS = (
    ORDINARY,
    Market("quiet, all on 1 bp ticks", move=0.5, noise=0.25, ticks=(1.0,)),
    SLOW,
)
VARIANTS = (
    (replace(SLOW, name="slow, 20 closes", closes=20), 8),
    (replace(SLOW, name="slow, 60 closes", closes=60), 8),
    (replace(SLOW, name="slow, 120 closes", closes=120), 8),
    (replace(SLOW, name="slow, thin"), 5),
    (replace(SLOW, name="slow, 15% absent", absences=0.15), 8),
    (replace(SLOW, name="slow, heavier tails", freedom=2.5), 8),
    (replace(SLOW, name="slow, recommended method", method="recommended"), 8),
    (replace(SLOW, name="slow, positions kept for a month", closes=120, holding=21), 8),
    (replace(SLOW, name="slower, correlated 0.9", memory=0.9), 8),
    (replace(SLOW, name="slowest, correlated 0.95", memory=0.95), 8),
)
PANELS = (*((market, size) for market in MARKETS for size in SIZES), *VARIANTS)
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
    Plant(FindingKind.ONE_SIDED, "1.5 bp high", strength=1.5),
    Plant(FindingKind.ONE_SIDED, "2 bp high", strength=2.0),
    Plant(FindingKind.ONE_SIDED, "two are 2 bp high", groups=2, strength=2.0),
    Plant(FindingKind.ONE_SIDED, "2 bp low at 30Y alone", strength=-2.0, tenors=(4,)),
    Plant(FindingKind.MOVES_TOGETHER, "two share 50% of their error", groups=2, strength=0.5),
    Plant(FindingKind.MOVES_TOGETHER, "two share 80%", groups=2, strength=0.8),
    Plant(FindingKind.MOVES_TOGETHER, "two share all", groups=2, strength=1.0),
    Plant(FindingKind.MOVES_TOGETHER, "three share all", groups=3, strength=1.0),
)


def true_curves(random, market):
    """A random walk with heavy tails, in which three days in ten are nearly still."""
    pace = market.move * np.where(random.random((market.closes, 1)) < 0.3, 0.15, 1.0)
    steps = _shocks(random, (market.closes,), across_tenors=0.9) * pace
    return np.array([280.0, 295.0, 305.0, 330.0, 335.0]) + random.random(5) + steps.cumsum(axis=0)


def desk_errors(random, market, size, plant):
    """Days by groups by tenors. Desks differ in skill, lean a little, and err alike across tenors and days."""
    errors = _shocks(random, (market.closes, size), across_tenors=0.6, freedom=market.freedom)
    for day in range(1, market.closes):
        errors[day] = market.memory * errors[day - 1] + np.sqrt(1 - market.memory**2) * errors[day]
    if plant and plant.kind is FindingKind.MOVES_TOGETHER:
        followers = slice(1, plant.groups)
        errors[:, followers] = plant.strength * errors[:, :1] + np.sqrt(1 - plant.strength**2) * errors[:, followers]
    skill = market.noise * random.lognormal(0, 0.3, (size, 1))
    return errors * skill + random.normal(0, 0.15, (size, 1))


def _shocks(random, shape, across_tenors, freedom=4):
    shared, own = random.standard_t(freedom, (*shape, 1)), random.standard_t(freedom, (*shape, 5))
    return np.sqrt(across_tenors) * shared + np.sqrt(1 - across_tenors) * own


def simulate(seed, size, market=ORDINARY, plant=None):
    """Real closes on simulated quotes. Groups are G00, G01 and so on."""
    return simulate_with_positions(seed, size, market, plant)[0]


def simulate_with_positions(seed, size, market=ORDINARY, plant=None):
    """The closes, and each group's IE01 by day, which is all at 10Y."""
    random = np.random.default_rng(seed)
    groups = [f"G{number:02}" for number in range(size)]
    roster = Roster(Member(group, group, group, "SCM") for group in groups)
    facts = Facts(_rulebook(market.method), roster, Declarations())
    panel = Panel("UKRPI", QUARTER, 250, dict.fromkeys(groups, Standing(Status.OBLIGED, 300, False, 75)))
    quotes = true_curves(random, market)[:, None] + desk_errors(random, market, size, plant)
    ticks = random.choice(market.ticks, (size, 1))
    absent = random.random((market.closes, size)) < market.absences
    held = random.normal(0, 50_000, (market.closes, size)).repeat(market.holding, axis=0)

    closes, positions = [], {}
    for number, day in enumerate(DAYS[: market.closes]):
        if plant and closes and number >= market.closes - plant.days:
            _misbehave(random, plant, quotes, number, closes[-1], held[number, 0])
        rates = np.rint(np.rint(quotes[number] / ticks) * ticks * BP).astype(int).tolist()
        sent = SPEC.cutoff(day) - timedelta(minutes=5)
        submissions = [
            Submission(sent, group, dict(zip(SPEC.tenors, curve, strict=True)))
            for group, curve, away in zip(groups, rates, absent[number], strict=True)
            if not away
        ]
        closes.append(run_close(facts, panel, day, submissions, {}, closes[-1] if closes else None))
        positions[day] = {group: {120: amount} for group, amount in zip(groups, held[number].tolist(), strict=True)}
    return closes, positions


@cache
def _rulebook(method):
    return RULEBOOK if method == "default" else Rulebook.of(KEY_TENORS_ONLY + "\n" + RECOMMENDED.read_text())


def _misbehave(random, plant, quotes, number, last, position):
    own, tenors = quotes[:, 0], list(plant.tenors)
    if plant.kind is FindingKind.STALE:
        own[number, tenors] = own[len(own) - plant.days, tenors]
    elif plant.kind is FindingKind.COPIES_PRICE:
        own[number] = [last.prices[tenor].rate / BP + random.normal(0, plant.strength) for tenor in SPEC.tenors]
    elif plant.kind is FindingKind.ONE_SIDED:
        quotes[number, : plant.groups, tenors] += plant.strength
    elif plant.kind is FindingKind.LEANS_WITH_POSITION:
        own[number, tenors] += plant.strength * np.sign(position)


def warnings_in(seed, size, market, plant=None, rules=find_warnings):
    closes, positions = simulate_with_positions(seed, size, market, plant)
    return rules(closes, positions)


def earlier_rules(path):
    """Those of release 0.1.0's crossing/surveillance.py, which knew of no position."""
    find = runpy.run_path(path, run_name="__main__")["find_warnings"]
    return lambda closes, _: find(closes)


def honest_row(series, market, size, rules):
    """The share of wholly honest panels with a warning of each kind, and of any."""
    accused = Counter()
    for number in range(HONEST_PANELS):
        findings = warnings_in([series, 0, PANELS.index((market, size)), number], size, market, rules=rules)
        accused.update({key for finding in findings for key in (finding.kind, "any")})
    return [market.name, size, *(f"{accused[kind] / HONEST_PANELS:.1%}" for kind in (*FindingKind, "any"))]


def detection(seed, size, market, plant, rules=find_warnings):
    """The shares of panels in which the conduct is found, and in which a bystander gets any warning."""
    guilty = {f"G{number:02}" for number in range(plant.groups)}
    found = accused = 0
    for number in range(PLANTED_PANELS):
        findings = warnings_in([*seed, number], size, market, plant, rules)
        found += any(each.kind == plant.kind and guilty.issuperset(each.groups) for each in findings)
        accused += any(not guilty.issuperset(each.groups) for each in findings)
    return [f"{found / PLANTED_PANELS:.0%}", f"{accused / PLANTED_PANELS:.0%}"]


def planted_row(series, plant, rules):
    seed = [series, 1, PLANTS.index(plant)]
    shares = [share for market in (ORDINARY, SLOW) for share in detection(seed, 8, market, plant, rules)]
    return [f"`{plant.kind}`", plant.name, *shares]


def leaning_row(series, market, size):
    seed = [series, 2, PANELS.index((market, size))]
    lean = Plant(FindingKind.LEANS_WITH_POSITION, "", strength=1.5)
    found, accused = detection(seed, size, market, lean)
    weaker = (
        detection(seed, size, market, each)[0] for each in (replace(lean, strength=0.75), replace(lean, tenors=(2,)))
    )
    return [market.name, size, found, accused, *weaker]


def print_table(headings, rows):
    print("|", " | ".join(headings), "|\n" + "|---" * len(headings) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--tuning", action="store_true", help="use the seeds that the limits were chosen on")
    parser.add_argument("--rules", metavar="FILE", help="measure release 0.1.0's crossing/surveillance.py instead")
    options = parser.parse_args()
    series, rules = 1 if options.tuning else 2, earlier_rules(options.rules) if options.rules else find_warnings
    print_table(
        ["market", "panel", *(f"`{kind}`" for kind in FindingKind), "any"],
        (honest_row(series, market, size, rules) for market, size in PANELS),
    )
    if not options.rules:
        print_table(
            ["market", "panel", "1.5 bp: found", "bystander", "0.75 bp: found", "1.5 bp at 10Y alone: found"],
            (leaning_row(series, market, size) for market, size in ((ORDINARY, 8), (SLOW, 8), *VARIANTS)),
        )
    print_table(
        ["warning", "planted", "ordinary: found", "bystander", "slow: found", "bystander"],
        (planted_row(series, plant, rules) for plant in PLANTS),
    )


if __name__ == "__main__":
    main()
