"""Simulated files for a rehearsal: six made-up banks on UKRPI, dated so that they load today."""

from collections.abc import Iterable
from datetime import date, timedelta

from crossing.dates import add_months, quarter_of
from crossing.levels import last_published

GROUPS = ("ALDER", "BIRCH", "CEDAR", "HAZEL", "LARCH", "ROWAN")
RATES = {"2Y": "3.410", "5Y": "3.325", "10Y": "3.240", "20Y": "3.185", "30Y": "3.120"}
CONTRACTS_EACH = 300
LEVEL_MONTHS = 24


def sample_files(today: date) -> dict[str, str]:
    year_start, last = add_months(quarter_of(today), -12), last_published(today)
    return {
        "members.csv": _table(
            "member,group,name,kind,email",
            (f"{group}-LDN,{group},Simulated {group.title()},SCM,rates@{group.lower()}.example" for group in GROUPS),
        ),
        "contracts.csv": _table(
            "contract_id,member,index,account,cleared_on",
            (
                f"SIMULATED-{group}-{number},{group}-LDN,UKRPI,H,{_weekday(year_start, number * 250 // CONTRACTS_EACH)}"
                for group in GROUPS
                for number in range(CONTRACTS_EACH)
            ),
        ),
        "levels.csv": _table(
            "month,level",
            (f"{add_months(last, -back):%Y-%m},{400 / 1.0025**back:.1f}" for back in reversed(range(LEVEL_MONTHS))),
        ),
        "alternative.csv": _table(
            "date,index,tenor,rate", (f"{_weekday(today, 0)},UKRPI,{tenor},{rate}" for tenor, rate in RATES.items())
        ),
        "quotes.csv": _table("index,tenor,rate", (f"UKRPI,{tenor},{rate}" for tenor, rate in RATES.items())),
    }


def _weekday(start: date, number: int) -> date:
    """Counting from 0, on or after a day."""
    weeks, day = divmod(min(start.weekday(), 5) + number, 5)
    return start + timedelta(weeks=weeks, days=day - start.weekday())


def _table(header: str, rows: Iterable[str]) -> str:
    return "\n".join([header, *rows, ""])
