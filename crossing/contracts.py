"""Cleared contracts, which decide who must contribute (60A(c)(ii)), and their economic terms."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple, TypeAlias

from crossing.dates import quarter_of
from crossing.record import stands_at

Side: TypeAlias = Literal["pay", "receive"]
"""What the member does with the fixed leg."""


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


class EconomicTerms(NamedTuple):
    """What valuation and fees need to know of a swap, beyond its `Contract`."""

    effective: date | None = None
    fixed_rate: Decimal | None = None
    """In percent."""
    side: Side | None = None
    client: str | None = None
    terminated_on: date | None = None
    own_conventions: bool = False
    """Its confirmation gives another lag or interpolation than its index's, so the curve can't value it."""


NO_TERMS = EconomicTerms()

Swap: TypeAlias = tuple[Contract, EconomicTerms]


class Amendment(NamedTuple):
    """The terms that one entry gave a contract. Where it gives none, the contract keeps what it had."""

    contract_id: str
    loaded: int
    """The entry that recorded the contract, since one that was reversed may be loaded again under its id."""
    terms: EconomicTerms
    notional: Decimal | None = None
    maturity: date | None = None
    recorded: int = 0
    reversed: int = 0

    def applied_to(self, swap: Swap) -> Swap:
        (contract, old), new = swap, self.terms
        if self.notional or self.maturity:
            contract = contract._replace(
                notional=self.notional or contract.notional, maturity=self.maturity or contract.maturity
            )
        if old is NO_TERMS:
            return contract, new
        return contract, EconomicTerms(
            new.effective or old.effective,
            old.fixed_rate if new.fixed_rate is None else new.fixed_rate,
            new.side or old.side,
            new.client or old.client,
            new.terminated_on or old.terminated_on,
            new.own_conventions or old.own_conventions,
        )


def swaps_at(contracts: Iterable[Contract], amendments: Iterable[Amendment], entry: int) -> list[Swap]:
    """The contracts that stood at an entry, in their order, with the terms that they then had."""
    swaps = {(each.id, each.recorded): (each, NO_TERMS) for each in contracts if stands_at(each, entry)}
    for each in amendments:
        if stands_at(each, entry) and (key := (each.contract_id, each.loaded)) in swaps:
            swaps[key] = each.applied_to(swaps[key])
    return list(swaps.values())


Volumes: TypeAlias = Mapping[tuple[str, date], int]
"""For one index: how many contracts a member cleared in its house account, by member and Quarter Start Date."""


def count_volumes(contracts: Iterable[Contract]) -> Volumes:
    return Counter((each.member, quarter_of(each.cleared_on)) for each in contracts if each.account == "H")
