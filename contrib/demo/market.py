"""A simulated market and its simulated banks. It is seeded, so every demo tells the same story."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from random import Random

from crossing.dates import add_months
from crossing.spec import IndexSpec, Specification
from crossing.tenor import format_tenor

FIRST_DAY, LAST_DAY = date(2026, 7, 1), date(2026, 9, 30)
_LONG_RATES = {"UKRPI": 3.15, "HICPXT": 2.1, "FRCPIXT": 2.05, "USCPI": 2.45}


@dataclass(frozen=True)
class Bank:
    group: str
    contracts: int
    """On each index, in the year before the quarter."""
    noise_bp: float = 0.5
    lean_bp: float = 0
    slips: float = 0.005
    """The chance, on a day, that one of its curves is well off the market."""
    absences: float = 0.003

    @property
    def member(self) -> str:
        return f"{self.group}-LDN"


BANKS = (
    Bank("AMBER", 520, noise_bp=0.3),
    Bank("AZURE", 460),
    Bank("CORAL", 410, slips=0.13),
    Bank("INDIGO", 380, noise_bp=0.4),
    Bank("IVORY", 340, lean_bp=1.2),
    Bank("JADE", 310, absences=0.045),
    Bank("OCHRE", 290, noise_bp=0.7),
    Bank("SLATE", 270),
    Bank("TEAL", 255),
    Bank("UMBER", 120),
)


def fair_rate(index: str, tenor: int) -> float:
    """In percent, as the quarter starts."""
    return _LONG_RATES[index] + 0.5 * math.exp(-tenor / 60) - tenor / 4000


@dataclass
class Market:
    specification: Specification
    random: Random = field(default_factory=lambda: Random(60))
    shifts: dict[str, float] = field(default_factory=dict)
    leans: dict[tuple[str, str], float] = field(default_factory=dict)
    """What a group now adds to its quotes on an index, in bp."""

    def members(self) -> list[dict[str, str]]:
        return [
            {
                "member": bank.member,
                "group": bank.group,
                "name": f"{bank.group.title()} Bank (simulated)",
                "kind": "SCM",
            }
            for bank in BANKS
        ]

    def contracts(self) -> Iterator[dict[str, str]]:
        for index in self.specification:
            for bank in BANKS:
                for number in range(round(bank.contracts * self.random.uniform(0.9, 1.1))):
                    day = FIRST_DAY - timedelta(days=self.random.randint(1, 365))
                    contract = {"contract_id": f"{index}-{bank.group}-{number}", "member": bank.member}
                    yield contract | {"index": index, "account": "H", "cleared_on": str(day)}

    def levels(self, index: str) -> Iterator[dict[str, str]]:
        """Six years of a steady index with a mild season, up to the last month that is out by the quarter's end."""
        for step in range(72):
            month = add_months(LAST_DAY.replace(day=1), step - 72)
            level = (
                100 * (1 + _LONG_RATES[index] / 100) ** (step / 12) * (1 - 0.003 * math.cos(month.month / 6 * math.pi))
            )
            yield {"month": f"{month:%Y-%m}", "level": f"{level:.2f}"}

    def next_day(self) -> None:
        self.shifts = {index: self.shifts.get(index, 0) + self.random.gauss(0, 0.012) for index in self.specification}

    def curves(self, bank: Bank) -> list[dict[str, object]]:
        return [self._curve(bank, spec) for spec in self.specification.values() if self.random.random() > bank.absences]

    def _curve(self, bank: Bank, spec: IndexSpec) -> dict[str, object]:
        off = self.random.choice((-1, 1)) * self.random.uniform(5, 45) if self.random.random() < bank.slips else 0
        off += self.leans.get((bank.group, spec.name), 0)
        quotes = {}
        for tenor in spec.tenors:
            fair = fair_rate(spec.name, tenor) + self.shifts[spec.name]
            quotes[format_tenor(tenor)] = f"{fair + (off + self.random.gauss(bank.lean_bp, bank.noise_bp)) / 100:.4f}"
        return {"index": spec.name, "quotes": quotes}
