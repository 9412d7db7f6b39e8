"""All that has been on record for margin and fees, from which the inputs at any entry follow."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Generic, NamedTuple, TypeVar

from crossing.clearing.book import Book
from crossing.clearing.discounting import DiscountRate, MoneyMarket, OvernightRate
from crossing.clearing.fee_lines import Plan
from crossing.clearing.inputs import Inputs
from crossing.clearing.price_record import DayPrices, PriceRecord
from crossing.clearing.scenarios import PriceHistory
from crossing.contracts import Amendment, Contract, swaps_at
from crossing.facts import Facts
from crossing.levels import Level, Levels, Rebasing
from crossing.record import Recorded, stands_at
from crossing.rulebook import Rulebook

T = TypeVar("T")


class LevelRow(NamedTuple):
    """A level here gives its `published_on`, and neither kind its `recorded`: the entry says when it was known."""

    index_name: str
    value: Level | Rebasing
    recorded: int = 0
    reversed: int = 0


class _Changing(Generic[T]):
    """Something made from rows. It is made again only for an entry by which they had changed."""

    def __init__(self, make: Callable[[int], T], *tables: Iterable[Recorded]) -> None:
        self._changes = sorted({0} | {at for rows in tables for row in rows for at in (row.recorded, row.reversed)})
        self._make = lru_cache(maxsize=3)(make)

    def at(self, entry: int) -> T:
        return self._make(self._changes[bisect_right(self._changes, entry) - 1])


@dataclass(frozen=True, eq=False)
class ClearingRecord:
    """Each table is in order, and has the rows that were reversed too."""

    facts: Facts
    contracts: Sequence[Contract] = ()
    amendments: Sequence[Amendment] = ()
    prices: Sequence[DayPrices] = ()
    levels: Sequence[LevelRow] = ()
    discount: Sequence[DiscountRate] = ()
    overnight: Sequence[OvernightRate] = ()
    plans: Sequence[Plan] = ()

    def rulebook_at(self, entry: int) -> Rulebook:
        return self._rulebook.at(entry)

    def book_at(self, entry: int) -> Book:
        return self._book.at(entry)

    def inputs_at(self, entry: int) -> Inputs:
        return self._inputs.at(entry)

    @cached_property
    def _rulebook(self) -> _Changing[Rulebook]:
        rulebook = self.facts.rulebook
        holidays = (_Entry(each.recorded) for each in rulebook.holidays)
        return _Changing(rulebook.known_at, rulebook.versions, holidays)

    @cached_property
    def _book(self) -> _Changing[Book]:
        def make(entry: int) -> Book:
            indices = self.rulebook_at(entry).latest  # an index can be withdrawn before its launch
            return Book.of(
                each for each in swaps_at(self.contracts, self.amendments, entry) if each[0].index_name in indices
            )

        return _Changing(make, self.contracts, self.amendments, self.facts.rulebook.versions)

    @cached_property
    def _levels(self) -> _Changing[dict[str, Levels]]:
        def make(entry: int) -> dict[str, Levels]:
            by_index: dict[str, list[Level | Rebasing]] = defaultdict(list)
            for row in _standing(self.levels, entry):
                by_index[row.index_name].append(row.value)
            return {
                index: Levels(
                    (each for each in own if isinstance(each, Level)),
                    (each for each in own if isinstance(each, Rebasing)),
                )
                for index, own in by_index.items()
            }

        return _Changing(make, self.levels)

    @cached_property
    def _money(self) -> _Changing[MoneyMarket]:
        def make(entry: int) -> MoneyMarket:
            return MoneyMarket(_standing(self.discount, entry), _standing(self.overnight, entry))

        return _Changing(make, self.discount, self.overnight)

    @cached_property
    def _prices(self) -> dict[str, _Changing[PriceHistory]]:
        by_index: dict[str, list[DayPrices]] = defaultdict(list)
        for row in self.prices:
            by_index[row.index_name].append(row)
        return {index: _Changing(PriceRecord(own).at, own) for index, own in by_index.items()}

    @cached_property
    def _inputs(self) -> _Changing[Inputs]:
        def make(entry: int) -> Inputs:
            prices = {index: history for index, own in self._prices.items() if (history := own.at(entry)).days.size}
            return Inputs(
                self.rulebook_at(entry), self.book_at(entry), prices, self._levels.at(entry), self._money.at(entry)
            )

        rulebook = self.facts.rulebook
        holidays = (_Entry(each.recorded) for each in rulebook.holidays)
        tables = self.contracts, self.amendments, self.prices, self.levels, self.discount, self.overnight
        return _Changing(make, rulebook.versions, holidays, *tables)


class _Entry(NamedTuple):
    recorded: int
    reversed: int = 0


R = TypeVar("R", bound=Recorded)


def _standing(rows: Iterable[R], entry: int) -> list[R]:
    return [row for row in rows if stands_at(row, entry)]
