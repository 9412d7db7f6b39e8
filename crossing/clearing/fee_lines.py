"""What a year's fees come to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from crossing.clearing.arrays import Ints
from crossing.clearing.statements import Account

FeeKind: TypeAlias = Literal["annual", "booking", "maintenance"]
PlanName: TypeAlias = Literal["standard", "high_turnover"]


class Plan(NamedTuple):
    account: Account
    name: PlanName
    recorded: int = 0
    reversed: int = 0


@dataclass(frozen=True)
class FeeLine:
    month: date
    group: str
    account: Account | None
    """A client's. None for the group's house contracts."""
    currency: str
    kind: FeeKind
    amount: Decimal
    rows: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64), compare=False)
    """The contracts behind it, as rows of the book: `book.ids_of` names them."""
    margins: Mapping[date, Decimal] = field(default_factory=dict)
    """For a high turnover client's maintenance, the initial margin of each day that was billed."""
    capped: bool = False
    """The cap made it less than its contracts come to."""


class Unbilled(NamedTuple):
    """A contract, or a run of days, that should bear a fee which can't be worked out."""

    account: Account
    currency: str
    why: str
    contract_id: str | None = None
    first: date | None = None
    last: date | None = None
