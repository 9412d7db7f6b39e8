"""What the client gives back. Rates are `Decimal`s in percent, and tenors are written like `10Y`."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal


@dataclass(frozen=True)
class OutOfLine:
    """A quote that has moved unlike the rest of the desk's own curve since the last close. It may be a slip."""

    tenor: str
    move_bp: Decimal
    """From the last End of Day Price."""
    others_bp: Decimal
    """The median move of the desk's tenors."""
    warning: str


@dataclass(frozen=True)
class CurveReceipt:
    index: str
    counts_for: dt.date | None
    """The day whose close these quotes are in. None if they came too early, too late or on a holiday."""
    missing: tuple[str, ...]
    """The key tenors that the group still lacks, counting its earlier quotes if these count."""
    skipped: tuple[str, ...]
    delivered: bool
    """The group now has every key tenor for today's close."""
    out_of_line: tuple[OutOfLine, ...] = ()
    void_until: dt.datetime | None = None
    """A declaration of Corrupted Data voids all that the group sends up to this instant."""


@dataclass(frozen=True)
class Receipt:
    """It is given only once the quotes are stored."""

    id: str
    received_at: dt.datetime
    curves: tuple[CurveReceipt, ...]
    skipped: tuple[str, ...]
    """In words, what was left out."""
    json: Mapping[str, Any] = field(repr=False, hash=False)
    """As the service gave it."""
    sent_by: str = ""
    """The name of the token or person that sent the quotes."""

    @property
    def delivered(self) -> bool:
        """The group now has every key tenor for today's close, on each index that was sent."""
        return all(curve.delivered for curve in self.curves)


@dataclass(frozen=True)
class NoticeCount:
    kind: Literal["market_deviation", "non_performance"]
    this_month: int
    limit: int
    until_crossing: int | None
    """Further notices that would bring a crossing. None if none can."""


@dataclass(frozen=True)
class Standing:
    """How a group stands on an index today."""

    index: str
    group: str
    today: dt.date
    business_day: bool
    open: bool
    """Whether a quote sent now would count."""
    next_close: dt.datetime
    on_panel: bool
    delivered: bool
    missing: tuple[str, ...]
    conditions: tuple[str, ...]
    """The declarations in force, such as `exemption`."""
    notices: tuple[NoticeCount, ...]


@dataclass(frozen=True)
class Price:
    rate: Decimal
    source: str


@dataclass(frozen=True)
class Restatement:
    at: dt.datetime
    reason: str
    prices: Mapping[str, Decimal]


@dataclass(frozen=True)
class Prices:
    """A day's End of Day Price."""

    index: str
    date: dt.date
    prices: Mapping[str, Price]
    version: int
    seal: str
    restatements: tuple[Restatement, ...] = ()
    """Published beside `prices`, which stay as they were. Of two for one tenor, the later stands."""


@dataclass(frozen=True)
class Level:
    month: str
    level: Decimal
    source: str


@dataclass(frozen=True)
class Curve:
    """A close's prices, with the index levels and forward rates that they imply."""

    index: str
    date: dt.date
    effective_date: dt.date
    base_months: tuple[str, ...]
    base_level: Decimal | None
    prices: Mapping[str, Price]
    forwards: Mapping[str, Decimal]
    seasonality: tuple[Decimal, ...] | None
    levels: tuple[Level, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class ReportLine:
    tenor: str
    quote: Decimal | None
    price: Decimal | None
    source: str | None
    distance_bp: Decimal | None
    threshold_bp: Decimal | None
    gap: bool


@dataclass(frozen=True)
class Report:
    """A group's own quotes at a close, beside the price."""

    index: str
    date: dt.date
    group: str
    on_panel: bool
    delivered: bool
    lines: tuple[ReportLine, ...]


@dataclass(frozen=True)
class Notice:
    id: str
    index: str
    date: dt.date
    group: str
    to: str
    kind: Literal["market_deviation", "non_performance"]
    reason: str
    count: int
    """Of its kind, in its month."""
    status: str


@dataclass(frozen=True)
class Crossing:
    id: str
    index: str
    date: dt.date
    offender: str
    offender_member: str
    counterparty: str
    counterparty_member: str
    tenor: str
    fixed_rate: Decimal
    offender_side: Literal["pay", "receive"]
    notional: int
    currency: str
    due: dt.date
    deadline: dt.datetime
    status: str
    confirmed_by: tuple[str, ...]
