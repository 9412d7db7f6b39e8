"""Layouts in which a figure could go with more than one heading, date or tenor. They are refused."""

import re
from itertools import pairwise

from contrib.formats.quotes.desk.kinds import CellKind, Cells
from contrib.formats.quotes.desk.labels import announces_other_date
from contrib.formats.quotes.desk.layout import Layout, Series, all_serial
from contrib.formats.quotes.desk.vocabulary import FORWARD_STARTS, ColumnUse
from contrib.formats.tables.separators import SPACES
from contrib.formats.values.cells import words
from crossing.errors import Invalid, at, quoted

_WHOLE = re.compile(r"[-+]?\d{1,3}")
_DECIMALS = re.compile(r"\d{1,17} ?(%|bps?)?")


def refuse_ambiguity(layout: Layout, cells: Cells) -> None:
    rates = {place: stack for series in layout.series for place, stack in series.rates.items()}
    if layout.block.table.separator == SPACES and layout.ragged and len(rates) > 1:
        raise Invalid(f"row {layout.ragged}: a cell is missing, and spaces do not show which: write #N/A in its place")
    with at(f"row {layout.block.rows[0][0]}"):
        for series in layout.series:
            _refuse_rival_dates(layout, series)
            _refuse_stray_dates(layout, series, cells)
            _refuse_forward_starts(layout, series)
    for place, stack in rates.items():
        if not layout.own_headings(place) and not stack and len(rates) > 1:
            _refuse_unheaded(layout, place)
    if layout.block.table.separator == ",":
        others = {place for place, stack in rates.items() if any(label.unknown for label in stack[-1:])}
        remarks = set(layout.unused_columns())
        for place in rates.keys() - others:
            if place + 1 in others or place + 1 in remarks:
                _refuse_split_numbers(layout, place, in_bp=any(label.unit == "bp" for label in rates[place]))


def _refuse_split_numbers(layout: Layout, place: int, *, in_bp: bool) -> None:
    """`2Y,3,41` under `Tenor,Mid,Comment` is not 3%. Under `Tenor,Mid,DV01` it is, if other rates have a point."""
    rates, beside = layout.columns[place : place + 2]
    split = [
        (number, f"{rate},{rest}")
        for (number, _), rate, rest in zip(layout.block.rows, rates, beside, strict=True)
        if _WHOLE.fullmatch(rate) and _DECIMALS.fullmatch(rest)
    ]
    vouched = any(
        rest[-1:].isdigit() for rate, rest in zip(rates, beside, strict=True) if "." in rate or "," in rate
    ) or (in_bp and all(rest[-1:].isdigit() for rest in beside))
    if split and not vouched:
        number, text = split[0]
        raise Invalid(
            f"row {number}: {quoted(text)} could be one rate with a decimal comma, which has run into "
            f"{layout.name_column(place + 1)}: write rates with a decimal point, or put them in quotation marks"
        )


def _refuse_rival_dates(layout: Layout, series: Series) -> None:
    """Two unlike date columns side by side, with nothing in their headings to prefer one."""
    for one, other in pairwise(series.keys.get(ColumnUse.DATE, ())):
        alike = layout.own_headings(one)[-1:] == layout.own_headings(other)[-1:]
        if alike and layout.columns[one] != layout.columns[other]:
            raise Invalid(
                f"the dates of column {one + 1} or of column {other + 1} could go with these rates: "
                "put each column of dates just before its own rates"
            )


def _refuse_stray_dates(layout: Layout, series: Series, cells: Cells) -> None:
    """Dates under a strange heading, between two columns of rates, may be those of the next series."""
    own = [layout.columns[place] for place in series.keys.get(ColumnUse.DATE, ())]
    known = set(own)
    for place in range(min(series.rates), max(series.rates)) if own else ():
        heading, column = next(reversed(layout.own_headings(place)), None), layout.columns[place]
        if heading and heading.unknown and not announces_other_date(heading.text) and column not in known:
            texts = list(filter(None, column))
            dated = texts and all(cells.kinds(text) is CellKind.DAY for text in texts)
            if dated and (not all_serial(texts) or all_serial(list(filter(None, own[0])))):
                raise Invalid(
                    f"the dates under {quoted(heading.text)} could go with the rates beside them: "
                    "head that column Date, or remove it"
                )


def _refuse_forward_starts(layout: Layout, series: Series) -> None:
    """`5Y` under `Start` and `5Y` under `Tenor` is no 5Y swap."""
    for place in (*series.keys.get(ColumnUse.TENOR, ()), *series.keys.get(ColumnUse.TICKER, ())):
        for heading in layout.own_headings(place)[-1:]:
            if not FORWARD_STARTS.isdisjoint(words(heading.text)[:1]):
                raise Invalid(f"the terms under {quoted(heading.text)} make these forward swaps: give spot swaps alone")


def _refuse_unheaded(layout: Layout, place: int) -> None:
    for (number, _), text in zip(layout.block.rows, layout.columns[place], strict=True):
        if text:
            raise Invalid(
                f"row {number}: {quoted(text)} is in column {place + 1}, which has no heading: "
                "head each column of figures, and put a number with a decimal comma in quotation marks"
            )
