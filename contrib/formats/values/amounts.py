"""Amounts of money, whose thousands may be marked, and which may name a currency and a scale."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from contrib.formats.values.cells import NUMBER, name_of, plain, words
from crossing.errors import Invalid, at, quoted

_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(([, '])\d{3}(\2\d{3})*|(,\d\d)+,\d{3})(\.\d*)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. '])\d{3}(\1\d{3})*(,\d*)?", re.ASCII),
}
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_SCALES = {
    word: power
    for power, names in {
        3: "k thousand thousands 000 000s",
        6: "m mm mn mln mio mil million millions",
        9: "b bn bln billion billions",
    }.items()
    for word in names.split()
}
_SIGNS = {"£": "GBP", "€": "EUR", "US$": "USD", "$": "USD"}
_CURRENCY = re.compile(r"US\$|[£€$]|GBP|EUR|USD|CHF|JPY|CAD|AUD|SEK", re.IGNORECASE)
_ISO_CODE = re.compile("[A-Z]{3}")
_SCALED = re.compile(r"(.*[\d.]) ?([a-z]+)\.?", re.IGNORECASE)
_SCALE_IN_PROSE = re.compile(
    r"(\bin |\()([a-z]{3} )?(millions?|thousands|billions?|mm|mn|bn|'?000s?)\b(?![/-])"
    r"|([£€$]|GBP|EUR|USD) ?(m|mm|mn|millions?|bn|k|thousands|'?000s?)\b",
    re.IGNORECASE,
)
_QUALIFIER = re.compile(r"(notional|nominal|trade)?(currency|ccy|cur|units?|scale)")


def qualifies_amounts(heading: str) -> bool:
    """Whether a column gives the currency or the scale of each row's notional."""
    return bool(_QUALIFIER.fullmatch(name_of(heading)))


def heading_unit(heading: str) -> tuple[str, int, set[str]]:
    """A heading like `Notional (£m)` as its bare name, its power of ten and its currencies."""
    rest, currencies = _without_currency(heading)
    found = words(rest)
    powers = [_SCALES[word] for word in found if word in _SCALES]
    return "".join(word for word in found if word not in _SCALES and word != "in"), sum(powers), currencies


class Wording(NamedTuple):
    """How refusals speak of a column of amounts."""

    column: str = "notional"
    must_be: str = "this index's swaps are"
    """Comes before `in GBP`."""
    scaled_by_prose: str = "the notionals a scale: put it in their heading, like Notional (mm), or remove the row"
    """Comes after `may give`."""


class Notionals:
    """Reads one column. Its heading, which JSON lacks, may give a currency and a scale."""

    def __init__(
        self, cells: Iterable[str], heading: str | None, separator: str, wording: Wording | None = None
    ) -> None:
        self._wording = wording or Wording()
        self._heading = heading or ""
        _, self._power, self._currencies = heading_unit(self._heading)
        self._mark = decimal_mark(_parts(cell)[0] for cell in cells) or (None if heading else ".")
        self._in_english = separator in ("", ",")
        """Where semicolons or tabs separate the cells, either mark may be the decimal one."""
        self._has_bare = False

    def read(self, text: str, currency: str) -> Decimal:
        number, power, currencies = _parts(text)
        with at(self._wording.column):
            if others := (currencies | self._currencies) - {currency}:
                raise Invalid(f"{quoted(text)} is in {min(others)}, but {self._wording.must_be} in {currency}")
            if power and self._power and power != self._power:
                raise Invalid(f"{quoted(text)} has another scale than its heading, {quoted(self._heading)}")
            power = power or self._power
            self._has_bare |= not power
            # Cents have two digits, so an unscaled 250.000 is not plainly 250 even where commas separate the cells.
            usual = "." if self._in_english and (power or "," in number) else None
            amount = read_amount(number, self._mark or usual)
        return Decimal(f"{amount.scaleb(power):f}") if power else amount

    def check_beside(self, text: str, heading: str, cell: str, currency: str) -> None:
        """Refuse a notional to which another cell of its row gives another currency or scale."""
        _, power, currencies = heading_unit(cell)
        if not power and _ISO_CODE.fullmatch(cell):
            currencies.add(cell)
        if others := currencies - {currency}:
            raise Invalid(f"{quoted(heading)} is {min(others)}, but {self._wording.must_be} in {currency}")
        if power and power != (_parts(text)[1] or self._power):
            column = self._wording.column
            raise Invalid(
                f"{quoted(cell)} under {quoted(heading)} gives the {column} a scale: "
                f"put it in the {column}'s cell, like 10m, or in its heading, like {column.title()} (mm)"
            )

    def check_against(self, prose: Mapping[int, str]) -> None:
        """Refuse bare notionals under a title, or over a footer, that gives them a scale."""
        for row, text in prose.items() if self._has_bare else ():
            if _SCALE_IN_PROSE.search(text):
                raise Invalid(f"row {row}: {quoted(text)} may give {self._wording.scaled_by_prose}")


def _without_currency(text: str) -> tuple[str, set[str]]:
    named = {_SIGNS.get(each.upper(), each.upper()) for each in _CURRENCY.findall(text)}
    return _CURRENCY.sub(" ", text).strip(), named


def _parts(text: str) -> tuple[str, int, set[str]]:
    """A cell like `£10.5m` as its number, its power of ten and its currencies."""
    number, currencies = _without_currency(plain(text).removeprefix("'"))
    if (scaled := _SCALED.fullmatch(number)) and scaled[2].lower() in _SCALES:
        return scaled[1], _SCALES[scaled[2].lower()], currencies
    return number or text, 0, currencies


def decimal_mark(amounts: Iterable[str]) -> str | None:
    """The decimal mark that a column of amounts shows, if it shows just one."""
    marks: set[str] = set()
    for text in map(plain, amounts):
        if not _EITHER_MARK.fullmatch(text):
            readings = [mark for mark in ".," if _amount(text, mark) is not None]
            marks.update(readings if len(readings) == 1 else ())
    return marks.pop() if len(marks) == 1 else None


def read_amount(text: str, mark: str | None) -> Decimal:
    """A number that may have its thousands marked. The decimal mark, if known, settles the likes of 250.000."""
    number = plain(text)
    if _EITHER_MARK.fullmatch(number) and not mark:
        raise Invalid(f"the mark in {quoted(text)} could be for thousands or decimals: write it with no thousands mark")
    for each in ",." if mark == "," else ".,":
        if (amount := _amount(number, each)) is not None:
            return amount
    raise Invalid(f"{quoted(text)} is not a number")


def _amount(text: str, mark: str) -> Decimal | None:
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(r"[, ']" if mark == "." else r"[. ']", "", text)
    elif mark == "," and "." in text:
        return None
    text = text.replace(mark, ".")
    return Decimal(text) if NUMBER.fullmatch(text) else None
