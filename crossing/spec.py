"""The Operational Specifications: every parameter of the rules, for each index."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Literal, TypeAlias
from zoneinfo import ZoneInfo

from crossing.calendars import CALENDARS
from crossing.errors import Invalid, quoted
from crossing.rates import DECIMALS, Rate, format_rate
from crossing.spec_keys import (
    CURRENCY,
    DAY,
    FLAG,
    TENOR,
    TIME,
    ZONE,
    Key,
    basis_points,
    fraction,
    keys_of,
    list_of,
    one_of,
    or_none,
    percent,
    record,
    table_of,
    text,
    whole,
)
from crossing.tenor import Tenor

_NAME = text(r"[A-Za-z0-9][\w .-]{0,63}", 'a name like "UK-RPI"')
_PHRASES = list_of(text(r"[^\x00-\x1f]{1,200}", 'a code or title like "CHAW"'))
_DISTANCE = basis_points("0", "1000000")
_RATE = percent("-99", "1000")


@dataclass(frozen=True)
class KeyTenor:
    threshold: Annotated[
        Rate,
        Key(
            basis_points("0.0001", "10000"),
            "A quote this far from the price, or further, earns a notice.",
            "bp",
            name="threshold_bp",
        ),
    ]
    notional: Annotated[
        int, Key(whole(1, 99_999_999_999), "The size of a crossing at this tenor.", "the index's currency")
    ]


@dataclass(frozen=True)
class IndexSpec:
    """One index's parameters. Each is a key of the specification; those given there in bp are rates here."""

    name: str
    aliases: Annotated[tuple[str, ...], Key(list_of(_NAME), "Other names by which files may call the index.")]
    fpml: Annotated[str, Key(_NAME, "The index's name in FpML.")]
    currency: Annotated[str, Key(CURRENCY, "The currency of its notionals.", clause="Eligibility Criteria")]
    calendar: Annotated[
        str, Key(one_of(*CALENDARS), "Its business days: London, TARGET or the Federal Reserve.", clause="60A(f)(i)")
    ]
    time_zone: Annotated[ZoneInfo, Key(ZONE, "The zone of its days and times.")]
    opens: Annotated[time, Key(TIME, "Quotes count from this time of day on.")]
    close: Annotated[time, Key(TIME, "Quotes count until just before this time of day.")]
    reminder_minutes: Annotated[
        int, Key(whole(0, 1440), "How long before the close a group that has not delivered is reminded.", "minutes")
    ]
    intraday_snaps: Annotated[tuple[time, ...], Key(list_of(TIME), "The times of the intraday prices.")]
    tenors: Annotated[tuple[Tenor, ...], Key(list_of(TENOR), "The tenors that are priced.")]
    key_tenors: Annotated[
        Mapping[Tenor, KeyTenor],
        Key(table_of(TENOR, record(KeyTenor)), "The tenors that a group must quote, and is judged at."),
    ]
    lowest_rate: Annotated[Rate, Key(_RATE, "A lower rate is refused.", "percent")]
    highest_rate: Annotated[Rate, Key(_RATE, "A higher rate is refused.", "percent")]
    confirm_beyond: Annotated[
        Rate, Key(_DISTANCE, "A quote further from the last close must be confirmed.", "bp", name="confirm_beyond_bp")
    ]

    reporting_threshold: Annotated[
        int, Key(whole(0), "A group that cleared more in a year must quote.", "contracts", "60A(e)")
    ]
    minimum_panel: Annotated[int, Key(whole(1), "The size of a full panel.", "groups", "60A(c)(iv)")]
    threshold_floor: Annotated[
        int, Key(whole(0), "To fill the panel, the threshold is lowered no further than this.", "contracts")
    ]
    non_trivial_contracts: Annotated[
        int, Key(whole(0), "What a provider must have cleared in three months to be retained.", "contracts")
    ]

    minimum_good_groups: Annotated[
        int, Key(whole(1), "The good quotes needed for a panel price, and for any crossing.", "groups", "1.27.2")
    ]
    good_band: Annotated[
        Rate, Key(_DISTANCE, "A quote this near the median is always good.", "bp", name="good_band_bp")
    ]
    good_band_mads: Annotated[
        Fraction, Key(fraction("0", "1000000"), "How far from the median the band of good quotes reaches.", "MADs")
    ]
    widest_band: Annotated[
        Rate, Key(_DISTANCE, "Scattered quotes widen the band no further than this.", "bp", name="widest_band_bp")
    ]
    trim: Annotated[
        Fraction, Key(fraction("0", "0.5"), "How many of the good quotes are dropped at each end.", "share")
    ]
    price_decimals: Annotated[int, Key(whole(0, DECIMALS), "How a price in percent is rounded.", "decimals")]

    deviation_notices_to_cross: Annotated[
        int, Key(whole(1), "So many Market Deviation Notices in a month bring a crossing.", "notices", "60A(l)")
    ]
    missed_notices_to_cross: Annotated[
        int, Key(whole(1), "So many Non-performance Notices in a month bring a crossing.", "notices", "60A(m)")
    ]
    repeat_crossing: Annotated[
        Literal["once", "each"],
        Key(one_of("once", "each"), "One crossing a month for each kind of notice, or one for each further notice."),
    ]
    notices_for_report: Annotated[
        int, Key(whole(1), "So many notices in a quarter bring a request for a report.", "notices", "60A(n)")
    ]
    coupon_cap: Annotated[
        Rate, Key(_DISTANCE, "How far a crossing's fixed rate may be from the price.", "bp", "1.27.4", "coupon_cap_bp")
    ]
    ascribed: Annotated[
        Rate,
        Key(
            basis_points("-10000", "10000"),
            "An offender with no quote is given the price plus this. If it is negative, the offender receives fixed.",
            "bp",
            name="ascribed_bp",
        ),
    ]
    ascribed_tenor: Annotated[Tenor, Key(TENOR, "The key tenor at which such an offender is crossed.")]

    longest_days: Annotated[
        int, Key(whole(1, 40_000), "The longest residual term that can be cleared.", "days", "Eligibility Criteria")
    ]
    spot_days: Annotated[int, Key(whole(0, 10), "From a swap's trade date to its start.", "business days")]
    lag_months: Annotated[int, Key(whole(0, 24), "How far back a swap reads the index.", "months")]
    interpolated: Annotated[bool, Key(FLAG, "Whether a swap reads the index between two months' levels.")]

    # A stored specification may lack the keys from here on, so each default must keep the rule as it was without it.
    series_names: Annotated[
        tuple[str, ...],
        Key(_PHRASES, "Codes and titles, any of which identifies the index's series in a file of levels."),
    ] = ()
    series_words: Annotated[
        tuple[str, ...], Key(_PHRASES, "What else such a file may say of the series, such as its area and publisher.")
    ] = ()
    go_live: Annotated[
        date | None,
        Key(or_none(DAY), "Closes before this day give prices, but no notices, crossings or requests for a report."),
    ] = None
    pull: Annotated[
        Rate | None,
        Key(
            or_none(_DISTANCE),
            "A good quote further from the good quotes' median is moved to this distance before averaging.",
            "bp",
            name="pull_bp",
        ),
    ] = None
    fallback: Annotated[
        Literal["previous", "shifted"],
        Key(
            one_of("previous", "shifted"),
            "Whether a price carried from the previous close stays as it was, or moves with its neighbours.",
        ),
    ] = "previous"
    split_share: Annotated[
        Fraction | None,
        Key(
            or_none(fraction("0.001", "1")),
            "Nobody is judged at a key tenor where this share of the groups, or more, would be faulted.",
            "share",
        ),
    ] = None

    @cached_property
    def tenor_set(self) -> frozenset[Tenor]:
        return frozenset(self.tenors)

    @cached_property
    def least_threshold(self) -> Rate:
        return min(each.threshold for each in self.key_tenors.values())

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


INDEX_KEYS = keys_of(IndexSpec)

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
