"""The text fields of records: ids, names, mail addresses and words from a fixed list."""

import re
from collections.abc import Iterable, Mapping
from typing import TypeVar

from contrib.formats.cells import name_of
from crossing.errors import Invalid, quoted

T = TypeVar("T")

LONGEST_ID = 64
LONGEST_NAME = 200

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_EMAIL = re.compile(r"[\w!#$%&'*+/=?^`{|}~-]+(\.[\w!#$%&'*+/=?^`{|}~-]+)*@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*", re.ASCII)


def read_text(column: str, text: str, longest: int) -> str:
    if len(text) > longest:
        raise Invalid(f"{column} {quoted(text)} is longer than {longest} characters")
    if control := _CONTROL.search(text):
        raise Invalid(f"{column} {quoted(text)} has the character U+{ord(control[0]):04X}, which text may not hold")
    return text


def read_lines(column: str, text: str) -> str:
    """Text that may have line breaks."""
    read_text(column, re.sub("[\r\n]", " ", text), len(text))
    return text


def read_id(column: str, text: str) -> str:
    if not text:
        raise Invalid(f"{column} is empty")
    return read_text(column, text, LONGEST_ID)


def read_email(text: str) -> str | None:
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
    """Known ids, found in any letter case as long as only one fits."""

    def __init__(self, what: str, ids: Iterable[str]) -> None:
        self._what = what
        self._spellings: dict[str, set[str]] = {}
        for each in ids:
            self._spellings.setdefault(each.casefold(), set()).add(each)

    def respell(self, text: str) -> str:
        """The id as it is known, or else the text as it came."""
        spellings = self._spellings.get(text.casefold(), ())
        return next(iter(spellings)) if len(spellings) == 1 else text

    def find(self, text: str) -> str:
        spellings = self._spellings.get(text.casefold(), set())
        if (found := self.respell(text)) in spellings:
            return found
        if spellings:
            raise Invalid(f"{self._what} {quoted(text)} could be {' or '.join(sorted(spellings))}")
        raise Invalid(f"unknown {self._what} {quoted(text)}" if text else f"{self._what} is empty")
