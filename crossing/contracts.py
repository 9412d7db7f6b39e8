"""Cleared contracts, which decide who must contribute (60A(c)(ii)), and their economic terms."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Literal, NamedTuple, TypeAlias

from crossing.dates import quarter_of
from crossing.record import LATEST, stands_at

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


class _Lot(NamedTuple):
    """What contracts of one index and quarter must share for no panel to tell them apart."""

    member: str
    recorded: int
    reversed: int


class Turnover:
    """All that panels need to know of any number of contracts, which is how many there were."""

    def __init__(self, contracts: Iterable[Contract], entries: Iterable[int] = ()) -> None:
        """`entries` are those as of which it may be asked, besides the latest."""
        asked, quarter = sorted({*entries, LATEST}), cache(quarter_of)

        def next_asked(entry: int) -> int:
            return asked[bisect_left(asked, entry, hi=len(asked) - 1)]

        counts = Counter(
            (
                each.index_name,
                quarter(each.cleared_on),
                each.member,
                each.recorded and next_asked(each.recorded),
                each.reversed and next_asked(each.reversed),
            )
            for each in contracts
            if each.account == "H"
        )
        self._lots: dict[tuple[str, date], dict[_Lot, int]] = defaultdict(dict)
        for (index, start, member, recorded, reversed), count in counts.items():
            self._lots[index, start][_Lot(member, recorded, reversed)] = count

    def volumes(self, index: str, quarters: Iterable[date], as_of: int = LATEST) -> Volumes:
        volumes: Counter[tuple[str, date]] = Counter()
        for quarter in quarters:
            for lot, count in self._lots.get((index, quarter), {}).items():
                if stands_at(lot, as_of):
                    volumes[lot.member, quarter] += count
        return volumes
