"""The simulated banks' swaps, and the simulated market data that margins them."""

import math
from collections.abc import Iterator
from datetime import date, timedelta
from random import Random

from contrib.demo.market import BANKS, FIRST_DAY, LAST_DAY, fair_rate
from crossing.dates import add_months, days
from crossing.spec import Specification
from crossing.tenor import format_tenor

MARGIN_DAY = date(2026, 9, 17)
"""The first with statements."""
_TRADES = 40
"""On each index."""
_HISTORY = timedelta(days=365)
_SHORT_RATES = {"GBP": 3.8, "EUR": 2.0, "USD": 3.7}


def swaps(specification: Specification) -> Iterator[dict[str, str]]:
    """Both sides of each. They cleared over a year before the quarter, so they put nobody on a panel."""
    random = Random(61)
    for index in specification:
        for number in range(_TRADES):
            cleared, years = FIRST_DAY - timedelta(days=random.randint(370, 900)), random.choice((3, 5, 10, 20, 30))
            effective = cleared + timedelta(days=2)
            terms = {
                "index": index,
                "cleared_on": str(cleared),
                "notional": str(random.randint(2, 20) * 5_000_000),
                "effective": str(effective),
                "maturity": str(add_months(effective, 12 * years)),
                "fixed_rate": f"{fair_rate(index, 12 * years) + random.gauss(0, 0.1):.4f}",
            }
            for bank, side in zip(random.sample(BANKS, 2), ("pay", "receive"), strict=True):
                account = {"account": "C", "client": "SIMULATED-FUND"} if random.random() < 0.2 else {"account": "H"}
                yield (
                    {"contract_id": f"{index}-SWAP-{number}/{bank.member}", "member": bank.member, "side": side}
                    | terms
                    | account
                )


def history(specification: Specification) -> Iterator[dict[str, str]]:
    """A year of key tenors, which wander back from where the quarter starts."""
    random = Random(62)
    for index, spec in specification.items():
        level = slope = 0.0
        for day in reversed(list(_weekdays(FIRST_DAY - _HISTORY, FIRST_DAY - timedelta(days=1)))):
            level, slope = level + random.gauss(0, 0.012), slope + random.gauss(0, 0.008)
            for tenor in spec.key_tenors:
                rate = fair_rate(index, tenor) + level + slope * math.exp(-tenor / 60)
                yield {"date": str(day), "index": index, "tenor": format_tenor(tenor), "rate": f"{rate:.4f}"}


def overnight() -> Iterator[dict[str, str]]:
    for day in _weekdays(MARGIN_DAY, LAST_DAY):
        for currency, rate in _SHORT_RATES.items():
            yield {"date": str(day), "currency": currency, "rate": str(rate)}


def discount() -> Iterator[dict[str, str]]:
    for point in overnight():
        for years in (1, 5, 10, 30):
            yield point | {
                "tenor": f"{years}Y",
                "rate": f"{float(point['rate']) + 0.8 * (1 - math.exp(-years / 10)):.4f}",
            }


def _weekdays(first: date, last: date) -> Iterator[date]:
    return (day for day in days(first, last) if day.weekday() < 5)
