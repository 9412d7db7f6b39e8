"""The one check of units, for rates from any source. A series is an index, or whatever else has a curve of rates.

`Units` turns a file's cells into rates, and doubts them if all are small and no unit is stated. `odd_rates` finds the
one decimal among percents. The last close, where there is one, settles whether a small rate is real.
"""

from bisect import bisect
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple, TypeAlias, TypeVar

from contrib.formats.memo import Memo
from contrib.formats.values.cells import Unit, could_be_thousands, in_unit, read_quantity, read_rate
from crossing.errors import Invalid, quoted
from crossing.rates import PERCENT, Rate, format_rate
from crossing.tenor import Tenor

When = TypeVar("When", bound=Hashable)
Curve: TypeAlias = Mapping[Tenor, Rate]

SMALL: Rate = PERCENT // 4
"""A rate under this may well be a decimal."""
_NEAR: Rate = PERCENT // 2
"""A small rate this near to the last close is real."""
_KINK, _SLOPE = PERCENT // 4, PERCENT
"""How much better than the rate itself its hundredfold must fit: within a curve, and at its short end, which swings."""
_WIDEST_SPREAD: Rate = PERCENT
_CLOSE_REACHES_BACK = timedelta(31)
CONFIRM = "correct it, or send it again with confirm=true (--confirm)"
_ADVICE = "give --unit percent, --unit decimal or --unit bp"
_UNSTATED = f"the rates with no unit stated are all under 0.25: {_ADVICE}"


class StatedUnit(NamedTuple):
    unit: Unit
    source: str
    in_prose: bool = False


class LastClose(NamedTuple):
    day: date
    rates: Curve

    def speaks_for(self, day: object) -> bool:
        """It says nothing of rates from long before it."""
        return bool(self.rates) and not (isinstance(day, date) and day < self.day - _CLOSE_REACHES_BACK)


class Units:
    """Turns cells into rates, and keeps track of why each was read in the unit that it was."""

    def __init__(self, asked: Unit | None) -> None:
        self._asked = asked
        self._reasons: dict[str, None] = {}
        self._doubts: dict[str, Rate] = {}
        """For each doubt, the largest rate read under it. One of ordinary size dispels it."""
        self.readers = Memo(self._reader)
        """By the unit that the file states: each cell's rate."""

    def consult(self, curves: Mapping[tuple[str, When], Curve], closes: Mapping[str, LastClose]) -> None:
        """Drop the doubt over small rates if the last closes are as small. Older history goes with the latest days."""
        verdicts = []
        for (series, day), rates in curves.items() if self.doubts() else ():
            if series not in closes or closes[series].speaks_for(day):
                usual = _Known(closes[series].rates if series in closes else {})
                verdicts += [usual.vouches_for(tenor, rate) for tenor, rate in rates.items() if abs(rate) < SMALL]
        if verdicts and all(verdicts) and self._doubts.pop(_UNSTATED, None) is not None:
            self._reasons["the last close is as small"] = None

    def doubts(self) -> list[str]:
        return [doubt for doubt, largest in self._doubts.items() if largest < SMALL]

    def explained(self) -> str:
        """Which unit was used and why."""
        return "; ".join(list(self._reasons)[:3])

    def settled(self) -> str:
        """The same, unless the unit is in doubt."""
        if doubts := self.doubts():
            raise Invalid(*doubts)
        return self.explained()

    def _reader(self, stated: StatedUnit | None) -> Memo[str, Rate]:
        unit = self._asked or (stated.unit if stated else "percent")
        reason, doubt = self._grounds(stated)

        def read(text: str) -> Rate:
            number, marked = read_quantity(text)
            if "bp" in (unit, marked) and could_be_thousands(text):
                raise Invalid(f"the comma in {quoted(text)} could mark thousands or decimals: use a decimal point")
            if marked:
                self._check_mark(text, marked, stated)
                self._reasons[f"{marked}, as the cells show"] = None
                return read_rate(text)
            rate = in_unit(number, unit)
            self._reasons[f"{unit}, {reason}"] = None
            if doubt and abs(rate) > self._doubts.get(doubt, -1):
                self._doubts[doubt] = abs(rate)
            return rate

        return Memo(read)

    def _grounds(self, stated: StatedUnit | None) -> tuple[str, str]:
        """Why a bare number is read in its unit, and what to say if every such rate then comes out tiny."""
        if self._asked and stated and stated.unit != self._asked:
            clash = f"{stated.source} says {stated.unit}"
            return (
                f"from --unit, although {clash}",
                f"--unit {self._asked} would put every rate under 0.25%, and {clash}: leave --unit out",
            )
        if self._asked:
            return "from --unit", ""
        if stated and stated.in_prose and stated.unit == "bp":
            return f"from {stated.source}", f"{stated.source} says bp, but every rate is then under 0.25%: {_ADVICE}"
        if stated:
            return f"from {stated.source}", ""
        return "as nothing states another unit", _UNSTATED

    def _check_mark(self, text: str, marked: Unit, stated: StatedUnit | None) -> None:
        if self._asked and self._asked != marked:
            raise Invalid(
                f"{quoted(text)} is in {marked} by its sign or its cell's format, but --unit says {self._asked}"
            )
        if not self._asked and stated and not stated.in_prose and {stated.unit, marked} == {"percent", "bp"}:
            raise Invalid(
                f"{quoted(text)} is in {marked}, but {stated.source} says {stated.unit}: give --unit {marked}"
            )


def odd_rates(
    curves: Mapping[tuple[str, When], Curve], closes: Mapping[str, LastClose], *, zeros: bool = True
) -> Iterator[tuple[tuple[str, When], Tenor, str]]:
    """Each small rate that does not belong among the others, and why. `curves` are by series and day.

    A rate is judged by its curve; if all of that is small, by its series' other days, or else by other series.
    With `zeros`, a 0 is taken for what a spreadsheet makes of an empty cell, where it is far from its neighbours.
    """
    days: dict[str, dict[int, Rate]] = defaultdict(dict)
    levels: dict[str, Rate] = {}
    for (series, day), rates in curves.items():
        if abs(level := max(rates.values(), key=abs, default=0)) >= SMALL:
            levels[series] = days[series][_ordinal(day)] = level
    histories = cache(lambda series: _Known(days[series]))
    for (series, day), rates in curves.items():
        if not (small := {tenor: rate for tenor, rate in rates.items() if abs(rate) < SMALL and (rate or zeros)}):
            continue
        close = closes.get(series)
        usual = _Known(close.rates if close and close.speaks_for(day) else {})
        small = {tenor: rate for tenor, rate in small.items() if not usual.vouches_for(tenor, rate)}
        if ordinary := {tenor: rate for tenor, rate in rates.items() if abs(rate) >= SMALL}:
            # Small rates that do belong then speak for their neighbours, as along a curve that passes through zero.
            suspects = _Known(ordinary).misfits(small)
            odd = _Known({tenor: rate for tenor, rate in rates.items() if tenor not in suspects}).misfits(suspects)
        else:
            others = histories(series).around(_ordinal(day)) or list(levels.values())
            gains = [_gain(rate, others) for rate in small.values()] if others else [0]
            odd = small if gains and min(gains) > 0 and max(gains) > _SLOPE else {}
        for tenor, rate in odd.items():
            cause = f"its unit may be decimals, for {format_rate(100 * rate)}%" if rate else "it may mean no quote"
            yield (series, day), tenor, f"{format_rate(rate)}% does not fit the rates around it, and {cause}"


def slipped_from(close: Curve, rates: Curve) -> dict[Tenor, Rate]:
    """The small rates that the last close shows to be decimals, each with the close's rate at or near its tenor."""
    usual = _Known(close)
    return {
        tenor: around[0]
        for tenor, rate in rates.items()
        if 0 < abs(rate) < SMALL and (around := usual.around(tenor)) and _gain(rate, around) > _NEAR
    }


def check_spread(bid: Rate, ask: Rate) -> None:
    """Refuse a pair whose middle is no rate, as when one side is 0 for want of a quote, or is in another unit."""
    small, other = sorted((bid, ask), key=abs)
    slipped = abs(small) < SMALL and _gain(small, [other]) > (_KINK if small else _KINK // 2)
    if slipped or (ask == 0 < bid) or abs(ask - bid) > _WIDEST_SPREAD or bid - ask > _NEAR:
        raise Invalid(
            f"a bid of {format_rate(bid)}% and an ask of {format_rate(ask)}% make no market: "
            "check their unit, and leave a side that has no quote empty"
        )


class _Known:
    """Rates that are trusted, along tenors or along days."""

    def __init__(self, rates: Mapping[int, Rate]) -> None:
        self._rates, self._places = rates, sorted(rates)

    def around(self, place: int) -> list[Rate]:
        """The rate at a place, or else the nearest on each side."""
        if place in self._rates:
            return [self._rates[place]]
        after = bisect(self._places, place)
        return [self._rates[each] for each in self._places[max(after - 1, 0) : after + 1]]

    def vouches_for(self, tenor: Tenor, rate: Rate) -> bool:
        around = self.around(tenor)
        return bool(around) and _distance(rate, around) <= _NEAR and _gain(rate, around) <= _KINK

    def misfits(self, rates: Curve) -> dict[Tenor, Rate]:
        return {
            tenor: rate
            for tenor, rate in rates.items()
            if _gain(rate, self.around(tenor)) > (_SLOPE if tenor < self._places[0] else _KINK)
        }


def _gain(rate: Rate, around: list[Rate]) -> Rate:
    """How much nearer to its neighbours a rate comes if it is a decimal. A zero counts half its distance."""
    return _distance(rate, around) - _distance(100 * rate, around) if rate else _distance(0, around) // 2


def _distance(rate: Rate, around: list[Rate]) -> Rate:
    return max(min(around) - rate, rate - max(around), 0)


def _ordinal(day: object) -> int:
    return day.toordinal() if isinstance(day, date) else 0
