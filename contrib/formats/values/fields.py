"""The text fields of records: ids, names, mail addresses and words from a fixed list."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import Literal, TypeVar

from contrib.formats.values.cells import name_of, plain
from crossing.errors import Invalid, quoted

T = TypeVar("T")

LONGEST_ID = 64
LONGEST_NAME = 200
PLACEHOLDERS = frozenset({"-", "--", "n/a", "N/A", "nan", "NaT", "<NA>", "null", "NULL", "None", "none", "\\N"})
"""What people and programs write where there is no value."""

_ACCOUNTS: dict[str, Literal["H", "C"]] = {"h": "H", "house": "H", "c": "C", "client": "C"}
_ERROR = re.compile(r"#(N/A\b.*|NV|N/[DB]|[A-ZÄÖÜ¡¿/0_ ]{3,20}[!?]|##+)|Err:\d{3}|NaN")
_ROUNDED = re.compile(r"\d([.,]\d+E[+-]?|E\+)\d{1,3}", re.IGNORECASE)
_KEPT_AS_TEXT = re.compile(r"""="([^"]+)"|'(\d+)""")
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_ORDINARY_ID = re.compile(r"[A-Z][A-Z0-9_/-]{0,63}")
_INVISIBLE = frozenset("\u034f\u115f\u1160\u2800\u3164\uffa0").union(map(chr, range(0xFE00, 0xFE10)))
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_EMAIL = re.compile(r"[\w!#$%&'*+/=?^`{|}~-]+(\.[\w!#$%&'*+/=?^`{|}~-]+)*@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*", re.ASCII)


def read_text(column: str, text: str, longest: int) -> str:
    if len(text) > longest:
        raise Invalid(f"{column} {quoted(text)} is longer than {longest} characters")
    if control := _CONTROL.search(text):
        raise Invalid(f"{column} {quoted(text)} has the character U+{ord(control[0]):04X}, which text may not hold")
    return text


def read_lines(column: str, text: str) -> str:
    """Text that may have tabs and line breaks."""
    read_text(column, re.sub("[\t\r\n\u2028\u2029]", " ", text), len(text))
    return text


def read_id(column: str, text: str) -> str:
    """An id as it appears on a screen. One that a spreadsheet has overwritten or rounded is refused."""
    if _ORDINARY_ID.fullmatch(text) and text not in PLACEHOLDERS:
        return text
    if not (text := _visible(read_text(column, text, LONGEST_ID))):
        raise Invalid(f"{column} is empty")
    if text in PLACEHOLDERS or _ERROR.fullmatch(text):
        raise Invalid(f"{column} {quoted(text)} marks a missing value or a spreadsheet's error, and is no id")
    if _ROUNDED.fullmatch(text):
        raise Invalid(
            f"{column} {quoted(text)} is a long number that a spreadsheet has rounded: "
            "format the column as text, and fill it again from its source"
        )
    return text


def read_name(text: str) -> str:
    if _ERROR.fullmatch(text):
        raise Invalid(f"name {quoted(text)} is a spreadsheet's error")
    return read_text("name", text, LONGEST_NAME)


def _visible(text: str) -> str:
    """Without what can't be seen, or the marks with which a CSV file keeps 007 from becoming a number."""
    if not text.isascii():
        shown = (each for each in text if unicodedata.category(each) != "Cf" and each not in _INVISIBLE)
        text = unicodedata.normalize("NFC", re.sub(r"\s", " ", "".join(shown))).strip()
    return kept[1] or kept[2] if (kept := _KEPT_AS_TEXT.fullmatch(text)) else text


def read_account(text: str) -> Literal["H", "C"]:
    return read_choice("account", text, _ACCOUNTS)


def read_email(text: str) -> str | None:
    text = _visible(text).removeprefix("mailto:")
    if text and not (len(text) <= 254 and _EMAIL.fullmatch(text)):
        raise Invalid(f"email {quoted(text)} is not one mail address")
    return text or None


def read_choice(column: str, text: str, choices: Mapping[str, T]) -> T:
    """The choices are keyed by `name_of` each spelling."""
    if (key := name_of(text)) not in choices:
        raise Invalid(f"{column} {quoted(text)} must be one of {', '.join(dict.fromkeys(map(str, choices.values())))}")
    return choices[key]


def read_entry(text: str) -> int:
    """The `recorded` column of an exported folder."""
    if text and not re.fullmatch("[0-9]{1,18}", text):
        raise Invalid(f"recorded {quoted(text)} is not a whole number")
    return int(text or 0)


class Ids:
    """Known ids, found whatever their letter case, invisible characters and leading zeros, as long as only one fits."""

    def __init__(self, what: str, ids: Iterable[str], tell: Callable[[str, str], None] | None = None) -> None:
        self._what, self._tell = what, tell
        self._spellings: dict[str, set[str]] = {}
        for each in ids:
            self._spellings.setdefault(_likeness(each), set()).add(each)

    def respell(self, text: str) -> str:
        """The id as it is known, or else the text as it came."""
        fitting = self._fitting(text)
        return self._told(text, fitting[0]) if len(fitting) == 1 else text

    def find(self, text: str) -> str:
        if not (fitting := self._fitting(text)):
            read_id(self._what, text)
            raise Invalid(f"unknown {self._what} {quoted(text)}")
        if len(fitting) > 1:
            raise Invalid(f"{self._what} {quoted(text)} could be {' or '.join(fitting)}")
        return self._told(text, fitting[0])

    def admit(self, text: str) -> str:
        """A known id, or else a new one, which is known from now on. 7 beside 007 could be either, and is refused."""
        if not (fitting := self._fitting(text)):
            if _DAY.fullmatch(new := read_id(self._what, text)):
                raise Invalid(
                    f"{self._what} {quoted(text)} is a date, which a spreadsheet makes of an id like MAR1: "
                    "format the column as text, and write the id again"
                )
            self._spellings[_likeness(new)] = {new}
            return self._told(text, new)
        if _look(fitting[0]) != _look(text):
            raise Invalid(
                f"{self._what} {quoted(text)} is the same number as {quoted(fitting[0])}, so a spreadsheet may have "
                "changed one of them: format the column as text, and write the id in full"
            )
        return self.find(text)

    def _fitting(self, text: str) -> list[str]:
        spellings = self._spellings.get(_likeness(text), set())
        if text in spellings:
            return [text]
        return sorted([each for each in spellings if _look(each) == _look(text)] or spellings)

    def _told(self, text: str, found: str) -> str:
        if self._tell and found != text:
            self._tell("respelt ids", f"the {self._what} {quoted(text)} was read as {quoted(found)}")
        return found


def _look(text: str) -> str:
    return plain(_visible(text)).casefold()


def _likeness(text: str) -> str:
    """What is left of an id once a spreadsheet has taken it for a number."""
    look = _look(text)
    return look.removesuffix(".0").lstrip("0") or "0" if re.fullmatch(r"\d+(\.0)?", look) else look
