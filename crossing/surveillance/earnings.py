"""What a group's own quotes earned it at one close: the price with them less the price without, times its IE01."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from crossing.clearing.statements import NIL, to_cents
from crossing.close import Close
from crossing.price import Price, build_prices
from crossing.rates import BP, Rate
from crossing.spec import IndexSpec
from crossing.surveillance.history import Ladder
from crossing.tenor import Tenor


class Effect(NamedTuple):
    """Of one group's quotes, at one tenor."""

    price: Rate
    without: Rate | None
    """None if the tenor would have had no price, so that nothing can be said to have been earned there."""
    ie01: Decimal

    @property
    def earned(self) -> Decimal:
        return NIL if self.without is None else to_cents(self.ie01 * (self.price - self.without) / BP)


def effects_of(
    group: str,
    position: Ladder,
    close: Close,
    spec: IndexSpec,
    alternative: Mapping[Tenor, Rate],
    previous: Mapping[Tenor, Price],
) -> dict[Tenor, Effect]:
    """The price is built again by the day's own method, with the fallbacks that the close had."""
    others = [snap.rates for each, snap in close.snaps.items() if each != group and each not in close.left_out]
    without, _ = build_prices(spec, others, alternative, previous)
    return {
        tenor: Effect(price.rate, without[tenor].rate if tenor in without else None, to_cents(position.get(tenor, 0)))
        for tenor, price in sorted(close.prices.items())
    }
