"""Every End of Day Price that has been on record, from which an index's history at any entry follows."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from crossing.clearing.scenarios import PriceHistory
from crossing.rates import Rate
from crossing.tenor import Tenor

PriceKind: TypeAlias = Literal["history", "close", "restatement"]
PRICE_KINDS: tuple[PriceKind, ...] = ("history", "close", "restatement")
"""Each overrules those before it. A close does so whole, and the others tenor by tenor."""


class DayPrices(NamedTuple):
    index_name: str
    day: date
    rates: Mapping[Tenor, Rate]
    kind: PriceKind = "history"
    recorded: int = 0
    reversed: int = 0


class PriceRecord:
    """One index's rows. Of two of a kind, the later stands: so does a corrected close."""

    def __init__(self, rows: Sequence[DayPrices]) -> None:
        rows = sorted(rows, key=lambda row: row.recorded)
        tenors = sorted({tenor for row in rows for tenor in row.rates})
        self._tenors = np.array(tenors, dtype=np.int64)
        self._days, self._place = np.unique([row.day.toordinal() for row in rows], return_inverse=True)
        self._rates = np.array([[row.rates.get(tenor, np.nan) for tenor in tenors] for row in rows], dtype=float)
        self._kind, self._recorded, self._reversed = np.array(
            [(PRICE_KINDS.index(row.kind), row.recorded, row.reversed) for row in rows], dtype=np.int64
        ).T

    def at(self, entry: int) -> PriceHistory:
        stands = (self._recorded <= entry) & ((self._reversed == 0) | (self._reversed > entry))
        table = np.full((len(self._days), len(self._tenors)), np.nan)
        for number, kind in enumerate(PRICE_KINDS):
            own = np.flatnonzero(stands & (self._kind == number))[::-1]
            if kind == "close":
                own = own[np.unique(self._place[own], return_index=True)[1]]
                own = own[np.isfinite(self._rates[own]).any(axis=1)]
                table[self._place[own]] = np.nan
            rows, columns = np.nonzero(np.isfinite(self._rates[own]))
            cells, latest = np.unique(self._place[own[rows]] * len(self._tenors) + columns, return_index=True)
            table.flat[cells] = self._rates[own[rows[latest]], columns[latest]]
        days, tenors = np.isfinite(table).any(axis=1), np.isfinite(table).any(axis=0)
        return PriceHistory(self._days[days], self._tenors[tenors], table[days][:, tenors])
