"""The curves in a Quote or a MassQuote."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from contrib.fix import tags
from contrib.fix.wire import Message
from contrib.formats.problems import Problems
from contrib.formats.quotes.desk.indices import IndexNames
from contrib.formats.quotes.desk.labels import read_label
from contrib.formats.values.units import check_spread
from crossing.errors import Invalid, quoted
from crossing.rates import divide, format_rate, parse_rate
from crossing.spec import Specification
from crossing.tenor import format_tenor, parse_tenor

MOST_ENTRIES = 500
_LONGEST_SYMBOL = 60
_OF_AN_ENTRY = frozenset([tags.SYMBOL, tags.MID_PX, tags.BID_PX, tags.OFFER_PX])
_IN_PERCENT = (1, 9)
"""The PriceTypes of a percentage and of a yield."""


class CurveReader:
    def __init__(self, specification: Specification) -> None:
        self.specification = specification
        self._names = IndexNames(specification)
        self._instrument = lru_cache(maxsize=1024)(self._read_symbol)

    def read(self, message: Message) -> dict[str, dict[str, str]]:
        """Each index's rates by tenor, written as in JSON.

        The same rates always come out alike, whatever their order and their digits, so that a repeat is known as one.
        """
        _refuse_other_meanings(message)
        if message.order.count(tags.QUOTE_ENTRY_ID) > MOST_ENTRIES:
            raise Invalid(f"a MassQuote may hold {MOST_ENTRIES} quotes")
        curves: dict[str, dict[str, str]] = {}
        problems = Problems()
        for place, entry in enumerate(_entries(message), 1):
            try:
                index, tenor = self._instrument(entry.get(tags.SYMBOL, ""))
                if tenor in (rates := curves.setdefault(index, {})):
                    raise Invalid(f"{index} {tenor} is given twice")
                rates[tenor] = _plain(entry[tags.MID_PX]) if tags.MID_PX in entry else _middle(entry)
            except Invalid as error:
                problems.add(f"quote {place}, {quoted(entry.get(tags.SYMBOL, ''))}", error)
        problems.raise_any()
        if not curves:
            raise Invalid("it holds no quote")
        return {index: dict(sorted(curves[index].items())) for index in self.specification if index in curves}

    def _read_symbol(self, symbol: str) -> tuple[str, str]:
        """A ticker is read as the heading of a quote file's column would be, but no word may be left over."""
        index, _, tenor = symbol.rpartition("-")
        if index in self.specification:
            with suppress(Invalid):
                return index, format_tenor(parse_tenor(tenor))
        if 0 < len(symbol) <= _LONGEST_SYMBOL:
            label = read_label(symbol, self._names)
            says_more = label.unknown or label.other_figure or label.side or label.days or label.earlier
            in_doubt = label.foreign or says_more or (label.unit not in (None, "percent") and not label.ticker)
            if label.index.named and label.tenor and not in_doubt:
                return label.index.named, format_tenor(label.tenor)
        raise Invalid(
            "Symbol (55) must be an index and a tenor, like UKRPI-10Y, or a vendor's ticker for one: "
            f"the indices are {', '.join(self.specification)}"
        )


def _refuse_other_meanings(message: Message) -> None:
    """Other fields are ignored, but these would make a rate, or a whole curve, of something that is not one."""
    fields = message.fields
    if tags.PRICE_TYPE in fields and int(fields[tags.PRICE_TYPE]) not in _IN_PERCENT:
        raise Invalid("PriceType (423) must be 1 or 9, or left out: rates are in percent")
    if tags.LEG_SYMBOL in fields:
        raise Invalid("LegSymbol (600): only outright swaps are quoted, with no legs")
    if tags.LAST_FRAGMENT in fields and (tags.LAST_FRAGMENT, "N") in zip(message.order, message.values, strict=True):
        raise Invalid("LastFragment (893): send each MassQuote whole, under a QuoteID of its own")


def _entries(message: Message) -> Iterator[dict[int, str]]:
    if message.kind == tags.QUOTE:
        yield message.fields
        return
    entry: dict[int, str] | None = None
    for tag, value in zip(message.order, message.values, strict=True):
        if tag == tags.QUOTE_ENTRY_ID:
            if entry is not None:
                yield entry
            entry = {}
        elif tag in _OF_AN_ENTRY and entry is not None:
            entry[tag] = value
    if entry is not None:
        yield entry


@lru_cache(maxsize=4096)
def _plain(rate: str) -> str:
    return format_rate(parse_rate(rate))


def _middle(entry: dict[int, str]) -> str:
    if tags.BID_PX not in entry or tags.OFFER_PX not in entry:
        raise Invalid("give MidPx (631), or both BidPx (132) and OfferPx (133)")
    bid, offer = parse_rate(entry[tags.BID_PX]), parse_rate(entry[tags.OFFER_PX])
    check_spread(bid, offer)
    return format_rate(divide(bid + offer, 2))
