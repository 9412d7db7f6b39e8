"""The Operational Specifications: every parameter of the rules, for each index."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from fractions import Fraction
from functools import cached_property
from typing import Literal, TypeAlias
from zoneinfo import ZoneInfo

from crossing.errors import Invalid, quoted
from crossing.rates import Rate, format_rate
from crossing.tenor import Tenor


@dataclass(frozen=True)
class KeyTenor:
    threshold: Rate
    notional: int


@dataclass(frozen=True)
class IndexSpec:
    """One index's parameters. Each is a key of the specification; those given there in bp are rates here."""

    name: str
    aliases: tuple[str, ...]
    fpml: str
    currency: str
    calendar: str
    time_zone: ZoneInfo
    opens: time
    close: time
    reminder_minutes: int
    intraday_snaps: tuple[time, ...]
    tenors: tuple[Tenor, ...]
    key_tenors: Mapping[Tenor, KeyTenor]
    lowest_rate: Rate
    highest_rate: Rate
    confirm_beyond: Rate

    reporting_threshold: int
    minimum_panel: int
    threshold_floor: int
    non_trivial_contracts: int

    minimum_good_groups: int
    good_band: Rate
    good_band_mads: Fraction
    widest_band: Rate
    trim: Fraction
    price_decimals: int

    deviation_notices_to_cross: int
    missed_notices_to_cross: int
    repeat_crossing: Literal["once", "each"]
    notices_for_report: int
    coupon_cap: Rate
    ascribed: Rate
    ascribed_tenor: Tenor

    longest_days: int
    spot_days: int
    lag_months: int
    interpolated: bool

    series_names: tuple[str, ...] = ()
    """Codes and titles, any of which identifies the index's series in a file of levels."""
    series_words: tuple[str, ...] = ()
    """What else such a file may say of it, such as its area and publisher."""

    @cached_property
    def tenor_set(self) -> frozenset[Tenor]:
        return frozenset(self.tenors)

    def day_of(self, instant: datetime) -> date:
        return instant.astimezone(self.time_zone).date()

    def instant(self, day: date, local_time: time) -> datetime:
        return datetime.combine(day, local_time, self.time_zone).astimezone(UTC)

    def opening(self, day: date) -> datetime:
        return self.instant(day, self.opens)

    def cutoff(self, day: date) -> datetime:
        """The close of business snap. A quote counts only if it was received strictly before."""
        return self.instant(day, self.close)

    def check_rate(self, rate: Rate) -> Rate:
        if not self.lowest_rate <= rate <= self.highest_rate:
            raise Invalid(
                f"the rate {format_rate(rate)}% is outside the range for {self.name}, "
                f"{format_rate(self.lowest_rate)}% to {format_rate(self.highest_rate)}%"
            )
        return rate


Specification: TypeAlias = Mapping[str, IndexSpec]
"""Each index by its name."""


def name_key(name: str) -> str:
    """What is left of an index's name once case, spaces and punctuation are ignored."""
    return "".join(filter(str.isalnum, name)).upper()


def find_index(specification: Specification, name: str) -> IndexSpec:
    """The index that has this name or alias."""
    if name in specification:
        return specification[name]
    key = name_key(name)
    for spec in specification.values():
        if key in map(name_key, (spec.name, spec.fpml, *spec.aliases)):
            return spec
    raise Invalid(f"unknown index {quoted(name)}: the indices are {', '.join(specification)}")
