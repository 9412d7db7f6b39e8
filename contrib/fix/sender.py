"""What a session sends: each message in order, and only once its number is safe."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, Protocol

from contrib.fix import tags
from contrib.fix.link import Clock, Link
from contrib.fix.numbering import Numbering
from contrib.fix.wire import SERVICE, Message, Outgoing, as_text, encode, format_time, outgoing


class Answer(NamedTuple):
    message: Outgoing
    is_repeatable: bool
    """Whether the same would be answered, with nothing more done, if the question came again."""


class Application(Protocol):
    """What a session is for."""

    kinds: frozenset[str]

    def today(self) -> date: ...

    def check(self) -> None:
        """Raises a `Refusal` if the member may no longer be logged on."""

    async def answer(self, messages: Sequence[Message], since: date) -> Sequence[Answer | None]:
        """One for each message. `since` is the first day on which one that is resent may have been acted on."""


class Sender:
    def __init__(self, link: Link, target: str, numbers: Numbering, application: Application, clock: Clock) -> None:
        self._link, self._target, self._numbers = link, target, numbers
        self._application, self._clock = application, clock
        self._waiting: list[Outgoing | Message] = []
        self.last_sent = clock.monotonic()

    def add(self, message: Outgoing | Message) -> None:
        """A `Message` is one of theirs, and stands for the application's answer to it."""
        self._waiting.append(message)

    async def flush(self, is_last: bool = False) -> None:
        """The last lets the session go first, so that its engine can log on again as soon as it hears."""
        if not self._waiting and not is_last:
            return
        waiting, self._waiting = self._waiting, []
        asked = [each for each in waiting if isinstance(each, Message)]
        given = iter(await self._application.answer(asked, self._numbers.since) if asked else ())
        found = [next(given) if isinstance(each, Message) else Answer(each, True) for each in waiting]
        answers = [each for each in found if each]
        now = format_time(self._clock.time())
        data = [self._encode(each.message, self._numbers.assign(each.message, now), now) for each in answers]
        if is_last:
            await self._numbers.release()
        else:
            await self._numbers.settle(exactly=not all(each.is_repeatable for each in answers))
        await self._write(data)

    async def give_up(self, why: str) -> None:
        """Leave unanswered, and so to be sent again, all that was read since the last answers.

        The Logout's number is not saved yet. If it never is, the engine refuses one Logon as too low, and no more.
        """
        self._waiting = []
        self._numbers.roll_back()
        logout, now = outgoing(tags.LOGOUT, [as_text(why)]), format_time(self._clock.time())
        await self._write([self._encode(logout, self._numbers.assign(logout, now), now)])

    async def resend(self, first: int, last: int) -> None:
        """Answers go again as they were. A gap fill stands for the rest."""
        await self.flush()
        last = min(last or self._numbers.next_out, self._numbers.next_out - 1)
        kept = await self._numbers.answers(first, last)
        now, data = format_time(self._clock.time()), []
        for each in kept:
            data += self._gap_fill(first, each.number, now)
            data.append(self._encode(Outgoing(each.kind, each.fields), each.number, now, each.sent))
            first = each.number + 1
        await self._write(data + self._gap_fill(first, last + 1, now))

    def _gap_fill(self, first: int, following: int, now: str) -> list[bytes]:
        fill = outgoing(tags.SEQUENCE_RESET, [(tags.NEW_SEQ_NO, following), (tags.GAP_FILL_FLAG, "Y")])
        return [self._encode(fill, first, now, now)] if first < following else []

    def _encode(self, message: Outgoing, number: int, now: str, first_sent: str = "") -> bytes:
        return encode(message, number, SERVICE, self._target, now, first_sent)

    async def _write(self, data: list[bytes]) -> None:
        if data:
            self.last_sent = self._clock.monotonic()
            await self._link.write(b"".join(data))
