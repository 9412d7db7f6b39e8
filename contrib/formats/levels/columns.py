"""What each column is, in a table whose months run down."""

from bisect import bisect_left
from collections import defaultdict
from typing import NamedTuple

from contrib.formats.levels.blocks import MONTH_HEADS, YEAR_HEADS, Block, cell
from contrib.formats.levels.cells import as_month, is_gap, is_month_name, is_number, is_period, is_year
from contrib.formats.levels.vocabulary import labels_a_series, labels_an_aside, speaks_of_a_series
from contrib.formats.values.cells import name_of
from contrib.formats.values.days import looks_like_day
from crossing.errors import Invalid, quoted

_LEVEL_HEADS = ("level", "indexlevel", "indexvalue", "value", "obsvalue", "fixing", "pxlast", "close", "valeur")
_NAME_OR_LEVEL_HEADS = ("index", "indice", "series")
_SAMPLE = 200


class Figures(NamedTuple):
    """A column of figures."""

    place: int
    dated_by: tuple[int, ...]
    """The month's column, or the year's and the month's."""
    span: range
    """The columns in which a title for it could stand."""


class Columns:
    def __init__(self, block: Block) -> None:
        self._head, self._first = block.head, block.parts[0].rows[0][1]
        self._cells: dict[int, dict[str, None]] = defaultdict(dict)
        for _, cells in block.rows:
            for place, text in enumerate(cells):
                if text:
                    self._cells[place][text] = None
        self._names = defaultdict(str, enumerate(map(name_of, block.head)))
        self.filled = sorted(self._cells)
        self.published_on = next((place for place in self.filled if self._names[place] == "publishedon"), None)
        usable = [place for place in self.filled if not self._is_aside(place)]
        dates = {place for place in usable if self._is_date(place)} or {block.periods[0]}
        rest = [place for place in usable if place not in dates]
        numeric = [place for place in rest if self._is_numeric(place)]
        self.figures = self._figures(numeric, sorted(dates))
        self.naming = set(self._naming(sorted(set(rest) - set(numeric))))
        self.one_table = len({each.dated_by for each in self.figures}) == 1
        used = {place for each in self.figures for place in (each.place, *each.dated_by)}
        self.unused = set(self.filled) - used - self.naming - {self.published_on}
        self._whole = {each.place for each in self.figures if all(map(str.isdigit, self._sample(each.place)))}

    def heading(self, place: int) -> str:
        return cell(self._head, place)

    def describe(self, place: int) -> str:
        return f"column {quoted(self.heading(place)) if self.heading(place) else place + 1}"

    def figures_within(self, width: int) -> list[Figures]:
        """Those that a row reaches, and the next, whose cell is a gap."""
        return self.figures[: bisect_left(self.figures, width, key=lambda each: each.place) + 1]

    def names_in(self, cells: list[str]) -> dict[int, str]:
        return {place: text for place, text in enumerate(cells) if text and place in self.naming}

    def has_stray_number(self, cells: list[str]) -> bool:
        """A number under no heading, to the right of the figures."""
        start = self.figures[0].place if self._head and self.figures else len(cells)
        places = (place for place in range(start, len(cells)) if place in self.unused and not self.heading(place))
        return any(is_number(cells[place]) for place in places)

    def could_be_split(self, cells: list[str], place: int) -> bool:
        """Whether `308,4` has spilt into the next column, in a column where no level has decimals."""
        return place in self._whole and place + 1 in self.unused and cell(cells, place + 1).isdigit()

    def _sample(self, place: int) -> list[str]:
        return [text for text, _ in zip(self._cells[place], range(_SAMPLE), strict=False) if not is_gap(text)]

    def _is_aside(self, place: int) -> bool:
        """`Published level` has figures, whatever `Published` may have."""
        return labels_an_aside(self.heading(place)) and not any(
            is_number(text) and len(text) > 3 and not is_period(text) and not looks_like_day(text)
            for text in self._sample(place)
        )

    def _is_date(self, place: int) -> bool:
        if self._names[place] in (*MONTH_HEADS, *YEAR_HEADS):
            return True
        sample = self._sample(place)
        dated = sum(is_period(text) or is_month_name(text) for text in sample)
        return self._names[place] not in _LEVEL_HEADS and 2 * dated > len(sample)

    def _is_numeric(self, place: int) -> bool:
        if self._names[place] in _LEVEL_HEADS:
            return True
        is_code = labels_a_series(self.heading(place)) and self._names[place] not in _NAME_OR_LEVEL_HEADS
        return not is_code and any(map(is_number, self._sample(place)))

    def _figures(self, numeric: list[int], dates: list[int]) -> list[Figures]:
        """Tables that stand side by side each have their own dates, to the left of their figures."""
        groups: dict[int, list[int]] = defaultdict(list)
        for place in self._likely(numeric):
            groups[bisect_left(dates, place)].append(place)
        figures, start, edge = [], 0, 0
        for end, places in groups.items():
            own = dates if len(groups) == 1 else dates[start:end] or dates[:1]
            dated_by = self._dating(own)
            figures += [Figures(place, dated_by, range(edge, place + 1)) for place in places]
            start, edge = end, places[-1] + 1
        return figures

    def _likely(self, numeric: list[int]) -> list[int]:
        """Beside a column headed as levels, other numbers matter only if their heading names a series."""
        if self._head:
            numeric = [place for place in numeric if self.heading(place)] or numeric[:1]
        names = {self._names[place] for place in numeric}
        best = next((name for name in _LEVEL_HEADS if name in names), None)
        return [
            place for place in numeric if best in (None, self._names[place]) or speaks_of_a_series(self.heading(place))
        ]

    def _dating(self, dates: list[int]) -> tuple[int, ...]:
        years = [place for place in dates if all(map(is_year, self._sample(place)[:3]))]
        whole = [place for place in dates if any(map(as_month, self._sample(place)))]
        parts = sorted(set(dates) - {*years, *whole}, key=self._preference)
        if years and parts and min(map(self._preference, whole), default=99) >= self._preference(parts[0]):
            return years[0], parts[0]
        best, *others = sorted(whole or dates, key=self._preference)
        for other in others:
            if self._preference(other) == self._preference(best) and self._months(other) != self._months(best):
                raise Invalid(
                    f"{self.describe(best)} and {self.describe(other)} both have months: head the right one `month`"
                )
        return (best,)

    def _months(self, place: int) -> list[object]:
        return [as_month(text) for text in self._sample(place)]

    def _preference(self, place: int) -> int:
        name = self._names[place]
        return MONTH_HEADS.index(name) if name in MONTH_HEADS else len(MONTH_HEADS)

    def _naming(self, text: list[int]) -> list[int]:
        """The columns that say which series a row is of. The ECB's key says it all, and its other columns ramble."""
        labelled = [place for place in text if labels_a_series(self.heading(place))]
        if {"key", "obsvalue"} <= set(self._names.values()):
            return [place for place in labelled if not self._names[place].startswith("title")]
        # Under any other heading, a column that starts blank has remarks on a few months.
        filled = (place for place in text if cell(self._first, place))
        return labelled + [place for place in filled if any(map(speaks_of_a_series, self._sample(place)))]
