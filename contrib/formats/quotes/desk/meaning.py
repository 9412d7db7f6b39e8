"""What a figure is a quote of, once all that describes it is put together."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from contrib.formats.quotes.desk.labels import Label
from contrib.formats.quotes.desk.vocabulary import ColumnUse, Side
from contrib.formats.quotes.desk.yearless import Yearless
from contrib.formats.values.units import StatedUnit
from crossing.errors import Invalid, quoted
from crossing.spec import IndexSpec, Specification
from crossing.tenor import Tenor, format_tenor

T = TypeVar("T")


class Skip(NamedTuple):
    """Something that is left out, and why."""

    why: str
    what: str
    quote: tuple[str, Tenor] | None = None
    """Set where it is a quote on one of our indices, at a tenor which that index lacks."""


class Meaning(NamedTuple):
    spec: IndexSpec
    tenor: Tenor
    side: Side
    unit: StatedUnit | None
    days: tuple[str, ...]
    """The days that its headings or titles give, for where its row has none."""
    yearless: Yearless | None = None
    """Failing those, their date without a year."""
    earlier: str = ""
    """Failing that, the title that calls it an earlier day's."""
    two_way: bool = False


class Surroundings(NamedTuple):
    """What holds for a whole block."""

    titles: Sequence[Label]
    footers: Sequence[Label]
    unit: StatedUnit | None
    """That of the file's format."""


class Interpreter:
    def __init__(self, specification: Specification, wanted: str | None) -> None:
        self._specification, self._wanted = specification, wanted

    def meaning(
        self, keys: Sequence[tuple[ColumnUse, Label]], headings: Sequence[Label], around: Surroundings
    ) -> Meaning | Skip:
        """Its row and column speak before the titles do. A word in them that is not understood rules it out."""
        keys = [
            (role, label) for role, label in keys if role is not ColumnUse.DETAIL or not label.unknown or label.foreign
        ]
        near = [*headings, *(label for _, label in keys)]
        if skip := _other_product(near, around.titles) or _unknown_heading(headings):
            return skip
        index = self._index(keys, near, around)
        if isinstance(index, Skip):
            return index
        tenor = _tenor(keys, near, around.titles)
        if isinstance(tenor, Skip):
            return tenor
        if index is None:
            raise NoIndex(
                f"the file does not name its index: give --index with one of {', '.join(self._specification)}"
            )
        spec = self._specification[index]
        if tenor not in spec.tenor_set:
            return Skip(f"not a tenor of {index}", format_tenor(tenor), (index, tenor))
        dating = [*reversed(near), *around.titles]
        relative = next((label for label in dating if label.earlier is not None), None)
        return Meaning(
            spec,
            tenor,
            _side(near, around.titles),
            _unit(near, around),
            _days(headings, around),
            next((label.yearless for label in dating if label.yearless), None),
            relative.text if relative and relative.earlier else "",
            any(label.two_way for label in near),
        )

    def _index(
        self, keys: Sequence[tuple[ColumnUse, Label]], near: list[Label], around: Surroundings
    ) -> str | Skip | None:
        fits = set(self._specification)
        named, spoken = None, []
        footers = [label for label in around.footers if label.index.firm]
        for level in (near, around.titles, footers):
            if level is near:
                _only("index", [label.index.named for label in near], near)
            firm = any(label.index.named for label in level)
            for label in level:
                if label.index.fits is not None and (label.index.firm or not firm or level is near):
                    fits &= label.index.fits
                    spoken.append(label.text)
                    named = named or label.index.named
            if named or not fits:
                break
        what = quoted(" / ".join(dict.fromkeys(spoken)))
        if not fits:
            return Skip("another index, or not clearly one of ours", what)
        if skip := _unknown_key(keys, near):
            return skip
        if self._wanted and self._wanted not in fits:
            return Skip(f"not {self._wanted}, which --index asks for", named or what)
        return named or self._wanted


class NoIndex(Invalid):
    """The same for every row, so it is said once."""


def _other_product(near: Sequence[Label], titles: Sequence[Label]) -> Skip | None:
    others = [label for label in near if label.other_product or label.other_figure]
    if not any(label.zero_coupon or label.ticker for label in near):
        others += [label for label in titles if label.other_product]
    return Skip("not a zero-coupon inflation swap rate", quoted(others[0].text)) if others else None


def _unknown_heading(headings: Sequence[Label]) -> Skip | None:
    """Under a ticker, only the lowest heading can change what the column is, as `PX_VOLUME` does."""
    sure = any(label.ticker for label in headings)
    for label in headings:
        if label.unknown and not label.foreign and not (sure and (label is not headings[-1] or _describes(label))):
            return Skip("a heading that is not understood (one such as Rate, Mid or 10Y is)", quoted(label.text))
    return None


def _describes(label: Label) -> bool:
    return bool(label.tenor) and not label.ticker


def _unknown_key(keys: Sequence[tuple[ColumnUse, Label]], near: Sequence[Label]) -> Skip | None:
    named = any(label.index.named and not label.unknown for label in near)
    for role, label in keys:
        if role is ColumnUse.INDEX and not label.text:
            raise Invalid("the index is empty")
        if role is ColumnUse.INDEX and (label.unknown or label.index.fits is None):
            raise Invalid(f"unknown index {quoted(label.text)}")
        if role is ColumnUse.MARKET and label.text and label.index.fits is None and not named:
            return Skip("not known as the market of one of our indices", quoted(label.text))
        if label.unknown and (role is ColumnUse.FIELD or (role is ColumnUse.TICKER and not named)):
            return Skip("not known as a quote on one of our indices", quoted(label.text))
    return None


def _tenor(keys: Sequence[tuple[ColumnUse, Label]], near: Sequence[Label], titles: Sequence[Label]) -> Tenor | Skip:
    cells = [label for role, label in keys if role is ColumnUse.TENOR]
    for label in cells:
        if label.text and (label.unknown or not label.tenor):
            raise Invalid(f"{quoted(label.text)} is not a tenor: write it like 10Y or 18M")
    if tenor := _only("tenor", [label.tenor for label in near], near):
        return tenor
    if cells:
        raise Invalid("the tenor is empty")
    if len(tenors := {label.tenor for label in titles if label.tenor}) == 1:
        return tenors.pop()
    return Skip("no tenor is given", quoted(" / ".join(label.text for label in near)))


def _only(what: str, values: Sequence[T | None], labels: Sequence[Label]) -> T | None:
    distinct = {value for value in values if value is not None}
    if len(distinct) > 1:
        raise Invalid(f"{' and '.join(quoted(label.text) for label in labels if label.text)} disagree on the {what}")
    return distinct.pop() if distinct else None


def _side(near: Sequence[Label], titles: Sequence[Label]) -> Side:
    """`Last Price` is a vendor's word for any figure, so it gives way to a side."""
    said = [label.side for label in near if label.side]
    if said:
        return _only("side", [side for side in said if side is not Side.LAST], near) or Side.LAST
    sides = {label.side for label in titles if label.side in (Side.BID, Side.ASK, Side.MID)}
    return sides.pop() if sides in ({Side.BID}, {Side.ASK}) else Side.RATE


def _unit(near: Sequence[Label], around: Surroundings) -> StatedUnit | None:
    if unit := _only("unit", [label.unit for label in near], near):
        label = next(label for label in near if label.unit)
        return StatedUnit(unit, "the file's format" if label.ticker and unit == "decimal" else quoted(label.text))
    prose = [
        StatedUnit(label.unit, quoted(label.text), True) for label in (*around.titles, *around.footers) if label.unit
    ]
    return around.unit or (prose[0] if len({each.unit for each in prose}) == 1 else None)


def _days(headings: Sequence[Label], around: Surroundings) -> tuple[str, ...]:
    titles = [label for label in around.titles if not label.printed]
    for level in (headings, titles, around.titles, around.footers):
        if days := tuple(dict.fromkeys(day for label in level for day in label.days)):
            return days
    return ()
