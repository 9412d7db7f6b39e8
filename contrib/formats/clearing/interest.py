"""What the readers of discount curves and of overnight rates share."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Generic, TypeVar

from contrib.formats.quotes.desk.kinds import CellKind, kind_of
from contrib.formats.quotes.desk.skipped import REPEATED, Skipped
from contrib.formats.values.cells import Unit, plain
from contrib.formats.values.days import DateOrder
from contrib.formats.values.units import LastClose, Units, odd_rates
from crossing.errors import Invalid, quoted
from crossing.rates import Rate, format_decimal

T = TypeVar("T")

_LOWEST, _HIGHEST = -10, 30
"""Percent. US overnight rates reached 22 in 1981."""
_SIGNS = {"£": "GBP", "€": "EUR", "$": "USD", "US$": "USD"}


@dataclass(frozen=True)
class InterestOptions:
    """What the sender says of a file, and what the service knows."""

    currency: str | None = None
    """That of a file which names none, or the one to take from it."""
    day: date | None = None
    """That of a discount curve which has none."""
    factors: bool = False
    """The figures under a row of tenors are discount factors."""
    unit: Unit | None = None
    date_order: DateOrder | None = None
    latest: Mapping[str, LastClose] = field(default_factory=dict)
    """Each currency's last stored rates, by their days ahead. They settle whether small rates are real."""


def read_currency(text: str) -> str:
    code = _SIGNS.get(text, plain(text).upper())
    if not (len(code) == 3 and code.isascii() and code.isalpha()):
        raise Invalid(f"currency {quoted(text)} is not a code like GBP")
    return code


def has_no_figure(text: str) -> bool:
    return kind_of(text) in (CellKind.EMPTY, CellKind.GAP)


def check_interest(percent: Decimal) -> Decimal:
    if not _LOWEST <= percent <= _HIGHEST:
        raise Invalid(f"the rate {format_decimal(percent)}% is outside {_LOWEST}% to {_HIGHEST}%: check its unit")
    return percent


class Gathered(Generic[T]):
    """Rows in the currencies that are wanted, with the later of any two for one point."""

    def __init__(self, currencies: Collection[str], options: InterestOptions) -> None:
        self.skipped = Skipped()
        self._wanted = {read_currency(options.currency)} & set(currencies) if options.currency else set(currencies)
        self._rows: dict[tuple[str, date, Hashable], tuple[int, T]] = {}
        if not self._wanted:
            raise Invalid(f"unknown currency {quoted(options.currency)}: the currencies are {', '.join(currencies)}")

    def add(self, number: int, currency: str, day: date, point: Hashable, row: T) -> None:
        if currency not in self._wanted:
            self.skipped.add(f"only {', '.join(sorted(self._wanted))} can be used", f"the currency {currency}")
            return
        if earlier := self._rows.get((currency, day, point)):
            self.skipped.add(REPEATED, f"row {earlier[0]}")
        self._rows[currency, day, point] = number, row

    def numbered(self) -> list[tuple[int, T]]:
        if not self._rows and (causes := self.skipped.lines()):
            raise Invalid("there is no rate that can be used", *causes)
        return list(self._rows.values())


def unit_doubts(points: list[tuple[int, str, date, int, Rate]], units: Units, options: InterestOptions) -> list[str]:
    """Each point is a row's number, currency, day, days ahead and rate."""
    curves: dict[tuple[str, date], dict[int, Rate]] = {}
    numbers = {}
    for number, currency, day, ahead, rate in points:
        curves.setdefault((currency, day), {})[ahead] = rate
        numbers[currency, day, ahead] = number
    units.consult(curves, options.latest)
    small = ["the rates are all under 0.25, so check their unit: " + units.explained()] if units.doubts() else []
    odd = odd_rates(curves, options.latest)
    return small + [f"row {numbers[currency, day, ahead]}: {why}" for (currency, day), ahead, why in odd]
