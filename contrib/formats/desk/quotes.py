"""Gathering a file's figures into curves."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import repeat
from typing import TypeAlias

from contrib.formats.days import DayReader
from contrib.formats.desk.kinds import Cells, Kind
from contrib.formats.desk.labels import Label
from contrib.formats.desk.layout import Layout, Series
from contrib.formats.desk.meaning import Interpreter, Meaning, NoIndex, Skip, StatedUnit, Surroundings
from contrib.formats.desk.units import Units
from contrib.formats.desk.vocabulary import Role, Side
from contrib.formats.memo import Memo
from contrib.formats.problems import Problems
from crossing.errors import Invalid, quoted
from crossing.rates import Rate, divide, format_rate
from crossing.tenor import Tenor, format_tenor

_Figures: TypeAlias = dict[date | None, Rate]
_EXAMPLES = 6
_NO_RATE = "a cell has no rate (it is empty, or says #N/A or the like)"


class Skipped:
    """What was left out, in a line for each cause however large the file."""

    def __init__(self) -> None:
        self._things: dict[str, dict[str, None]] = defaultdict(dict)
        self.tenors: set[tuple[str, Tenor]] = set()

    def add(self, why: str, what: str, quote: tuple[str, Tenor] | None = None) -> None:
        self._things[why][what] = None
        if quote:
            self.tenors.add(quote)

    def lines(self) -> list[str]:
        lines = []
        for why, things in self._things.items():
            more = f" and {len(things) - _EXAMPLES:,} more" if len(things) > _EXAMPLES else ""
            lines.append(f"{', '.join(list(things)[:_EXAMPLES])}{more}: {why}")
        return lines


class Quotes:
    def __init__(self, cells: Cells, interpreter: Interpreter, units: Units, days: DayReader, skipped: Skipped) -> None:
        self._cells, self._interpreter, self._units, self._skipped = cells, interpreter, units, skipped
        self._days = Memo(days.read)
        self._figures: dict[tuple[str, Tenor, Side], _Figures] = defaultdict(dict)
        self._problems = Problems()

    def read(self, layout: Layout, sheet: str) -> None:
        """`sheet` goes in front of each row's number in messages."""
        titles = [*layout.titles, self._cells.labels[layout.block.table.sheet]]
        unit = StatedUnit("decimal", "the file's format") if layout.is_strata else None
        around = Surroundings(titles, layout.block.footers, unit)
        for series in layout.series:
            for place in series.rates:
                self._read_column(layout, series, place, around, sheet)

    def curves(self) -> dict[tuple[str, date | None], dict[Tenor, Rate]]:
        """A mid stands before a plain rate, that before the middle of bid and ask, and that before a last price."""
        self._problems.raise_any()
        curves: dict[tuple[str, date | None], dict[Tenor, Rate]] = defaultdict(dict)
        for index, tenor in sorted({key[:2] for key in self._figures}):
            mids, rates, bids, asks, lasts = (self._figures[index, tenor, side] for side in Side)
            middles = {day: divide(bid + asks[day], 2) for day, bid in bids.items() if day in asks}
            chosen = lasts | middles | rates | mids
            for day, rate in chosen.items():
                curves[index, day][tenor] = rate
            for day in bids | asks:
                if day not in chosen:
                    self._skipped.add("only one of bid and ask is given", _quote(index, tenor, day))
        return curves

    def _read_column(self, layout: Layout, series: Series, place: int, around: Surroundings, sheet: str) -> None:
        keys = [(role, each) for role, places in series.keys.items() if role is not Role.DATE for each in places]

        def destination(texts: tuple[str, ...]) -> tuple[Meaning, _Figures, Memo[str, Rate]] | None:
            labels = [(role, self._key(layout, each, text)) for (role, each), text in zip(keys, texts, strict=True)]
            meaning = self._interpreter.meaning(labels, series.rates[place], around)
            if isinstance(meaning, Skip):
                self._skipped.add(*meaning)
                return None
            figures = self._figures[meaning.spec.name, meaning.tenor, meaning.side]
            return meaning, figures, self._units.readers[meaning.unit]

        destinations, kinds = Memo(destination), self._cells.kinds
        key_cells = zip(*(layout.columns[each] for _, each in keys), strict=True) if keys else repeat(())
        day_cells = layout.columns[series.keys[Role.DATE][0]] if Role.DATE in series.keys else repeat(None)
        rows = zip(layout.block.rows, layout.columns[place], key_cells, day_cells, strict=False)
        for (number, _), text, texts, day_text in rows:
            try:
                if not text or kinds[text] is Kind.GAP:
                    if text or any(texts):
                        self._skipped.add(_NO_RATE, f"{sheet}row {number}")
                elif found := destinations[texts]:
                    meaning, figures, rates = found
                    day = self._title_day(meaning.days) if day_text is None else self._days[day_text]
                    rate = rates[text]
                    if not meaning.spec.lowest_rate <= rate <= meaning.spec.highest_rate:
                        _refuse_size(text, rate, meaning)
                    if figures.setdefault(day, rate) != rate:
                        raise Invalid(
                            f"{_quote(meaning.spec.name, meaning.tenor, day)} is given twice, "
                            f"as {format_rate(figures[day])}% and as {format_rate(rate)}%"
                        )
            except NoIndex as error:
                raise Invalid(f"{sheet}row {number}: {error}") from None
            except Invalid as error:
                self._problems.add(f"{sheet}row {number}", error)

    def _key(self, layout: Layout, place: int, text: str) -> Label:
        return layout.bare_tenors.get(place, {}).get(text) or self._cells.labels[text]

    def _title_day(self, texts: tuple[str, ...]) -> date | None:
        days = {self._days[text] for text in texts}
        if len(days) > 1:
            raise Invalid(f"the titles give several dates, {' and '.join(map(quoted, texts))}: add a Date column")
        return days.pop() if days else None


def day_texts(layouts: Iterable[Layout]) -> Iterator[str]:
    """Every date that a quote could take, from which the order of day and month is told."""
    for layout in layouts:
        for series in layout.series:
            if Role.DATE in series.keys:
                yield from dict.fromkeys(layout.columns[series.keys[Role.DATE][0]])
            else:
                headings = (label for stack in series.rates.values() for label in stack)
                yield from (day for label in (*headings, *layout.titles, *layout.block.footers) for day in label.days)


def _refuse_size(text: str, rate: Rate, meaning: Meaning) -> None:
    try:
        meaning.spec.check_rate(rate)
    except Invalid as error:
        raise Invalid(f"{quoted(text)}: {error}; if it is in another unit, give --unit") from None


def _quote(index: str, tenor: Tenor, day: date | None) -> str:
    return f"{index} {format_tenor(tenor)}" + (f" on {day}" if day else "")
