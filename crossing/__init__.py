"""The rulebook, as pure functions on immutable values. `run_close` turns a day's inputs into its result.

The names in `__all__` are public, and docs/python.md has examples. Each is loaded when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from crossing.close import Close, run_close
    from crossing.contracts import Contract, count_volumes
    from crossing.declarations import Declaration, Declarations
    from crossing.errors import Invalid
    from crossing.facts import Facts
    from crossing.members import Member, Roster
    from crossing.notices import Notice
    from crossing.pairing import Crossing
    from crossing.panel import Panel, determine_panel
    from crossing.price import Price
    from crossing.rates import format_rate, parse_rate, to_percent
    from crossing.rulebook import Rulebook
    from crossing.snap import Submission
    from crossing.spec import IndexSpec
    from crossing.tenor import format_tenor, parse_tenor

__all__ = [
    "Close",
    "Contract",
    "Crossing",
    "Declaration",
    "Declarations",
    "Facts",
    "IndexSpec",
    "Invalid",
    "Member",
    "Notice",
    "Panel",
    "Price",
    "Roster",
    "Rulebook",
    "Submission",
    "count_volumes",
    "determine_panel",
    "format_rate",
    "format_tenor",
    "parse_rate",
    "parse_tenor",
    "run_close",
    "to_percent",
]

_BY_MODULE = {
    "close": ("Close", "run_close"),
    "contracts": ("Contract", "count_volumes"),
    "declarations": ("Declaration", "Declarations"),
    "errors": ("Invalid",),
    "facts": ("Facts",),
    "members": ("Member", "Roster"),
    "notices": ("Notice",),
    "pairing": ("Crossing",),
    "panel": ("Panel", "determine_panel"),
    "price": ("Price",),
    "rates": ("format_rate", "parse_rate", "to_percent"),
    "rulebook": ("Rulebook",),
    "snap": ("Submission",),
    "spec": ("IndexSpec",),
    "tenor": ("format_tenor", "parse_tenor"),
}

if not TYPE_CHECKING:  # a type checker that saw this would accept any name

    def __getattr__(name: str) -> object:
        for module, names in _BY_MODULE.items():
            if name in names:
                return getattr(import_module(f"crossing.{module}"), name)
        raise AttributeError(f"module 'crossing' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
