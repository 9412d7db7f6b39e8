"""All that swaps' statements are made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from crossing.calendars import FIRST_YEAR
from crossing.clearing.book import Book
from crossing.clearing.discounting import MoneyMarket
from crossing.clearing.scenarios import PriceHistory, Scenarios
from crossing.clearing.swaps import Swaps
from crossing.clearing.valuation_spec import Valuation
from crossing.levels import Levels
from crossing.rulebook import Rulebook
from crossing.spec import IndexSpec


@dataclass(frozen=True, eq=False)
class Inputs:
    """Data that is dated after a day plays no part in it, so one of these serves for many days."""

    rulebook: Rulebook
    book: Book
    prices: Mapping[str, PriceHistory] = field(default_factory=dict)
    levels: Mapping[str, Levels] = field(default_factory=dict)
    money: MoneyMarket = field(default_factory=MoneyMarket)

    @cached_property
    def currencies(self) -> list[str]:
        """Those in which the book has a contract to value."""
        places = np.unique(self.book.index[self.book.valued])
        return sorted({self.rulebook.latest[self.book.indices[place]].currency for place in places})

    def rules(self, day: date) -> Valuation:
        return self.rulebook.section(Valuation, day)

    def indices(self, currency: str, day: date) -> list[IndexSpec]:
        names = (name for name, spec in self.rulebook.latest.items() if spec.currency == currency)
        return [self.rulebook.spec_for(name, day) for name in names]

    def is_business_day(self, currency: str, day: date) -> bool:
        """For every index of the currency."""
        return all(self.rulebook.calendar(name).is_business_day(day) for name in self._calendars(currency, day))

    def swaps(self, currency: str, day: date) -> list[tuple[IndexSpec, Swaps]]:
        found = []
        for spec in self.indices(currency, day):
            if spec.name in self.book.indices:
                key = spec.name, spec.calendar, spec.lag_months, spec.interpolated
                if key not in self._swaps:
                    self._swaps[key] = Swaps.of(self.book, spec, self.rulebook.calendar(spec.calendar))
                found.append((spec, self._swaps[key]))
        return found

    def scenarios(self, currency: str, day: date) -> Scenarios:
        """From every index of the currency, whether or not the book has it."""
        rules = self.rules(day)
        histories = [self.prices[spec.name] for spec in self.indices(currency, day) if spec.name in self.prices]
        earliest = min((each.days[0] for each in histories if each.days.size), default=day.toordinal())
        span = 2 * (rules.scenarios + rules.holding_days) + 30  # more calendar days than can be needed
        first = max(earliest, day.toordinal() - span, date(FIRST_YEAR, 1, 1).toordinal())
        business_days = np.arange(first, day.toordinal() + 1)
        for name in self._calendars(currency, day):
            is_open = self.rulebook.calendar(name).is_business_day
            business_days = business_days[[is_open(date.fromordinal(each)) for each in business_days.tolist()]]
        return Scenarios.of(business_days, histories, rules.scenarios, rules.holding_days)

    def _calendars(self, currency: str, day: date) -> set[str]:
        return {spec.calendar for spec in self.indices(currency, day)}

    @cached_property
    def _swaps(self) -> dict[tuple[str, str, int, bool], Swaps]:
        return {}
