"""The arithmetic of a daily statement, and of a run of them. It is the same for any product."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Literal, NamedTuple

from crossing.dates import DAY, days
from crossing.tenor import Tenor

NIL = Decimal("0.00")
_WIDE = Context(prec=400, rounding=ROUND_HALF_UP)
"""Holds any float."""


def to_cents(amount: float | Decimal) -> Decimal:
    """Halves go away from zero, and nil has no sign."""
    return _WIDE.quantize(Decimal(amount), NIL) or NIL


class Account(NamedTuple):
    """Nothing is offset between accounts (1.9)."""

    member: str
    kind: Literal["H", "C"]
    client: str = ""
    """Empty for the house account, and for the one account of a member's unnamed clients."""


class Missing(NamedTuple):
    """Something to load before a currency can have its statements for a day."""

    day: date
    currency: str
    kind: str
    """`price`, `level`, `discount` or `overnight`."""
    what: str
    """In words."""


def no_discount_curve(day: date, currency: str, stale_days: int) -> Missing:
    return Missing(day, currency, "discount", f"a {currency} discount curve {_dated(day, stale_days)}")


def no_overnight_rate(day: date, currency: str, wanted_for: date, stale_days: int) -> Missing:
    return Missing(day, currency, "overnight", f"a {currency} overnight rate {_dated(wanted_for, stale_days)}")


def _dated(day: date, stale_days: int) -> str:
    return f"dated from {day - timedelta(stale_days)} to {day}"


@dataclass(frozen=True)
class Risk:
    ie01: Mapping[str, Mapping[Tenor, Decimal]]
    """For each index that the account holds, by tenor. A nil is left out."""
    worst_case_loss: Decimal | None
    """None if there is no scenario."""
    scenarios: int
    worst_day: date | None = None
    """That of the scenario which gave the loss."""


@dataclass(frozen=True)
class Statement:
    """One account's day in one currency. A positive amount is in the member's favour."""

    day: date
    currency: str
    account: Account
    contracts: int
    """How many have an NPV."""
    npv: Decimal
    variation_margin: Decimal
    settlement: Decimal
    price_alignment: Decimal
    settled_to_market: bool = False
    risk: Risk | None = None
    adjustment: Decimal = NIL
    """The part of the settlement that puts right what earlier statements settled."""

    @property
    def total(self) -> Decimal:
        """What changes hands."""
        return self.variation_margin + self.settlement + self.price_alignment


@dataclass(frozen=True)
class Balances:
    """All that a currency's statements need to know of those before."""

    day: date
    npvs: Mapping[Account, Decimal] = field(default_factory=dict)
    """As rounded, for each account that then had a contract with an NPV."""

    @classmethod
    def after(cls, day: date, statements: Iterable[Statement]) -> "Balances":
        return cls(day, {each.account: each.npv for each in statements if each.contracts})


@dataclass(frozen=True)
class StatementDay:
    """A currency's day. If anything is missing, it has no statement."""

    day: date
    currency: str
    statements: Sequence[Statement] = ()
    missing: Sequence[Missing] = ()
    since: date | None = None
    """The day that its statements run from."""


def price_alignment(npv: Decimal, percent: Decimal, calendar_days: int, days_in_year: int) -> Decimal:
    """Interest on the margin held since the statement before (FCM Procedures 3.5.2)."""
    return to_cents(-npv * percent * calendar_days / (100 * days_in_year))


def opening_balances(first: date, look_back_days: int, value: Callable[[date], Balances | None]) -> Balances:
    """For a run that starts on a day: those of the latest earlier day that `value` can value, or else none."""
    earlier = (value(first - timedelta(back)) for back in range(1, look_back_days + 1))
    return next(filter(None, earlier), Balances(first - DAY))


def run_days(
    first: date, last: date, before: Balances, make: Callable[[date, Balances], StatementDay | None]
) -> Iterator[StatementDay]:
    """Each day's statements, running from the last that were made. `make` gives None unless it is a business day."""
    for day in days(first, last):
        if made := make(day, before):
            before = before if made.missing else Balances.after(day, made.statements)
            yield made
