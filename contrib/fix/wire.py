"""Messages as bytes: cutting them from a stream, and writing them."""

import re
import time
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from contrib.fix import tags
from contrib.fix.standard import DATA_LENGTHS

VERSION = "FIX.4.4"
SERVICE = "CROSSING"
"""Our CompID."""
MESSAGE_BYTES = 64 * 2**10
REMEMBERED_FIELDS = 1000
"""An engine sends the same tags in the same order all day, so what they mean is remembered, up to this many."""

Fields: TypeAlias = Sequence[tuple[int, object]]

_START = b"8=FIX"
_OPENING = re.compile(rb"8=FIX[^\x01]{0,8}\x019=(\d{1,12})\x01")
_LONGEST_OPENING = 30
_TRAILER = b"\x0110="
_TRAILER_BYTES = len(b"\x0110=000\x01")
_TAG = re.compile(r"-?[0-9]{1,9}")


class Garbled(Exception):
    """Some bytes were no message, and have been dropped."""


class Oversized(Exception):
    """A message is too long to wait for."""


class Message:
    __slots__ = ("fields", "is_late", "kind", "order", "values")

    def __init__(self, order: tuple[int, ...], values: Sequence[str]) -> None:
        self.order, self.values = order, values
        self.fields = dict(zip(order, values, strict=True))
        """Of a tag that repeats, the last."""
        self.kind = values[2]
        self.is_late = False
        """Whether it had to wait for a gap before it to be filled."""

    def says(self, flag: int) -> bool:
        return self.fields.get(flag) == "Y"

    @property
    def number(self) -> int | None:
        text = self.fields.get(tags.MSG_SEQ_NUM, "")
        return int(text) if text.isdecimal() and len(text) < 10 else None


class Outgoing(NamedTuple):
    """A message that has no number yet."""

    kind: str
    fields: str = ""
    """As they are written, with any of the header's first."""


_RETURN_ROUTE = {50: 57, 57: 50, 115: 128, 116: 129, 128: 115, 129: 116, 142: 143, 143: 142, 144: 145, 145: 144}
"""Sub-ids, locations and third parties: who a message is from becomes who its answer is for."""


def outgoing(kind: str, fields: Fields = (), answering: Message | None = None) -> Outgoing:
    if answering and not answering.fields.keys().isdisjoint(_RETURN_ROUTE):
        route = [(back, value) for tag, back in _RETURN_ROUTE.items() if (value := answering.fields.get(tag))]
        fields = [*sorted(route), *fields]
    return Outgoing(kind, "".join([f"{tag}={value}\x01" for tag, value in fields]))


def as_text(words: str) -> tuple[int, str]:
    """A Text field, in printable ASCII."""
    if not (words.isascii() and words.isprintable()):
        words = "".join(letter if " " <= letter <= "~" else ascii(letter)[1:-1] for letter in words)
    return tags.TEXT, words


def encode(message: Outgoing, number: int, sender: str, target: str, now: str, first_sent: str = "") -> bytes:
    """`first_sent` marks a message as one that is sent again."""
    again, originally = ("43=Y\x01", f"122={first_sent}\x01") if first_sent else ("", "")
    header = f"35={message.kind}\x0134={number}\x01{again}49={sender}\x0152={now}\x0156={target}\x01{originally}"
    data = f"8={VERSION}\x019={len(header) + len(message.fields)}\x01{header}{message.fields}".encode("latin-1")
    return b"%b10=%03d\x01" % (data, sum(data) % 256)


def format_time(seconds: float) -> str:
    return f"{_format_second(int(seconds))}.{int(seconds % 1 * 1000):03}"


@lru_cache(maxsize=1)
def _format_second(second: int) -> str:
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(second))


def parse_time(text: str) -> float:
    """Seconds since 1970, of a timestamp in the right format. A day that never was is given as long ago."""
    return _parse_minute(text[:14]) + float(text[15:])


@lru_cache(maxsize=64)
def _parse_minute(text: str) -> float:
    try:
        return datetime.strptime(text, "%Y%m%d-%H:%M").replace(tzinfo=UTC).timestamp()
    except ValueError:
        return 0


class Stream:
    """Bytes in, messages out."""

    def __init__(self, most_bytes: int = MESSAGE_BYTES) -> None:
        self.most_bytes = most_bytes
        self.buffer = bytearray()
        self.dropped = 0
        """Bytes, since the last sound message."""

    def take(self) -> Message | None:
        """The next message, if it has all come. After `Garbled`, it can be asked again."""
        buffer = self.buffer
        if not (opening := _OPENING.match(buffer)):
            if len(buffer) < _LONGEST_OPENING and _START.startswith(buffer[: len(_START)]):
                return None
            raise self._drop(self._next_start())
        if (length := int(opening[1])) > self.most_bytes:
            raise Oversized
        body_end = opening.end() + length
        trailer = buffer.find(_TRAILER, body_end - 1)
        if trailer < 0 or len(buffer) < trailer + _TRAILER_BYTES:
            if len(buffer) > self.most_bytes + _LONGEST_OPENING + _TRAILER_BYTES:
                raise Oversized
            return None
        end = trailer + _TRAILER_BYTES
        if trailer + 1 != body_end or buffer[body_end:end] != b"10=%03d\x01" % (sum(buffer[:body_end]) % 256):
            raise self._drop(trailer + len(_TRAILER))
        if not (message := _decode(buffer[: end - 1].decode("latin-1"))):
            raise self._drop(end)
        del buffer[:end]
        self.dropped = 0
        return message

    def _next_start(self) -> int:
        """The last few bytes are kept if they may be the first of a message."""
        if (start := self.buffer.find(_START, 1)) > 0:
            return start
        last = self.buffer.rfind(_START[:1], max(1, len(self.buffer) - len(_START)))
        return last if last > 0 else len(self.buffer)

    def _drop(self, count: int) -> Garbled:
        del self.buffer[:count]
        self.dropped += count
        return Garbled()


def _decode(text: str) -> Message | None:
    pieces = text.split("\x01")
    names, signs, values = zip(*[piece.partition("=") for piece in pieces], strict=True)
    order = (_remembered_tags if len(names) <= REMEMBERED_FIELDS else _plain_tags)(names)
    message = Message(order, values) if order and "" not in signs else _decode_with_data(pieces)
    return message if message and message.order[2] == tags.MSG_TYPE and message.order[-1] == tags.CHECK_SUM else None


def _plain_tags(names: tuple[str, ...]) -> tuple[int, ...] | None:
    """None unless all are numbers, and none is of a field of data."""
    order = tuple(map(int, names)) if all(map(_TAG.fullmatch, names)) else None
    return order if order and DATA_LENGTHS.keys().isdisjoint(order) else None


_remembered_tags = lru_cache(maxsize=128)(_plain_tags)


def _decode_with_data(pieces: Iterable[str]) -> Message | None:
    """The slow way, for a field of data, which may hold the byte that ends other fields."""
    order: list[int] = []
    values: list[str] = []
    rest = iter(pieces)
    for piece in rest:
        name, sign, value = piece.partition("=")
        if not sign or not _TAG.fullmatch(name):
            return None
        if order and DATA_LENGTHS.get(int(name)) == order[-1] and _TAG.fullmatch(values[-1]):
            while len(value) < int(values[-1]) and (more := next(rest, None)) is not None:
                value += f"\x01{more}"
        order.append(int(name))
        values.append(value)
    return Message(tuple(order), values)
