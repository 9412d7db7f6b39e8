"""The unit of a file's rates: percent, decimal or bp."""

from contrib.formats.cells import Unit, could_be_thousands, in_unit, read_quantity, read_rate
from contrib.formats.desk.meaning import StatedUnit
from contrib.formats.memo import Memo
from crossing.errors import Invalid, quoted
from crossing.rates import PERCENT, Rate

_SMALL: Rate = PERCENT // 4
"""Rates that are all under this may well be decimals."""
_ADVICE = "give --unit percent, --unit decimal or --unit bp"


class Units:
    """Turns cells into rates, and keeps track of why each was read in the unit that it was."""

    def __init__(self, asked: Unit | None) -> None:
        self._asked = asked
        self._reasons: dict[str, None] = {}
        self._doubts: dict[str, Rate] = {}
        """For each doubt, the largest rate read under it. One of ordinary size dispels it."""
        self.readers = Memo(self._reader)
        """By the unit that the file states: each cell's rate."""

    def settled(self) -> str:
        """Which unit was used and why."""
        if doubts := [doubt for doubt, largest in self._doubts.items() if largest < _SMALL]:
            raise Invalid(*doubts)
        return "; ".join(list(self._reasons)[:3])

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
        return "as nothing states another unit", f"the rates with no unit stated are all under 0.25: {_ADVICE}"

    def _check_mark(self, text: str, marked: Unit, stated: StatedUnit | None) -> None:
        if self._asked and self._asked != marked:
            raise Invalid(
                f"{quoted(text)} is in {marked} by its sign or its cell's format, but --unit says {self._asked}"
            )
        if not self._asked and stated and not stated.in_prose and {stated.unit, marked} == {"percent", "bp"}:
            raise Invalid(
                f"{quoted(text)} is in {marked}, but {stated.source} says {stated.unit}: give --unit {marked}"
            )
