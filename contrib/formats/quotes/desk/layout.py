"""Which columns of a block hold rates, and which say what those rates are.

Every layout is one case of this: a rate is described by its column's headings, by the key cells of its row, and by the
titles. Where key columns repeat, as in date and value pairs, each rate column goes with the nearest set.
"""

import re
from bisect import bisect
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from itertools import pairwise

from contrib.formats.limits import MAX_CELLS, TooLarge
from contrib.formats.quotes.desk.blocks import Block
from contrib.formats.quotes.desk.kinds import CellKind, Cells
from contrib.formats.quotes.desk.labels import Label, announces_other_date
from contrib.formats.quotes.desk.vocabulary import FORWARD_STARTS, WEEKDAYS, ColumnUse
from contrib.formats.values.cells import as_two_way, name_of, read_quantity, words
from crossing.errors import Invalid, quoted

_REPEATING = (ColumnUse.DATE, ColumnUse.TENOR, ColumnUse.INDEX, ColumnUse.TICKER)
_STRATA_HEADINGS = {"symbology", "ticker", "fieldname", "value"}
_TERM_UNIT = re.compile(r"y|yrs?|years?|m|mos?|mths?|months?|w|wks?|weeks?|d|days?", re.IGNORECASE)
_SAMPLE = 200
_LONGEST_YEARS = 60


@dataclass
class Series:
    """Rate columns that share their key columns."""

    keys: dict[ColumnUse, list[int]] = field(default_factory=dict)
    rates: dict[int, list[Label]] = field(default_factory=dict)
    """The headings of each rate column, from the top down."""


class Layout:
    def __init__(self, block: Block, cells: Cells) -> None:
        self.block, self._cells = block, cells
        width = max(len(texts) for _, texts in (*block.headings, *block.rows))
        if width * len(block.rows) > MAX_CELLS:
            raise TooLarge(f"the table has more than {MAX_CELLS:,} cells")
        self.ragged = next((number for number, texts in block.rows if len(texts) < width), None)
        """The first row that is short of cells."""
        self._headings = [texts + [""] * (width - len(texts)) for _, texts in block.headings]
        self._named = {cells.labels(text).role for texts in self._headings for text in texts}
        self._across = any(cells.gives_tenor(text) for texts in self._headings for text in texts)
        """Whether the headings give tenors."""
        self.is_strata = any(set(map(name_of, texts)) >= _STRATA_HEADINGS for texts in self._headings)
        self.columns = list(zip(*(texts + [""] * (width - len(texts)) for _, texts in block.rows), strict=True))
        self._join_terms()
        self.bare_tenors: dict[int, dict[str, Label]] = {}
        """For a column of tenors that are bare numbers, what each one means."""
        self._roles = [self._role(place) for place in range(width)]
        self._settle_tenor_columns()
        self._used: set[str] = set()
        self._reaches = [self._reach(texts, lowest=texts is self._headings[-1]) for texts in self._headings]
        self._heading_tenors = cache(self._tenors_in_heading)
        self.series = self._series()
        # A heading over no rate column, such as one in the corner, speaks of the whole block.
        spare = (text for texts in self._headings for text in texts if text and text not in self._used)
        self.titles = block.titles + [label for text in spare if not (label := cells.labels(text)).role]

    @property
    def has_tenors(self) -> bool:
        labels = [*self.titles, *(each for series in self.series for stack in series.rates.values() for each in stack)]
        return ColumnUse.TENOR in self._roles or ColumnUse.TICKER in self._roles or any(label.tenor for label in labels)

    def unused_columns(self) -> list[int]:
        """Those that hold something, but no rate and nothing that says what a rate is."""
        return [place for place, role in enumerate(self._roles) if self._is_unused(place, role)]

    def _is_unused(self, place: int, role: ColumnUse) -> bool:
        texts = list(filter(None, dict.fromkeys(self.columns[place])))
        if role is ColumnUse.DETAIL and not self.is_strata:
            labels = map(self._cells.labels, texts)
            return bool(texts) and all(label.unknown and not label.foreign for label in labels)
        return role is ColumnUse.REMARK and bool(texts)

    def name_column(self, place: int) -> str:
        headings = self.own_headings(place)
        return f"column {place + 1}" + (f" ({quoted(headings[-1].text)})" if headings else "")

    def _join_terms(self) -> None:
        """A term's number and its unit, each in a column, are one tenor: `12,MO` is not 12 years."""
        places = range(len(self.columns))
        terms = [
            place for place in places if all(each.role is ColumnUse.TENOR for each in self.own_headings(place)[-1:])
        ]
        for place in [place for place in places if _TERM_UNIT.fullmatch(self.columns[place][0])]:
            after = bisect(terms, place)
            term = min(
                set(terms[max(after - 2, 0) : after + 1]) - {place},
                key=lambda each: (abs(each - place), each),
                default=place,
            )
            counts, units = self.columns[term], self.columns[place]
            if all(map(_is_term, counts, units)):
                self.columns[term], self.columns[place] = tuple(map(str.__add__, counts, units)), ("",) * len(units)

    def own_headings(self, place: int) -> list[Label]:
        return [self._cells.labels(texts[place]) for texts in self._headings if texts[place]]

    def _role(self, place: int) -> ColumnUse:
        cells, headings = self._cells, self.own_headings(place)
        named = next((label.role for label in reversed(headings) if label.role), None)
        texts = [text for text in dict.fromkeys(self.columns[place]) if text][:_SAMPLE]
        kinds = Counter(cells.kinds(text) for text in texts)
        if named is ColumnUse.REMARK or (named and not texts) or _are_weekdays(texts):
            return ColumnUse.REMARK
        if not named and headings and self._heads_amounts(headings[-1], texts):
            return ColumnUse.REMARK
        if 2 * sum(map(cells.gives_tenor, texts)) > len(texts) and named is not ColumnUse.INDEX:
            bare = all(cells.labels(text).index.fits is None for text in texts)
            return (
                named if named in (ColumnUse.TENOR, ColumnUse.TICKER) else ColumnUse.TENOR if bare else ColumnUse.TICKER
            )
        if named is ColumnUse.DATE or 2 * kinds[CellKind.DAY] > len(texts):
            return ColumnUse.DATE if not headings or self._heads_days(headings[-1], texts) else ColumnUse.REMARK
        if named is ColumnUse.TENOR:
            return named
        if named:
            return ColumnUse.REMARK if kinds[CellKind.NUMBER] == len(texts) else named
        if kinds[CellKind.NUMBER] or (headings and self._heads_rates(headings[-1], texts)):
            return ColumnUse.RATE
        labels = [cells.labels(text) for text in texts if cells.kinds(text) is CellKind.TEXT]
        if any(label.tenor and not label.unknown for label in labels):
            return ColumnUse.TICKER
        if any(label.index.firm and not label.unknown for label in labels):
            return ColumnUse.INDEX
        return ColumnUse.DETAIL if labels else ColumnUse.REMARK

    def _heads_amounts(self, heading: Label, texts: list[str]) -> bool:
        """`10m` is ten million under `Notional`, and under any strange heading where the tenors are given elsewhere."""
        elsewhere = self._across or not self._named.isdisjoint((ColumnUse.TENOR, ColumnUse.TICKER))
        if not (heading.other_figure or (heading.unknown and elsewhere)):
            return False
        terms = [self._cells.labels(text) for text in texts if self._cells.gives_tenor(text)]
        in_months = all(label.index.fits is None and "m" in label.text.lower() for label in terms)
        return bool(terms) and in_months and FORWARD_STARTS.isdisjoint(words(heading.text))

    def _heads_days(self, heading: Label, texts: list[str]) -> bool:
        """Under a strange heading, 50000 is no serial date, and a true date gives way to a column headed `Date`."""
        if heading.other_figure or announces_other_date(heading.text):
            return False
        if not heading.unknown or "date" in name_of(heading.text):
            return True
        return ColumnUse.DATE not in self._named and not all_serial(texts)

    def _heads_rates(self, heading: Label, texts: list[str]) -> bool:
        """A column with no number in it still holds rates if it is headed so, and its cells are then in error."""
        labels = [self._cells.labels(text) for text in texts]
        return not heading.unknown and all(label.unknown and label.index.fits is None for label in labels)

    def _settle_tenor_columns(self) -> None:
        """Row numbers and year fractions give way to true tenors. Without those, bare numbers are the tenors."""
        roles, cells, across = self._roles, self._cells, self._across
        if not across and ColumnUse.TENOR not in roles and ColumnUse.TICKER not in roles:
            for place, role in enumerate(roles):
                if role is ColumnUse.DETAIL and any(map(cells.gives_tenor, self.columns[place])):
                    roles[place] = ColumnUse.TICKER  # a whole market's file may list ours far down
        first_key = next((place for place, role in enumerate(roles) if role in _REPEATING), None)
        if roles[0] is ColumnUse.RATE and not self.own_headings(0) and len(roles) > 1:
            if first_key is None and not across:
                roles[0] = ColumnUse.TENOR
            elif first_key is not None and all(text.isdecimal() for text in self.columns[0]):
                roles[0] = ColumnUse.REMARK
        for place in [place for place, role in enumerate(roles) if role is ColumnUse.TENOR]:
            numbers = [text for text in set(self.columns[place]) if cells.kinds(text) is CellKind.NUMBER]
            beside = [
                each for each in (place - 1, place + 1) if 0 <= each < len(roles) and roles[each] is ColumnUse.TENOR
            ]
            if numbers and any(cells.gives_tenor(self.columns[each][0]) for each in beside):
                roles[place] = ColumnUse.REMARK
            elif numbers:
                heading = " ".join(label.text for label in self.own_headings(place))
                self.bare_tenors[place] = _bare_tenors(numbers, heading, self.block.rows[0][0])

    def _series(self) -> list[Series]:
        found = [Series()]
        columns = list(enumerate(self._roles))
        for place, role in reversed(columns) if self._keys_follow_rates() else columns:
            if role is ColumnUse.RATE:
                found[-1].rates[place] = self._stack(place)
            elif role is not ColumnUse.REMARK:
                if role in _REPEATING and role in found[-1].keys and found[-1].rates:
                    found.append(Series())
                found[-1].keys.setdefault(role, []).append(place)
        for earlier, later in pairwise(found):
            later.keys = earlier.keys | later.keys
        for series in found:
            keys = sum(map(len, series.keys.values()))
            self._cells.effort.spend(len(series.rates) * (keys + 1) * (len(self.block.rows) + 4) // 4)
        return [series for series in found if series.rates]

    def _keys_follow_rates(self) -> bool:
        """As in value, date, value, date."""
        for key in (ColumnUse.DATE, ColumnUse.TENOR):
            order = [role for role in self._roles if role in (key, ColumnUse.RATE)]
            if order.count(key) > 1 and order[0] is ColumnUse.RATE and order[-1] is key:
                return True
        return False

    def _stack(self, place: int) -> list[Label]:
        stack = []
        for row, reach in enumerate(self._reaches):
            self._used.add(text := reach[place])
            if self._cells.kinds(text) is CellKind.NUMBER:
                stack.append(self._heading_tenors(row)[text])
            elif text and not self._cells.labels(text).role:
                stack.append(self._cells.labels(text))
        return stack

    def _tenors_in_heading(self, row: int) -> dict[str, Label]:
        number, texts = self.block.headings[row]
        return _bare_tenors([text for text in texts if self._cells.kinds(text) is CellKind.NUMBER], texts[0], number)

    def _reach(self, texts: list[str], *, lowest: bool) -> list[str]:
        """A heading reaches right over empty cells, as a merged one does. A tenor stops at the next key column."""
        reach, heading, past_rates, past_dates = [], "", False, False
        for text, role in zip(texts, self._roles, strict=True):
            if text:
                heading, past_rates, past_dates = text, False, False
            stopped = past_rates and (lowest or (past_dates and self._cells.gives_tenor(heading)))
            reach.append("" if stopped else heading)
            past_rates |= role is ColumnUse.RATE
            past_dates |= role is ColumnUse.DATE and not text
        return reach


def _is_term(count: str, unit: str) -> bool:
    return bool(count.isdecimal() and _TERM_UNIT.fullmatch(unit)) or not (count or unit)


def _are_weekdays(texts: list[str]) -> bool:
    """`Fr` alone may be France."""
    names = set(map(name_of, texts))
    return names <= WEEKDAYS and bool(names - {"fr"})


def all_serial(days: list[str]) -> bool:
    """Whether they are Excel's numbers for days, which could as well be amounts."""
    return all(len(text.partition(".")[0]) == 5 for text in days)


def _bare_tenors(numbers: list[str], heading: str, row: int) -> dict[str, Label]:
    """Years, unless the heading says months. Numbers that look like months are not guessed at."""
    said = set(words(heading))
    in_months = bool(said & {"m", "month", "months"})
    values = {text: Decimal(0) if as_two_way(text) else read_quantity(text)[0] for text in numbers}
    like_months = len(values) > 1 and all(abs(value) < 10_000 and value % 12 == 0 for value in values.values())
    if not in_months and not said & {"y", "yrs", "year", "years"}:
        longest = max(values, key=values.__getitem__)
        if like_months or (values[longest] > _LONGEST_YEARS and values[longest] != 100):
            raise Invalid(f"row {row}: the tenor {quoted(longest)} could be months or years: write it like 10Y or 120M")
    months: dict[str, Decimal] = {text: value * (1 if in_months else 12) for text, value in values.items()}
    return {
        text: Label(text, tenor=int(count)) if 0 < count < 10_000 and count % 1 == 0 else Label(text, unknown=True)
        for text, count in months.items()
    }
