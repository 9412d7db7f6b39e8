"""How far colluders can move the price: `python -m tests.benchmarks.collusion`. All the quotes are simulated.

Honest quotes are the true rate plus Student-t noise, with 4 degrees of freedom, scaled by 0.55 bp. The colluders all
quote one rate. They take the offset from the true rate that moves that method's price furthest on average.
"""

import argparse
from dataclasses import replace

import numpy as np

from crossing.price import Price, Source, build_prices
from crossing.rates import BP, PERCENT
from crossing.rulebook import Rulebook

TRUE, TENOR = 3 * PERCENT, 120
OFFSETS_BP = (1, 2, 3, 5, 7, 8, 9, 9.5, 10, 10.5, 11, 12, 15, 20, 50)
PANELS = range(5, 10)


def product(overlay):
    """The product's own price. On a day with too few good quotes it carries a previous close, taken to be true."""
    spec, previous = replace(Rulebook.of(overlay).latest["UKRPI"], tenors=(TENOR,)), {TENOR: Price(TRUE, Source.PANEL)}

    def prices(days):
        built = [build_prices(spec, [{TENOR: quote} for quote in day], {}, previous)[0][TENOR] for day in days.tolist()]
        return np.array([each.rate for each in built]), np.array([each.source.is_todays for each in built])

    return prices


def trimmed_mean(dropped):
    def prices(days):
        size = days.shape[1]
        return np.sort(days)[:, dropped(size) : size - dropped(size)].mean(axis=1), np.ones(len(days), bool)

    return prices


METHODS = {
    "default": product(""),
    "recommended": product('extends = "recommended"'),
    "median": trimmed_mean(lambda size: (size - 1) // 2),
    "25% trimmed mean": trimmed_mean(lambda size: int(size / 4 + 0.5)),
    "one off each end": trimmed_mean(lambda size: 1),
}


def honest_quotes(days, groups):
    return np.rint(TRUE + np.random.default_rng(groups).standard_t(4, (days, groups)) * 0.55 * BP).astype(int)


def honest_error(method, panel, days):
    """The mean distance from the true rate, in bp."""
    return np.abs(method(honest_quotes(days, panel))[0] - TRUE).mean() / BP


def attack(method, panel, colluders, days, offsets=OFFSETS_BP):
    """The worst mean move in bp, and the share of honest groups that are then 3 bp or more from a judged price."""
    honest, results = honest_quotes(days, panel - colluders), []
    for offset in offsets:
        prices, judged = method(np.hstack([honest, np.full((days, colluders), TRUE + round(offset * BP))]))
        faulted = (np.abs(honest - prices[:, None]) >= 3 * BP) & judged[:, None]
        results.append(((prices - TRUE).mean() / BP, faulted.mean()))
    return max(results)


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.collusion", description=__doc__)
    parser.add_argument("--days", type=int, default=2000, help="for each panel and offset")
    days = parser.parse_args().days
    row("honest panel", *METHODS)
    for panel in PANELS:
        row(str(panel), *(f"{honest_error(method, panel, days):.2f}" for method in METHODS.values()))
    print()
    row("colluders", *METHODS)
    worst = 0
    for panel in PANELS:
        for colluders in range(1, (panel + 1) // 2):
            results = {name: attack(method, panel, colluders, days) for name, method in METHODS.items()}
            row(f"{colluders} of {panel}", *(f"{move:.2f} ({share:.0%})" for move, share in results.values()))
            worst = max(worst, results["recommended"][0])
    print(f"\nThe recommended price moves by at most {worst:.2f} bp (target: under 1)")
    raise SystemExit(int(worst >= 1))


if __name__ == "__main__":
    main()
