"""Cleared swaps with their economic terms, held as columns so that a million are quick to value."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

import numpy as np

from crossing.clearing.arrays import NEVER, Flags, Floats, Ints, day_number, day_of
from crossing.clearing.statements import Account
from crossing.contracts import Contract, EconomicTerms, Side, Swap

SIGNS: dict[Side | None, int] = {"pay": 1, "receive": -1, None: 0}


@dataclass(frozen=True, eq=False)
class Book:
    """Each column has a row for each contract. A day that is not given is `NEVER`."""

    accounts: Sequence[Account]
    """Sorted."""
    indices: Sequence[str]
    """Sorted."""
    ids: Sequence[str]
    account: Ints
    """A place in `accounts`."""
    index: Ints
    """A place in `indices`."""
    cleared_on: Ints
    effective: Ints
    maturity: Ints
    """Unadjusted."""
    terminated_on: Ints
    notional_cents: Ints
    """0 if it is not given."""
    fixed_rate: Floats
    """In percent. NaN if it is not given."""
    sign: Ints
    """1 if the member pays fixed, -1 if it receives, and 0 if that is not given."""
    own_conventions: Flags

    @classmethod
    def of(cls, swaps: Iterable[Swap]) -> "Book":
        rows = list(swaps)
        owners = [Account(each.member, each.account, terms.client or "") for each, terms in rows]
        accounts = {account: place for place, account in enumerate(sorted(set(owners)))}
        indices = {name: place for place, name in enumerate(sorted({each.index_name for each, _ in rows}))}

        def column(numbers: Iterable[int]) -> Ints:
            return np.fromiter(numbers, np.int64, len(rows))

        return cls(
            accounts=list(accounts),
            indices=list(indices),
            ids=[each.id for each, _ in rows],
            account=column(accounts[owner] for owner in owners),
            index=column(indices[each.index_name] for each, _ in rows),
            cleared_on=column(day_number(each.cleared_on) for each, _ in rows),
            effective=column(day_number(terms.effective) for _, terms in rows),
            maturity=column(day_number(each.maturity) for each, _ in rows),
            terminated_on=column(day_number(terms.terminated_on) for _, terms in rows),
            notional_cents=column(round(100 * (each.notional or 0)) for each, _ in rows),
            fixed_rate=np.array([terms.fixed_rate for _, terms in rows], dtype=float),
            sign=column(SIGNS[terms.side] for _, terms in rows),
            own_conventions=np.array([terms.own_conventions for _, terms in rows], dtype=bool),
        )

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def valued(self) -> Flags:
        """Which contracts have all that valuation needs."""
        valued: Flags = ~np.any(list(self._lacks.values()), axis=0)
        return valued

    def left_out(self) -> dict[str, list[str]]:
        """The ids of the others, under each reason that applies."""
        return {why: self.ids_of(np.flatnonzero(rows)) for why, rows in self._lacks.items() if rows.any()}

    def ids_of(self, rows: Ints) -> list[str]:
        return [self.ids[row] for row in rows.tolist()]

    def contract(self, row: int) -> Contract:
        """Without its package, which the book does not keep."""
        account, cents = self.accounts[self.account[row]], int(self.notional_cents[row])
        return Contract(
            self.ids[row],
            account.member,
            self.indices[self.index[row]],
            account.kind,
            date.fromordinal(self.cleared_on[row]),
            Decimal(cents) / 100 if cents else None,
            day_of(self.maturity[row]),
        )

    def terms(self, row: int) -> EconomicTerms:
        rate = self.fixed_rate[row]
        return EconomicTerms(
            day_of(self.effective[row]),
            None if np.isnan(rate) else Decimal(str(rate)),
            next(side for side, sign in SIGNS.items() if sign == self.sign[row]),
            self.accounts[self.account[row]].client or None,
            day_of(self.terminated_on[row]),
            bool(self.own_conventions[row]),
        )

    @property
    def _lacks(self) -> dict[str, Flags]:
        return {
            "no notional": self.notional_cents == 0,
            "no effective date": self.effective == NEVER,
            "no maturity": self.maturity == NEVER,
            "no fixed rate": np.isnan(self.fixed_rate),
            "no side": self.sign == 0,
            "a lag or interpolation that is not the index's": self.own_conventions,
        }
