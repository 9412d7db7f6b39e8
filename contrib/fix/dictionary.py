"""Checking a message's fields against the standard, and the Reject that says what is wrong with them."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache
from typing import TypeAlias

from contrib.fix import standard, tags
from contrib.fix.wire import REMEMBERED_FIELDS, Message, Outgoing, outgoing


class Reason(Enum):
    """SessionRejectReason, with the words that engines use for it."""

    INVALID_TAG = 0, "Invalid tag number"
    MISSING = 1, "Required tag missing"
    NOT_FOR_TYPE = 2, "Tag not defined for this message type"
    EMPTY = 4, "Tag specified without a value"
    OUT_OF_RANGE = 5, "Value is incorrect (out of range) for this tag"
    FORMAT = 6, "Incorrect data format for value"
    COMP_ID = 9, "CompID problem"
    SENDING_TIME = 10, "SendingTime accuracy problem"
    INVALID_TYPE = 11, "Invalid MsgType"
    REPEATED = 13, "Tag appears more than once"
    OUT_OF_ORDER = 14, "Tag specified out of required order"
    GROUP_ORDER = 15, "Repeating group fields out of order"
    GROUP_COUNT = 16, "Incorrect NumInGroup count for repeating group"


class Fault(Exception):
    def __init__(self, reason: Reason, tag: int | None = None) -> None:
        super().__init__(reason.value[1] if tag is None else f"{reason.value[1]}: {tag}")
        self.reason, self.tag = reason, tag

    def reject(self, message: Message) -> Outgoing:
        code, words = self.reason.value
        fields = [
            (tags.REF_SEQ_NUM, message.number),
            (tags.TEXT, words),
            (tags.REF_TAG_ID, self.tag),
            (tags.REF_MSG_TYPE, message.kind or None),
            (tags.SESSION_REJECT_REASON, code),
        ]
        return outgoing(tags.REJECT, [(tag, value) for tag, value in fields if value is not None], message)


@dataclass
class Layout:
    """The fields of a part of a message, or of one entry of a repeating group."""

    members: dict[int, "Layout | None"] = field(default_factory=dict)
    """In order. A tag that counts a group has the layout of its entries."""
    required: list[int] = field(default_factory=list)

    @classmethod
    def read(cls, text: str) -> "Layout":
        """From the notation of `standard`."""
        return cls._read(re.finditer(r"(\d+)(!?)(\[?)|]", text))

    @classmethod
    def _read(cls, words: Iterator[re.Match[str]]) -> "Layout":
        layout = cls()
        while (word := next(words, None)) and word[1]:
            layout.members[int(word[1])] = cls._read(words) if word[3] else None
            if word[2]:
                layout.required.append(int(word[1]))
        return layout


_HEADER, _TRAILER = Layout.read(standard.HEADER), Layout.read(standard.TRAILER)
_MESSAGE_TYPE = re.compile(standard.MESSAGE_TYPES)

_Check: TypeAlias = tuple[int, Callable[[str], object], Reason]
"""The place of a field, a test of its value, and what it means to fail."""


class Dictionary:
    def __init__(
        self,
        bodies: Mapping[str, str] = standard.BODIES,
        formats: Mapping[int, str] = standard.FORMATS,
        choices: Mapping[int, frozenset[str]] | None = None,
    ) -> None:
        self._bodies = {kind: Layout.read(text) for kind, text in bodies.items()}
        self._tests: dict[int, tuple[Callable[[str], object], Reason]] = {
            **{tag: (re.compile(pattern).fullmatch, Reason.FORMAT) for tag, pattern in formats.items()},
            **{tag: (allowed.__contains__, Reason.OUT_OF_RANGE) for tag, allowed in (choices or {}).items()},
        }
        self._remembered_checks = lru_cache(maxsize=128)(self._checks)

    def check(self, message: Message) -> None:
        """Raises `Fault`. Of a type that the service does not take, only the header is checked."""
        order, values = message.order, message.values
        if "" in values:
            raise Fault(Reason.EMPTY, order[values.index("")])
        checks = self._remembered_checks if len(order) <= REMEMBERED_FIELDS else self._checks
        for place, test, reason in checks(message.kind, order):
            if not test(values[place]):
                raise Fault(reason, order[place])

    def _checks(self, kind: str, order: tuple[int, ...]) -> list[_Check]:
        """Checks all that follows from the tags alone, and gives what is left to check of the values."""
        if not _MESSAGE_TYPE.fullmatch(kind):
            raise Fault(Reason.INVALID_TYPE)
        walk = _Walk(order)
        parts = [(_HEADER, walk.over(_HEADER))]
        if body := self._bodies.get(kind):
            parts += [(body, walk.over(body)), (_TRAILER, walk.over(_TRAILER))]
            if walk.place < len(order):
                raise _stray(order[walk.place], body)
        elif late := [tag for tag in order[walk.place :] if tag in _HEADER.members]:
            raise Fault(Reason.OUT_OF_ORDER, late[0])
        for layout, found in parts:
            _require(layout, found)
        tested = [(place, self._tests[tag]) for place, tag in enumerate(order[: walk.place]) if tag in self._tests]
        return walk.counts + [(place, test, reason) for place, (test, reason) in tested]


class _Walk:
    def __init__(self, order: tuple[int, ...]) -> None:
        self._order, self.place = order, 0
        self.counts: list[_Check] = []

    @property
    def _tag(self) -> int:
        return self._order[self.place] if self.place < len(self._order) else 0

    def over(self, layout: Layout, delimiter: int | None = None) -> set[int]:
        """Pass the fields that belong to a layout, and give their tags. A second `delimiter` starts the next entry."""
        found: set[int] = set()
        while (tag := self._tag) in layout.members and not (found and tag == delimiter):
            if tag in found:
                raise Fault(Reason.REPEATED, tag)
            found.add(tag)
            self.place += 1
            if entry := layout.members[tag]:
                self._over_group(entry)
        return found

    def _over_group(self, entry: Layout) -> None:
        counter, delimiter, count = self.place - 1, next(iter(entry.members)), 0
        while self._tag == delimiter:
            _require(entry, self.over(entry, delimiter))
            count += 1
        if self._tag in entry.members:
            raise Fault(Reason.GROUP_ORDER, self._tag)
        self.counts.append((counter, lambda value: (value.lstrip("0") or "0") == str(count), Reason.GROUP_COUNT))


def _require(layout: Layout, found: set[int]) -> None:
    for tag in layout.required:
        if tag not in found:
            raise Fault(Reason.MISSING, tag)


def _stray(tag: int, body: Layout) -> Fault:
    if tag in _HEADER.members or tag in body.members:
        return Fault(Reason.OUT_OF_ORDER, tag)
    return Fault(Reason.NOT_FOR_TYPE if 0 < tag <= standard.LAST_TAG else Reason.INVALID_TAG, tag)
