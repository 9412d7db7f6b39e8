"""Contracts with their economic terms."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from difflib import get_close_matches
from functools import cache
from typing import TypeAlias

import numpy as np

from contrib.formats.bulk import in_bulk
from contrib.formats.clearing.headings import also_headed, columns_named, percents, stated_unit
from contrib.formats.clearing.loaded import Loaded
from contrib.formats.problems import Problems
from contrib.formats.records.columns import Header, Records, Source, find_header
from contrib.formats.records.reading import parse_contracts
from contrib.formats.values.cells import Unit, name_of
from contrib.formats.values.days import DayReader
from contrib.formats.values.fields import PLACEHOLDERS, Ids, read_choice, read_id
from contrib.formats.values.units import SMALL, Units
from crossing.clearing.arrays import NEVER, Flags
from crossing.clearing.book import Book
from crossing.contracts import NO_TERMS, Contract, EconomicTerms, Side
from crossing.eligibility import LARGEST_NOTIONAL, SMALLEST_NOTIONAL
from crossing.errors import Invalid, at, quoted
from crossing.members import Roster
from crossing.rates import PERCENT
from crossing.spec import Specification

NumberedSwap: TypeAlias = tuple[int, Contract, EconomicTerms]

_TERMS = ("effective", "fixed_rate", "side", "client", "terminated_on")
COLUMNS = columns_named(
    "contract_id member index account cleared_on notional? maturity? package? " + "? ".join(_TERMS) + "?",
    also_headed(
        {
            "effective": "effectivedate effectiveon start startdate",
            "fixed_rate": "fixed rate coupon strike fixedlegrate",
            "side": "payreceive payrec direction fixedleg fixedside payreceivefixed",
            "terminated_on": "terminated terminateddate terminatedat earlytermination earlyterminationdate",
        }
    ),
)
SMALL_RATES = "the fixed rates are all under 0.25, and were read as percent"
_EARLIEST, _MOST_YEARS_AHEAD = date(1990, 1, 1), 60
_STEMS = {"terminated_on": ("terminat", "cancel", "unw"), "client": ("client",)}
_SIDES: dict[str, Side] = {
    **dict.fromkeys(("pay", "p", "pays", "payer", "payfixed"), "pay"),
    **dict.fromkeys(("receive", "r", "rec", "receives", "receiver", "receivefixed"), "receive"),
}


@in_bulk()
def read_swaps(
    source: Source, specification: Specification, roster: Roster, unit: Unit | None = None
) -> Loaded[list[NumberedSwap]]:
    """Each contract once, with its first row. It is for the caller to check eligibility, and to `review_swaps`."""
    parsed = parse_contracts(source if isinstance(source, bytes) else _without_terms(source), specification, roster)
    if not _may_have_terms(source):
        return Loaded([(number, contract, NO_TERMS) for number, contract in parsed.rows], parsed.notes)
    loaded = _add_terms(source, parsed.rows, specification, unit)
    own = [note for note in parsed.notes if not note.startswith("the column ")]  # the terms' columns are not ignored
    return Loaded(loaded.found, list(dict.fromkeys([*own, *loaded.notes])), loaded.doubts)


def _add_terms(
    source: Source, contracts: Sequence[tuple[int, Contract]], specification: Specification, unit: Unit | None = None
) -> Loaded[list[NumberedSwap]]:
    """The terms of contracts that have been read from these rows of the source."""
    records, units = Records(source, COLUMNS), Units(unit)
    read_terms = _TermsReader(records, units, unit)
    by_row = dict(contracts)
    first_rows = {contract.id: number for number, contract in contracts}
    found: dict[int, EconomicTerms] = {}

    def make(*cells: str) -> None:
        if records.row in by_row:
            found[records.row] = read_terms(cells[-len(_TERMS) :])
            return
        # A repeat, or else a total or a footer, which raising leaves to be told as one.
        if (first := first_rows.get(read_id("contract_id", cells[0]))) is None:
            raise Invalid("it is not a contract")
        if first in found and read_terms(cells[-len(_TERMS) :]) != found[first]:
            raise Invalid(f"the contract {quoted(cells[0])} of row {first} is given again with other details")

    records.build(make)
    swaps = [(number, contract, found[number]) for number, contract in contracts]
    return Loaded(
        swaps,
        list(records.notes),
        [SMALL_RATES] if units.doubts() and any(terms.fixed_rate for terms in found.values()) else [],
    )


def review_swaps(swaps: Sequence[NumberedSwap], specification: Specification) -> tuple[Book, list[str]]:
    """Their book, which `review` has passed, and its doubts."""
    problems = Problems()
    for number, contract, _ in swaps:
        if (notional := contract.notional) is not None and not _is_notional(notional):
            limits = f"from {SMALLEST_NOTIONAL} to {LARGEST_NOTIONAL:,}"
            problems.add(f"row {number}", f"the notional {quoted(notional)} must be whole cents, {limits}")
    problems.raise_any()
    book = Book.of((contract, terms) for _, contract, terms in swaps)
    return book, review(book, [number for number, _, _ in swaps], specification, unit_known=True)


def review(book: Book, numbers: Sequence[int], specification: Specification, *, unit_known: bool) -> list[str]:
    """Refuse terms that contradict each other, and give the doubts over the rest. `numbers` are the source's rows."""
    problems = Problems()
    for rows, why in _faults(book, specification):
        for row in np.flatnonzero(rows).tolist():
            problems.add(f"row {numbers[row]}: contract {quoted(book.ids[row])}", why)
    problems.raise_any()
    doubts = []
    rates = np.abs(book.fixed_rate[~np.isnan(book.fixed_rate)])
    if not unit_known and rates.any() and rates.max() < SMALL / PERCENT:
        doubts.append(SMALL_RATES)
    for rows, why in _odd_dates(book):
        if (odd := np.flatnonzero(rows)).size:
            more = f", as are {len(odd) - 1:,} more" if len(odd) > 1 else ""
            doubts.append(f"row {numbers[odd[0]]}: {quoted(book.ids[odd[0]])} is {why}{more}")
    return doubts


def _odd_dates(book: Book) -> Iterator[tuple[Flags, str]]:
    """Possible, but more likely a mistyped year."""
    yield book.terminated_on < book.cleared_on, "terminated before it cleared"
    earliest, latest = _EARLIEST.toordinal(), book.cleared_on + 366 * _MOST_YEARS_AHEAD
    for days, what in ((book.cleared_on, "cleared"), (book.effective, "effective"), (book.maturity, "due to mature")):
        yield days < earliest, f"{what} before {_EARLIEST.year}"
        yield (days > latest) & (days != NEVER), f"{what} over {_MOST_YEARS_AHEAD} years after it cleared"
    yield (book.terminated_on > book.maturity) & (book.terminated_on != NEVER), "terminated after its maturity"


def _faults(book: Book, specification: Specification) -> Iterator[tuple[Flags, str]]:
    yield (book.maturity <= book.effective) & (book.effective != NEVER), "its maturity is not after its effective date"
    mixed = np.array([each.kind == "H" and bool(each.client) for each in book.accounts], dtype=bool)
    yield (
        mixed[book.account],
        "it names a client, but is in the house account: make its account C, or remove the client",
    )
    for place, index in enumerate(book.indices):
        lowest, highest = specification[index].lowest_rate / PERCENT, specification[index].highest_rate / PERCENT
        outside = (book.index == place) & ((book.fixed_rate < lowest) | (book.fixed_rate > highest))
        yield outside, f"its fixed_rate is outside the range for {index}, {lowest:g}% to {highest:g}%"


def _may_have_terms(source: Source) -> bool:
    if not isinstance(source, bytes):
        keys = {str(key) for row in source if isinstance(row, dict) for key in row}
        return not COLUMNS.places(keys).keys().isdisjoint(_TERMS)
    header = find_header(source, COLUMNS)
    _check_headings(header)
    return not header.places.keys().isdisjoint(_TERMS)


def _check_headings(header: Header) -> None:
    """Refuse an unknown column that may be a missing term, as ignoring that one would change the money."""
    for place in header.ignored:
        key = name_of(header.cells[place][:100])
        for name in (each for each in _TERMS if each not in header.places):
            if get_close_matches(key, [name_of(name)], cutoff=0.8) or key.startswith(_STEMS.get(name, ())):
                raise Invalid(
                    f"row {header.row}: the column {header.label(place)} is not known, and may be meant as {name}: "
                    f"if it is, head it {name}; if not, remove it or add an empty column headed {name}"
                )


def _is_notional(notional: Decimal) -> bool:
    return SMALLEST_NOTIONAL <= notional <= LARGEST_NOTIONAL and 100 * notional % 1 == 0


def _without_terms(rows: Sequence[object]) -> Sequence[object]:
    if not isinstance(rows, list | tuple):
        return rows
    is_term = cache(lambda key: not COLUMNS.places([str(key)]).keys().isdisjoint(_TERMS))
    return [
        {key: cell for key, cell in row.items() if not is_term(key)} if isinstance(row, dict) else row for row in rows
    ]


class _TermsReader:
    def __init__(self, records: Records, units: Units, unit: Unit | None) -> None:
        self._records = records
        days = DayReader(records.values("cleared_on", "maturity", "effective", "terminated_on"))
        self._effective = cache(at("effective")(days.read_whole_day))
        self._terminated_on = cache(at("terminated_on")(days.read_whole_day))
        rates = percents(units, unit, stated_unit(records.headings.get("fixed_rate", "")))
        self._rate = cache(at("fixed_rate")(rates))
        self._sides = cache(lambda text: read_choice("side", text, _SIDES))
        self._clients = cache(Ids("client", (), records.tell).admit)

    def __call__(self, cells: Sequence[str]) -> EconomicTerms:
        if not PLACEHOLDERS.isdisjoint(cells):
            cells = [self._unless_placeholder(name, cell) for name, cell in zip(_TERMS, cells, strict=True)]
        effective, rate, side, client, terminated_on = cells
        return EconomicTerms(
            self._effective(effective) if effective else None,
            self._rate(rate) if rate else None,
            self._sides(side) if side else None,
            self._clients(client) if client else None,
            self._terminated_on(terminated_on) if terminated_on else None,
        )

    def _unless_placeholder(self, column: str, text: str) -> str:
        if text not in PLACEHOLDERS:
            return text
        self._records.notes.add("placeholders", f"{quoted(text)} in the column {column} was read as empty")
        return ""
