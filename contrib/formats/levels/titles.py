"""What the text around a table says of the series in it."""

import re
from collections.abc import Iterable

from contrib.formats.levels.identity import Claim
from contrib.formats.levels.vocabulary import (
    could_name_a_series,
    is_a_base,
    labels_a_series,
    labels_an_aside,
    speaks_of_a_series,
    terms,
)
from contrib.formats.limits import TooLarge
from contrib.formats.tables.reading import Row

MOST_TITLES = 50
_SHORT_NOTE = 4
"""In words. A longer note is prose, and may mention any series."""
_BARE_CODE = re.compile(r"[A-Z][A-Z\d]{1,7}")
_FOOTNOTE = re.compile(r"\W*(\d\d?|[a-z])? ?[.)\]*:] ?\w|.{100}", re.IGNORECASE | re.DOTALL)


def claims_of_sheet(name: str) -> tuple[Claim, ...]:
    """People call a sheet anything, so one strange word says nothing."""
    claims = _claims_of(name.removesuffix(".csv"))
    return claims if " " in name else clear(claims)


def _claims_of(text: str) -> tuple[Claim, ...]:
    """Of text that stands alone."""
    label, colon, rest = text.partition(":")
    if colon and labels_a_series(label):
        return (Claim(rest.strip()),)
    if colon and labels_an_aside(label) and len(rest.split()) > _SHORT_NOTE:
        return ()
    if speaks_of_a_series(text) or is_a_base(text):
        return (Claim(text, is_title=True),)
    if _BARE_CODE.fullmatch(text) and terms(text):
        return (Claim(text),)
    return (claim,) if (claim := claim_in(text)).text else ()


def claim_in(text: str, *, alone: bool = True) -> Claim:
    """Of one cell, and empty if it says nothing. Beside another cell, strange words may be a label or its value."""
    if speaks_of_a_series(text):
        return Claim(text)
    return Claim(text, is_unclear=True) if alone and could_name_a_series(text) else Claim("")


def clear(claims: Iterable[Claim]) -> tuple[Claim, ...]:
    """For text that stands where no series' name would, such as a footer."""
    return tuple(claim for claim in claims if not claim.is_unclear)


def without_footnotes(rows: Iterable[Row]) -> list[Row]:
    """Footnotes are prose, which may well mention other series."""
    return [row for row in rows if not _FOOTNOTE.match(" ".join(filter(None, row[1])))]


class Titles:
    """Rows of text. A row with one thing to say covers every column; a row with several, the columns under each."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self._everywhere: dict[Claim, None] = {}
        self._by_column: list[dict[int, Claim]] = []
        self._exactly: list[dict[int, Claim]] = []
        """Rows like the ONS's `Unit`, under its `Title`, in which a blank cell says nothing."""
        for number, cells in rows:
            self._read({place: text for place, text in enumerate(cells) if text})
            if len(self._everywhere) + len(self._by_column) + len(self._exactly) > MOST_TITLES:
                raise TooLarge(f"row {number}: more than {MOST_TITLES} lines describe one table: send just the table")

    def __bool__(self) -> bool:
        return bool(self._everywhere or self._by_column)

    def over(self, columns: range | None = None) -> tuple[Claim, ...]:
        """What is said in the last of these columns to have text. With none given, everything that is said."""
        claims = list(self._everywhere)
        for row in self._exactly:
            claims += row.values() if columns is None else [row.get(columns[-1], Claim(""))]
        for row in self._by_column:
            if columns is None:
                claims += row.values()
            elif claim := next((row[place] for place in reversed(columns) if place in row), None):
                claims.append(claim)
        return tuple(claim for claim in claims if claim.text)

    def _read(self, cells: dict[int, str]) -> None:
        first, *rest = cells.values()
        labelled = labels_a_series(first)
        if set(rest) <= {first}:  # a merged cell may be repeated
            self._everywhere |= dict.fromkeys(_claims_of(first))
        elif labelled and self._by_column:
            self._exactly.append({place: Claim(text) for place, text in cells.items() if not labels_a_series(text)})
        elif labelled and len(set(rest)) == 1:
            self._everywhere[Claim(rest[0])] = None
        elif labelled:
            self._by_column.append({place: Claim(text) for place, text in cells.items() if not labels_a_series(text)})
        elif not labels_an_aside(first):
            said = {
                place: claim_in(text, alone=cells.keys().isdisjoint((place - 1, place + 1)))
                for place, text in cells.items()
            }
            if not any(claim.text for claim in said.values()):
                said = {place: Claim(text if is_a_base(text) else "") for place, text in cells.items()}
            claims = [claim for claim in said.values() if claim.text]
            if len(claims) > 1:
                self._by_column.append(said)
            elif claims:
                self._everywhere[claims[0]._replace(is_title=True)] = None
