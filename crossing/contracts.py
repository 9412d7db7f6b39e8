"""Cleared contracts, which decide who must contribute (60A(c)(ii))."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple, TypeAlias

from crossing.dates import quarter_of


class Contract(NamedTuple):
    id: str
    member: str
    index_name: str
    account: Literal["H", "C"]
    cleared_on: date
    notional: Decimal | None = None
    maturity: date | None = None
    package: str | None = None
    recorded: int = 0
    reversed: int = 0


Volumes: TypeAlias = Mapping[tuple[str, date], int]
"""For one index: how many contracts a member cleared in its house account, by member and Quarter Start Date."""


def count_volumes(contracts: Iterable[Contract]) -> Volumes:
    return Counter((each.member, quarter_of(each.cleared_on)) for each in contracts if each.account == "H")
