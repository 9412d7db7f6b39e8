"""Alternative Data: rows of date, index, tenor and rate, in a file or in JSON, or any layout of a quote file."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import NamedTuple

from contrib.formats.limits import MAX_PROBLEMS, TooLarge
from contrib.formats.quotes.desk import survey_desk_file
from contrib.formats.quotes.desk.kinds import CellKind, Cells, kind_of
from contrib.formats.quotes.desk.labels import Label
from contrib.formats.quotes.desk.skipped import NO_RATE, REPEATED, Skipped
from contrib.formats.quotes.desk.vocabulary import ColumnUse
from contrib.formats.quotes.one_day import by_titles
from contrib.formats.record_days import RecordDays
from contrib.formats.records.columns import Columns, Header, Records, Source, find_header
from contrib.formats.values.cells import Unit, as_two_way, read_tenor, skipped_tenor
from contrib.formats.values.days import DateOrder
from contrib.formats.values.fields import read_entry
from contrib.formats.values.units import CONFIRM, LastClose, StatedUnit, Units, check_spread, odd_rates, slipped_from
from crossing.alternative import AlternativeRate
from crossing.errors import Invalid, at, quoted
from crossing.rates import Rate, divide, format_rate
from crossing.rulebook import Rulebook
from crossing.spec import Specification, find_index
from crossing.tenor import Tenor, format_tenor

_ALTERNATIVE = Columns.of("date index tenor rate")
_FOOTER_ROWS = 20
_SLIP = 5
"""A rate so many times the last close, or so small a part of it, has lost or gained a digit."""


@dataclass(frozen=True)
class Options:
    """What the sender says of a file, and what the service knows."""

    index: str | None = None
    unit: Unit | None = None
    day: date | None = None
    date_order: DateOrder | None = None
    confirm: bool = False
    closes: Mapping[str, LastClose] = field(default_factory=dict)


class _Found(NamedTuple):
    rows: list[AlternativeRate]
    skipped: list[str]
    unit_doubts: list[str]
    doubts: list[str]
    repeats: list[str]
    """Rows that a later one replaces. They are among the rows."""


def read_alternative(source: Source, specification: Specification) -> tuple[list[AlternativeRate], list[str]]:
    """For a replay: the rates in the order of their rows, and in words what was skipped or looks wrong."""
    rows, skipped, doubts = read_dated_rates(source, specification)
    return rows, skipped + [f"Alternative Data: {doubt}" for doubt in doubts]


def read_dated_rates(
    source: Source, specification: Specification
) -> tuple[list[AlternativeRate], list[str], list[str]]:
    """Any rates in this form, such as past prices; with what was skipped, and apart from that what looks wrong."""
    found = _read(source, specification, Options())
    small = ["the rates are all under 0.25, and were read as percent: check their unit"] if found.unit_doubts else []
    return found.rows, found.skipped, small + found.doubts[:MAX_PROBLEMS]


def admit_alternative(source: Source, rulebook: Rulebook, options: Options) -> tuple[list[AlternativeRate], list[str]]:
    """For the service: one rate for each day, index and tenor. What looks wrong is refused."""
    found = _read(source, rulebook.latest, options)
    rows = list({(row.day, row.index_name, row.tenor): row for row in found.rows}.values())
    slips, far = [], Skipped()
    for (index, day), rates in _curves(rows).items():
        spec, close = rulebook.spec_for(index, day), options.closes.get(index)
        usual = close.rates if close and close.speaks_for(day) else {}
        decimals = slipped_from(usual, rates)
        for tenor, rate in rates.items():
            name = f"{index} {format_tenor(tenor)} on {day}"
            with at(name):
                spec.check_rate(rate)
            last = decimals.get(tenor, usual.get(tenor, rate))
            is_far = abs(rate - last) > spec.confirm_beyond
            if tenor in decimals or (is_far and max(abs(rate), abs(last)) >= _SLIP * min(abs(rate), abs(last))):
                slips.append(
                    f"{name}: {format_rate(rate)}% may be in another unit, as the last close was {format_rate(last)}%"
                )
            elif is_far:
                far.add("stored, but far from the last close: check it", name)
    doubts = [] if options.confirm else [f"{doubt}: {CONFIRM}" for doubt in found.doubts + slips]
    if problems := found.unit_doubts + doubts:
        raise Invalid(*problems[:MAX_PROBLEMS])
    return rows, found.skipped + found.repeats + far.lines()


def _read(source: Source, specification: Specification, options: Options) -> _Found:
    if not isinstance(source, bytes):
        return _read_rows(source, specification, options, None)
    try:
        header = find_header(source, _ALTERNATIVE)
    except TooLarge:
        raise
    except Invalid:
        return _read_desk_layout(source, specification, options)
    labels = Cells(specification, len(source)).labels
    if _says_more(header, labels):
        return _read_desk_layout(source, specification, options)
    heading = header.cells[header.places["rate"]]
    unit = labels(heading).unit
    return _read_rows(source, specification, options, StatedUnit(unit, quoted(heading)) if unit else None)


def _says_more(header: Header, labels: Callable[[str], Label]) -> bool:
    """Whether anything beside the four columns gives the rates a unit, or makes some of them another product's."""
    rows = [cells for number, cells in header.table.rows() if number > header.row]
    said = [header.table.sheet, *(" ".join(cells) for _, cells in header.titles)]
    for place, cells in header.sample_ignored(rows).items():
        if (role := labels(header.cells[place]).role) is ColumnUse.FIELD:
            return True
        said += cells if role is not ColumnUse.REMARK else []
    footers = (" ".join(cells) for cells in rows[-_FOOTER_ROWS:] if sum(map(bool, cells)) <= 2)
    words = (text for text in said if kind_of(text) is CellKind.TEXT)
    return any(labels(text).unit or labels(text).other_product for text in words) or any(
        labels(text).unit for text in footers
    )


def _read_rows(source: Source, specification: Specification, options: Options, stated: StatedUnit | None) -> _Found:
    """The four columns, where no title or other column says what the rates are. An unknown index is refused."""
    records, units, skipped = Records(source, _ALTERNATIVE), Units(options.unit), Skipped()
    days = RecordDays(records, specification, "date", options.date_order)
    tenors, rates = cache(read_tenor), cache(lambda text: _rate(text, units.readers(stated)))
    wanted = find_index(specification, options.index).name if options.index else None

    def make(day: str, index: str, tenor: str, text: str, recorded: str) -> AlternativeRate | None:
        spec = find_index(specification, index)
        when, term, rate = days.in_calendar("date", day, spec.name), tenors(tenor), rates(text)
        if rate is None:
            return None
        return AlternativeRate(
            when, spec.name, term, rate if records.exported else spec.check_rate(rate), read_entry(recorded)
        )

    kept: list[AlternativeRate] = []
    numbers: dict[tuple[str, date, Tenor], int] = {}
    strange: dict[str, None] = {}
    repeats = Skipped()
    for number, row in records.build(make):
        if row is None:
            skipped.add(NO_RATE, f"row {number}")
        elif wanted not in (None, row.index_name) or options.day not in (None, row.day):
            skipped.add("not the index or the day that was asked for", f"{row.index_name} on {row.day}")
        elif not records.exported and row.tenor not in specification[row.index_name].tenor_set:
            strange[skipped_tenor(row.index_name, row.tenor)] = None
        else:
            if (key := (row.index_name, row.day, row.tenor)) in numbers:
                repeats.add(REPEATED, f"row {numbers[key]}")
            numbers[key] = number
            kept.append(row)
    days.tell_strays("date")
    curves = _curves(kept)
    units.consult(curves, options.closes)
    doubts = [
        f"row {numbers[index, day, tenor]}: {index} {format_tenor(tenor)} on {day}: {why}"
        for (index, day), tenor, why in odd_rates(curves, options.closes)
    ]
    return _Found(kept, [*strange, *skipped.lines(), *records.notes], units.doubts(), doubts, repeats.lines())


def _rate(text: str, rates: Callable[[str], Rate]) -> Rate | None:
    if kind_of(text) in (CellKind.EMPTY, CellKind.GAP):
        return None
    if pair := as_two_way(text):
        bid, ask = (rates(side) for side in pair)
        check_spread(bid, ask)
        return divide(bid + ask, 2)
    return rates(text)


def _read_desk_layout(data: bytes, specification: Specification, options: Options) -> _Found:
    file = survey_desk_file(
        data,
        specification,
        options.closes,
        index=options.index,
        unit=options.unit,
        date_order=options.date_order,
        later_stands=True,
    )
    curves = file.curves
    notes: list[str] = []
    if options.day:
        curves = [curve for curve in curves if curve.day in (None, options.day)]
        if not curves:
            raise Invalid(f"the file has no rate for the date {options.day}")
        left_out = [f"rates of other days than {options.day} were left out"] if len(curves) < len(file.curves) else []
        curves, notes = by_titles(curves, dict.fromkeys(specification, options.day), confirm=options.confirm)
        notes += left_out
    if faults := [fault for curve in curves for fault in curve.faults]:
        raise Invalid(*faults[:MAX_PROBLEMS])
    rows = []
    for curve in curves:
        if not (day := curve.day or options.day):
            raise Invalid(f"missing column date: the {curve.index} rates have no day: add it, or give --date")
        rows += [AlternativeRate(day, curve.index, tenor, rate) for tenor, rate in curve.rates.items()]
    doubts = [doubt for curve in curves for doubt in curve.doubts]
    return _Found(rows, file.skipped + notes, list(file.unit_doubts), doubts, [])


def _curves(rows: list[AlternativeRate]) -> dict[tuple[str, date], dict[Tenor, Rate]]:
    curves: dict[tuple[str, date], dict[Tenor, Rate]] = defaultdict(dict)
    for row in rows:
        curves[row.index_name, row.day][row.tenor] = row.rate
    return curves
