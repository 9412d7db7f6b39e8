"""Who is crossed with whom, and at what coupon (1.27.4)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from crossing.notices import Notice, NoticeKind, Tally
from crossing.price import Price
from crossing.rates import Rate, to_percent
from crossing.spec import IndexSpec
from crossing.tenor import Tenor


@dataclass(frozen=True)
class Offence:
    """The quote that an offender is ranked and crossed on."""

    group: str
    kind: NoticeKind
    tenor: Tenor
    quote: Rate
    price: Rate
    ascribed: bool

    @property
    def distance(self) -> Rate:
        return abs(self.quote - self.price)

    @property
    def midpoint(self) -> Decimal:
        return to_percent(self.quote + self.price) / 2

    @property
    def side(self) -> Literal["pay", "receive"]:
        """What the offender does with the fixed rate."""
        return "pay" if self.quote > self.price else "receive"


@dataclass(frozen=True)
class Crossing:
    offence: Offence
    offender_member: str
    counterparty: str
    counterparty_member: str
    fixed_rate: Decimal
    """In percent, unrounded."""
    notional: int
    currency: str
    due: date

    @property
    def sides(self) -> dict[str, str]:
        """Each group's Designated Group Member, the offender's first."""
        return {self.offence.group: self.offender_member, self.counterparty: self.counterparty_member}

    @property
    def capped(self) -> bool:
        return self.fixed_rate != self.offence.midpoint


def is_offender(spec: IndexSpec, notice: Notice, tally: Tally, day: date) -> bool:
    if notice.count < notice.kind.to_cross(spec):
        return False
    return spec.repeat_crossing == "each" or not tally.crossed_in_month(notice.group, notice.kind, day)


def offence_of(spec: IndexSpec, notice: Notice, prices: Mapping[Tenor, Price]) -> Offence:
    if notice.breaches:
        worst = max(notice.breaches, key=lambda breach: (breach.distance, -breach.tenor))
        return Offence(notice.group, notice.kind, worst.tenor, worst.quote, worst.price, ascribed=False)
    price = prices[spec.ascribed_tenor].rate
    return Offence(notice.group, notice.kind, spec.ascribed_tenor, price + spec.ascribed, price, ascribed=True)


def rank_offenders(offences: Iterable[Offence], yesterday: Mapping[str, Rate]) -> list[Offence]:
    """Furthest from the price first; on a tie, the less accurate yesterday. A group with no error then is worst."""
    return sorted(
        offences, key=lambda each: (-each.distance, each.group in yesterday, -yesterday.get(each.group, 0), each.group)
    )


def rank_counterparties(groups: Iterable[str], today: Mapping[str, Rate], yesterday: Mapping[str, Rate]) -> list[str]:
    """Most accurate first; on a tie, the more accurate yesterday."""
    return sorted(groups, key=lambda group: (today[group], group not in yesterday, yesterday.get(group, 0), group))


def coupon(spec: IndexSpec, offence: Offence) -> Decimal:
    """Midway between the quote and the price, and no further from the price than the cap."""
    lowest, highest = to_percent(offence.price - spec.coupon_cap), to_percent(offence.price + spec.coupon_cap)
    return min(max(offence.midpoint, lowest), highest)
