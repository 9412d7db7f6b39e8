"""What the rules know of each close, and of a run of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from crossing.close import Close
from crossing.rates import BP
from crossing.tenor import Tenor, format_tenor

Series: TypeAlias = NDArray[np.float64]
"""A figure for each close. NaN is a gap, and fails every comparison."""
Grid: TypeAlias = NDArray[np.float64]
"""The same, for each close and key tenor."""
Ladder: TypeAlias = Mapping[Tenor, float]
"""What a group's house accounts gain if one tenor's price is 1 bp higher."""


@dataclass(frozen=True)
class Observation:
    """The prices and quotes that one close judged, in bp."""

    day: date
    tenors: Sequence[Tenor]
    prices: Sequence[float]
    quotes: Mapping[str, Sequence[float]]
    positions: Mapping[str, Ladder] | None = None
    """None if they are not known. A group that is left out has none."""

    @classmethod
    def of(cls, close: Close, positions: Mapping[str, Ladder] | None = None) -> "Observation":
        prices = [close.prices[tenor].rate / BP for tenor in close.judged]
        quotes = {group: [close.snaps[group].rates[tenor] / BP for tenor in close.judged] for group in close.distances}
        return cls(close.day, close.judged, prices, quotes, positions)


class History:
    def __init__(self, observations: Sequence[Observation]) -> None:
        self._observations = observations
        self._months = sorted({tenor for each in observations for tenor in each.tenors})
        self.days = [each.day for each in observations]
        self.tenors = [format_tenor(tenor) for tenor in self._months]
        self.prices: Grid = np.full((len(self.days), len(self.tenors)), np.nan)
        groups = sorted({group for each in observations for group in each.quotes})
        quotes = np.full((len(groups), len(self.days), len(self.tenors)), np.nan)
        for row, each in enumerate(observations):
            columns = [self._months.index(tenor) for tenor in each.tenors]
            places = np.array([groups.index(group) for group in each.quotes], dtype=int)
            self.prices[row, columns] = each.prices
            quotes[places[:, None], row, columns] = list(each.quotes.values()) or np.nan
        self.quotes: dict[str, Grid] = dict(zip(groups, quotes, strict=True))

    @cached_property
    def errors(self) -> dict[str, Grid]:
        return {group: quotes - self.prices for group, quotes in self.quotes.items()}

    def positions(self, group: str) -> Grid:
        """Its IE01, with each tenor's given to the nearest key tenor."""
        grid = np.zeros_like(self.prices)
        nearest: dict[Tenor, int] = {}
        for row, each in enumerate(self._observations):
            if each.positions is None:
                grid[row] = np.nan
                continue
            for tenor, amount in each.positions.get(group, {}).items():
                if tenor not in nearest:
                    nearest[tenor] = int(abs(np.array(self._months) - tenor).argmin())
                grid[row, nearest[tenor]] += amount
        return grid


def over_tenors(grid: Grid) -> Series:
    """The mean of each close's tenors, and NaN where it has none."""
    present = (~np.isnan(grid)).sum(axis=1)
    return np.asarray(np.nansum(grid, axis=1) / np.where(present, present, np.nan))
