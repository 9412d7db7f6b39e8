"""End of Day Prices from before the service began: rows of date, index, tenor and rate, or any layout of quotes."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from itertools import islice

import numpy as np

from contrib.formats.bulk import in_bulk
from contrib.formats.clearing.loaded import Loaded
from contrib.formats.clearing.plain import NotPlain, all_match, numbering, plain_columns, plain_day, require
from contrib.formats.limits import MAX_PROBLEMS
from contrib.formats.quotes.alternative import Options, admit_alternative, read_dated_rates
from contrib.formats.records.columns import Columns, Source
from contrib.formats.values.units import SMALL, odd_rates
from crossing.alternative import AlternativeRate
from crossing.clearing.arrays import NEVER, Ints
from crossing.clearing.scenarios import PriceHistory
from crossing.rates import PERCENT, Rate
from crossing.rulebook import Rulebook
from crossing.spec import Specification
from crossing.tenor import Tenor, format_tenor, parse_tenor

_COLUMNS = Columns.named("date index tenor rate")


def admit_prices(source: Source, rulebook: Rulebook, options: Options) -> Loaded[list[AlternativeRate]]:
    """For the service: one rate for each day, index and tenor. What looks wrong is refused unless it is confirmed."""
    rows, notes = admit_alternative(source, rulebook, options)
    return Loaded(rows, notes)


@in_bulk()
def read_prices(source: Source, specification: Specification) -> Loaded[dict[str, PriceHistory]]:
    """For a folder: each index's history."""
    if isinstance(source, bytes):
        with suppress(NotPlain):
            return read_plain_prices(source, specification)
    return read_any_prices(source, specification)


def read_any_prices(source: Source, specification: Specification) -> Loaded[dict[str, PriceHistory]]:
    rows, notes, doubts = read_dated_rates(source, specification)
    if repeats := len(rows) - len({row[:3] for row in rows}):
        notes.append(f"{repeats:,} of its prices are given again further on, and the later stands")
    return Loaded(histories_of(rows), notes, doubts)


def histories_of(rows: Iterable[AlternativeRate]) -> dict[str, PriceHistory]:
    """Of two rows for one price, the later stands."""
    curves: dict[str, dict[date, dict[Tenor, Rate]]] = defaultdict(lambda: defaultdict(dict))
    for row in rows:
        curves[row.index_name][row.day][row.tenor] = row.rate
    return {index: PriceHistory.of(own) for index, own in curves.items()}


def read_plain_prices(data: bytes, specification: Specification) -> Loaded[dict[str, PriceHistory]]:
    names = list(specification)
    readers = numbering(plain_day), numbering(names.index), numbering(parse_tenor), _rates
    parts = [
        [read(cells[name]) for read, name in zip(readers, _COLUMNS.names, strict=True)]
        for cells in plain_columns(data, _COLUMNS)
    ]
    days, indices, tenors, rates = table = np.concatenate(parts, axis=1)
    require(NEVER not in days and np.abs(rates).max() >= SMALL)
    histories = {}
    for place, spec in enumerate(specification.values()):
        if (own := indices == place).any():
            histories[spec.name] = history = PriceHistory.from_columns(days[own], tenors[own], rates[own])
            require(spec.lowest_rate <= rates[own].min() and rates[own].max() <= spec.highest_rate)
            require(spec.tenor_set.issuperset(history.tenors) and np.isfinite(history.rates).sum() == own.sum())
    return Loaded(histories, [], _doubts(table, names) if np.abs(rates).min() < SMALL else [])


def _rates(cells: list[str]) -> Ints:
    require(all_match(r"-?\d{1,3}+(?:\.\d{1,6}+)?", cells))
    return np.asarray(np.rint(PERCENT * np.fromiter(map(float, cells), float, len(cells))), np.int64)


def _doubts(table: Ints, names: list[str]) -> list[str]:
    numbered: dict[tuple[int, int], dict[Tenor, Rate]] = defaultdict(dict)
    for day, index, tenor, rate in zip(*table.tolist(), strict=True):
        numbered[index, day][tenor] = rate
    curves = {(names[index], date.fromordinal(day)): rates for (index, day), rates in numbered.items()}
    doubts = []
    for (name, when), tenor, why in islice(odd_rates(curves, {}), MAX_PROBLEMS):
        row = 2 + ((table[0] == when.toordinal()) & (table[1] == names.index(name)) & (table[2] == tenor)).argmax()
        doubts.append(f"row {row}: {name} {format_tenor(tenor)} on {when}: {why}")
    return doubts
