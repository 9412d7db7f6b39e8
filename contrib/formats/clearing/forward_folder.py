"""A folder's FX forwards: those that are registered, and their statements."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import TypeVar

from contrib.formats.clearing.folder import ClearingFolder
from contrib.formats.clearing.forwards import parse_fixings, parse_forwards, parse_mids
from contrib.formats.clearing.loaded import Loaded
from contrib.formats.notes import Notes
from contrib.formats.records.parsed import Parsed
from crossing.clearing.forward_margin import margin_forwards
from crossing.clearing.forward_slips import odd_forward_rates, odd_market_rates, odd_valuation_dates
from crossing.clearing.forward_terms import CURRENCY, ForwardTerms
from crossing.clearing.forwards import Registration, register_forwards
from crossing.clearing.fx_market import FxMarket
from crossing.clearing.statements import StatementDay
from crossing.errors import Invalid

T = TypeVar("T")


def read_registration(folder: ClearingFolder) -> Registration:
    roster = folder.roster
    forwards = folder.read("forwards.csv", _rows_of(lambda data: parse_forwards(data, roster)))
    return register_forwards(forwards, roster, folder.rulebook)


def forward_days(folder: ClearingFolder, registration: Registration, first: date, last: date) -> Iterator[StatementDay]:
    market = _read_market(folder, registration)
    replaced = folder.rulebook.section(ForwardTerms, date.max).replacements
    folder.doubts += _rate_doubts(registration, market)
    folder.doubts += _some("market rates", odd_market_rates(registration.registered, market, replaced))
    money = folder.money(sorted({CURRENCY, *(spec.currency for spec in folder.rulebook.latest.values())}))
    return margin_forwards(registration.registered, market, money, first, last, folder.rulebook)


def rate_doubts(folder: ClearingFolder, registration: Registration) -> list[str]:
    """Registration needs no market data, so a fault in that is only told."""
    try:
        return _rate_doubts(registration, _read_market(folder, registration))
    except Invalid as error:
        untold = f"the forward rates were not compared with the market: {error.problems[0]}"
        return [untold, *_rate_doubts(registration, FxMarket())]


def _rate_doubts(registration: Registration, market: FxMarket) -> list[str]:
    registered = registration.registered
    rates = _some("forward rates", odd_forward_rates(registered, market))
    return rates + _some("valuation dates", odd_valuation_dates(registered))


def _some(what: str, doubts: Iterable[str]) -> list[str]:
    """The first few, and a count of the rest."""
    notes = Notes()
    for doubt in doubts:
        notes.add(f"{what} that look wrong", doubt)
    return list(notes)


def _read_market(folder: ClearingFolder, registration: Registration) -> FxMarket:
    """A file of market data that is absent gives nothing, so it shows as missing."""
    roster, registered = folder.roster, registration.registered
    terms = folder.rulebook.section(ForwardTerms, date.max)
    pairs = {*terms.pairs, *(each.forward.pair for each in registered)}
    sources = {each.source for each in registered} | {pair.source for pair in terms.pairs.values()}
    sources |= {each.by for each in terms.replaced_sources}
    return FxMarket(
        folder.read_if_there("fx.csv", _rows_of(lambda data: parse_mids(data, roster, pairs))) or (),
        folder.read_if_there("fixings.csv", _rows_of(lambda data: parse_fixings(data, sources))) or (),
    )


def _rows_of(parse: Callable[[bytes], Parsed[T]]) -> Callable[[bytes], Loaded[list[T]]]:
    def read(data: bytes) -> Loaded[list[T]]:
        parsed = parse(data)
        return Loaded([row for _, row in parsed.rows], parsed.notes)

    return read
