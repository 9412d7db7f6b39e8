"""Gathering a file's figures into curves."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from functools import cache
from itertools import repeat
from typing import TypeAlias

from contrib.formats.limits import TooLarge
from contrib.formats.problems import Problems
from contrib.formats.quotes.desk.effort import MEANING
from contrib.formats.quotes.desk.kinds import CellKind, Cells
from contrib.formats.quotes.desk.labels import Label
from contrib.formats.quotes.desk.layout import Layout, Series
from contrib.formats.quotes.desk.meaning import Interpreter, Meaning, NoIndex, Skip, Surroundings
from contrib.formats.quotes.desk.skipped import NO_RATE, REPEATED, Skipped
from contrib.formats.quotes.desk.vocabulary import ColumnUse, Side
from contrib.formats.quotes.desk.yearless import Yearless
from contrib.formats.values.cells import as_two_way
from contrib.formats.values.days import DayReader
from contrib.formats.values.units import StatedUnit, Units, check_spread
from crossing.errors import Invalid, quoted
from crossing.rates import BP, Rate, divide, format_rate
from crossing.tenor import Tenor, format_tenor

When: TypeAlias = date | Yearless | None
_Figure: TypeAlias = tuple[Rate, str, int]
"""A rate, and its sheet and row."""
_Sides: TypeAlias = Mapping[Side, dict[When, _Figure]]


class Quotes:
    def __init__(
        self,
        cells: Cells,
        interpreter: Interpreter,
        units: Units,
        days: DayReader,
        skipped: Skipped,
        *,
        later_stands: bool = False,
    ) -> None:
        self._cells, self._interpreter, self._units, self._skipped = cells, interpreter, units, skipped
        self._later_stands = later_stands
        self._days = cache(days.read)
        self._title_days = cache(lambda texts: {self._days(text) for text in texts})
        self._pairs = cache(as_two_way)
        self._figures: dict[tuple[str, Tenor], _Sides] = defaultdict(lambda: {side: {} for side in Side})
        self._problems = Problems()
        self._chosen: dict[tuple[str, Tenor], dict[When, _Figure]] = {}
        self.faults: dict[tuple[str, When], list[str]] = defaultdict(list)
        """What is wrong with one curve, and leaves the file's others good. `curves` finds it."""

    def read(self, layout: Layout, sheet: str) -> None:
        """`sheet` goes in front of each row's number in messages."""
        titles = [*layout.titles, self._cells.labels(layout.block.table.sheet)]
        unit = StatedUnit("decimal", "the file's format") if layout.is_strata else None
        around = Surroundings(titles, layout.block.footers, unit)
        for place in layout.unused_columns():
            self._skipped.add("not used", sheet + layout.name_column(place))
        for series in layout.series:
            for place in series.rates:
                self._read_column(layout, series, place, around, sheet)

    def curves(self) -> dict[tuple[str, When], dict[Tenor, Rate]]:
        self._problems.raise_any()
        curves: dict[tuple[str, When], dict[Tenor, Rate]] = defaultdict(dict)
        sheets: dict[str, dict[str, None]] = defaultdict(dict)
        for index, tenor in sorted(self._figures):
            self._chosen[index, tenor] = self._choose(index, tenor)
            for day, (rate, sheet, _) in self._chosen[index, tenor].items():
                curves[index, day][tenor] = rate
                if day is None:
                    sheets[index][sheet.removesuffix(", ")] = None
        for index, names in sheets.items():
            for name in names if len(names) > 1 else ():
                self._skipped.add(f"taken together as one {index} curve, as no date tells them apart", name)
        return curves

    def place_of(self, index: str, day: When, tenor: Tenor) -> str:
        """Of a rate that `curves` gave."""
        _, sheet, number = self._chosen[index, tenor][day]
        return f"{sheet}row {number}: {_quote(index, tenor, day)}"

    def _choose(self, index: str, tenor: Tenor) -> dict[When, _Figure]:
        """A mid stands before a plain rate, that before the middle of bid and ask, and that before a last price."""
        mids, rates, bids, asks, lasts = self._figures[index, tenor].values()
        middles = {day: (divide(bid[0] + asks[day][0], 2), *asks[day][1:]) for day, bid in bids.items() if day in asks}
        chosen = lasts | middles | rates | mids
        for day, (middle, sheet, number) in middles.items():
            try:
                if abs(chosen[day][0] - middle) <= BP:  # a mid may be a formula over the same two cells
                    check_spread(bids[day][0], asks[day][0])
            except Invalid as error:
                self.faults[index, day].append(f"{sheet}row {number}: {_quote(index, tenor, day)}: {error}")
        for day in bids | asks:
            if day not in chosen:
                self._skipped.add("only one of bid and ask is given", _quote(index, tenor, day))
        for name, figures in (("plain rates", rates), ("bids and asks", middles), ("last prices", lasts)):
            if any(chosen[day] is not figure for day, figure in figures.items()):
                self._skipped.add("not used where there is a mid or another figure that goes before them", name)
        return chosen

    def _read_column(self, layout: Layout, series: Series, place: int, around: Surroundings, sheet: str) -> None:
        keys = [(role, each) for role, places in series.keys.items() if role is not ColumnUse.DATE for each in places]
        cost = MEANING + 2 * len(keys) + sum(2 + len(label.days) for label in (*around.titles, *around.footers))
        self._cells.effort.spend(cost)

        def meaning_of(texts: tuple[str, ...]) -> Meaning | None:
            self._cells.effort.spend(cost)
            labels = [(role, self._key(layout, each, text)) for (role, each), text in zip(keys, texts, strict=True)]
            meaning = self._interpreter.meaning(labels, series.rates[place], around)
            if not isinstance(meaning, Skip) and meaning.earlier and not dated and not meaning.days:
                meaning = Skip("an earlier day's quotes", sheet + quoted(meaning.earlier))
            if isinstance(meaning, Skip):
                self._skipped.add(meaning.why, meaning.what, meaning.quote)
                return None
            return meaning

        meanings, kinds, dated = cache(meaning_of), self._cells.kinds, ColumnUse.DATE in series.keys
        key_cells = zip(*(layout.columns[each] for _, each in keys), strict=True) if keys else repeat(())
        day_cells = layout.columns[series.keys[ColumnUse.DATE][0]] if dated else repeat(None)
        rows = zip(layout.block.rows, layout.columns[place], key_cells, day_cells, strict=False)
        for (number, _), text, texts, day_text in rows:
            try:
                if not text or kinds(text) is CellKind.GAP:
                    if text or any(texts) or day_text:
                        self._skipped.add(NO_RATE, f"{sheet}row {number}")
                elif meaning := meanings(texts):
                    day = self._title_day(meaning) if day_text is None else self._days(day_text)
                    self._take(text, meaning, day, sheet, number)
            except TooLarge:
                raise
            except NoIndex as error:
                raise Invalid(f"{sheet}row {number}: {error}") from None
            except Invalid as error:
                self._problems.add(f"{sheet}row {number}", error)

    def _take(self, text: str, meaning: Meaning, day: When, sheet: str, number: int) -> None:
        spec, sides = meaning.spec, self._figures[meaning.spec.name, meaning.tenor]
        if pair := self._pairs(text):
            if meaning.side in (Side.BID, Side.ASK):
                raise Invalid(f"{quoted(text)} is two rates, where one {meaning.side.value} is wanted")
            parts = [(Side.BID, pair[0]), (Side.ASK, pair[1])]
        elif meaning.two_way:
            self._skipped.add("one figure under Bid/Ask, which may be a spread", f"{sheet}row {number}")
            return
        else:
            parts = [(meaning.side, text)]
        for side, part in parts:
            rate = self._units.readers(meaning.unit)(part)
            if not spec.lowest_rate <= rate <= spec.highest_rate:
                _refuse_size(text, rate, meaning)
            if earlier := sides[side].get(day):
                if earlier[0] != rate and not self._later_stands:
                    raise Invalid(
                        f"{_quote(spec.name, meaning.tenor, day)} is given twice, "
                        f"as {format_rate(earlier[0])}% and as {format_rate(rate)}%"
                    )
                self._skipped.add(REPEATED, f"{earlier[1]}row {earlier[2]}")
            sides[side][day] = rate, sheet, number

    def _key(self, layout: Layout, place: int, text: str) -> Label:
        return layout.bare_tenors.get(place, {}).get(text) or self._cells.labels(text)

    def _title_day(self, meaning: Meaning) -> When:
        days = self._title_days(meaning.days)
        if len(days) > 1:
            named = " and ".join(map(quoted, meaning.days[:5]))
            raise Invalid(f"the titles give several dates, {named}: add a Date column")
        return next(iter(days)) if days else meaning.yearless


def day_texts(layouts: Iterable[Layout]) -> Iterator[str]:
    """Every date that a quote could take, from which the order of day and month is told."""
    for layout in layouts:
        undated = [series for series in layout.series if ColumnUse.DATE not in series.keys]
        for place in {
            series.keys[ColumnUse.DATE][0]: None for series in layout.series if ColumnUse.DATE in series.keys
        }:
            yield from dict.fromkeys(layout.columns[place])
        if undated:
            headings = (label for series in undated for stack in series.rates.values() for label in stack)
            yield from (day for label in (*headings, *layout.titles, *layout.block.footers) for day in label.days)


def _refuse_size(text: str, rate: Rate, meaning: Meaning) -> None:
    try:
        meaning.spec.check_rate(rate)
    except Invalid as error:
        raise Invalid(f"{quoted(text)}: {error}; if it is in another unit, give --unit") from None


def _quote(index: str, tenor: Tenor, day: When) -> str:
    return f"{index} {format_tenor(tenor)}" + (f" on {day}" if isinstance(day, date) else "")
