"""The planted lean: one simulated bank shades its quotes in favour of a position that it turns round each week."""

from datetime import date

from contrib.demo.market import FIRST_DAY, fair_rate
from crossing.dates import add_months

LEANER, OTHER_SIDE, INDEX = "INDIGO", "AMBER", "HICPXT"
LEAN_BP = 1.5
_TENOR, _POSITION = 240, 400_000_000
"""It outweighs the rest of the bank's book."""


def sign_on(day: date) -> int:
    """1 in the weeks when the bank gains from a higher price, and -1 in the others."""
    return 1 if day.isocalendar().week % 2 else -1


def trade_on(day: date) -> list[dict[str, str]]:
    """Both sides of the swap that opens the position, or turns it round."""
    sides = ("pay", "receive")[:: sign_on(day)]
    terms = {
        "index": INDEX,
        "account": "H",
        "cleared_on": str(day),
        "effective": str(day),
        "maturity": str(add_months(day, _TENOR)),
        "notional": str(_POSITION if day == FIRST_DAY else 2 * _POSITION),
        "fixed_rate": f"{fair_rate(INDEX, _TENOR):.4f}",
    }
    return [
        {"contract_id": f"{INDEX}-TURN-{day}/{group}", "member": f"{group}-LDN", "side": side} | terms
        for group, side in zip((LEANER, OTHER_SIDE), sides, strict=True)
    ]
