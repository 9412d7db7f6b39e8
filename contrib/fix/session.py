"""The session layer, from a Logon that has been admitted to the end of its connection."""

import asyncio
from contextlib import suppress

from contrib.errors import Refusal, Unavailable
from contrib.fix import tags
from contrib.fix.dictionary import Dictionary, Fault, Reason
from contrib.fix.link import Clock, Link
from contrib.fix.numbering import Numbering, TakenOver
from contrib.fix.sender import Application, Sender
from contrib.fix.wire import (
    MESSAGE_BYTES,
    SERVICE,
    VERSION,
    Fields,
    Garbled,
    Message,
    Oversized,
    as_text,
    outgoing,
    parse_time,
)

SKEW_SECONDS = 120
"""How far a SendingTime may be from our clock."""
LONGEST_HEARTBEAT = 300
AT_ONCE = 32
"""Messages that are read before they are answered. Their quotes share a commit."""
HELD_FIELDS = 100_000
"""Of the messages that wait behind a gap."""
_TEST_AFTER, _DROP_AFTER = 1.2, 2.4
"""Heartbeat intervals of silence."""
_BUSY_CHECKPOINT, _IDLE_CHECKPOINT = 1, 5
"""Seconds."""


class _End(Exception):
    """Log out, with these words if there are any."""


class Session:
    def __init__(
        self,
        link: Link,
        logon: Message,
        numbers: Numbering,
        application: Application,
        dictionary: Dictionary,
        clock: Clock,
    ) -> None:
        self._link, self._logon, self._numbers = link, logon, numbers
        self._application, self._dictionary, self._clock = application, dictionary, clock
        self._name = logon.fields[tags.SENDER_COMP_ID]
        self._sender = Sender(link, self._name, numbers, application, clock)
        self._interval = 0
        self._last_heard = self._last_checkpoint = clock.monotonic()
        self._is_testing = self._is_stopping = False
        self._held: dict[int, Message | None] = {}
        """What came after a gap, by number. None stands for a message that needs only to be counted."""
        self._held_fields = 0
        self._asked_at = 0.0
        """When a gap was last asked for, or last grew smaller."""

    def stop(self) -> None:
        self._is_stopping = True
        self._link.wake()

    async def run(self) -> None:
        try:
            try:
                await self._converse()
            except _End as end:
                self._send(tags.LOGOUT, [as_text(str(end))] if end.args else [])
            await self._sender.flush(is_last=True)
        except Unavailable as error:
            await self._sender.give_up(f"{error} Log on again, and resend what has had no answer.")
        except TakenOver:
            pass  # the numbers are no longer ours to send with
        except BaseException:
            self._numbers.roll_back()
            raise

    async def _converse(self) -> None:
        self._link.stream.most_bytes = MESSAGE_BYTES
        self._log_on(self._logon)
        await self._sender.flush()
        while True:
            is_drained = await self._read_some()
            await self._sender.flush()
            if (is_drained and self._link.has_ended) or not await self._keep_time():
                return
            await (self._link.wait() if is_drained else asyncio.sleep(0))

    async def _read_some(self) -> bool:
        """Whether that was all there is."""
        for _ in range(AT_ONCE):
            if self._numbers.next_in in self._held:
                self._take_held()
                continue
            try:
                if not (message := self._link.stream.take()):
                    return True
            except Oversized:
                raise _End(f"A message may be {MESSAGE_BYTES:,} bytes long.") from None
            except Garbled:
                if self._link.stream.dropped > MESSAGE_BYTES:
                    raise _End("Too much was garbled. Check BodyLength (9) and CheckSum (10).") from None
            else:
                self._last_heard, self._is_testing = self._clock.monotonic(), False
                await self._receive(message)
        return False

    async def _keep_time(self) -> bool:
        """Whether the other side is still there."""
        if self._is_stopping:
            raise _End("This replica is stopping. Log on again.")
        try:
            self._application.check()
        except Refusal as refusal:
            raise _End(str(refusal)) from None
        now, patience = self._clock.monotonic(), self._interval or LONGEST_HEARTBEAT
        # What came while we were busy has not been read yet, so silence counts only once a TestRequest has gone.
        if self._is_testing and now - self._last_heard >= patience * _DROP_AFTER:
            return False
        if not self._is_testing and now - self._last_heard >= patience * _TEST_AFTER:
            self._is_testing, self._last_heard = True, now - patience * _TEST_AFTER
            self._send(tags.TEST_REQUEST, [(tags.TEST_REQ_ID, "TEST")])
        elif not self._is_testing and self._interval and now - self._sender.last_sent >= self._interval:
            self._send(tags.HEARTBEAT)
        if self._held and now - self._asked_at >= patience * _DROP_AFTER:
            self._ask_for_the_gap()
        await self._sender.flush()
        if now - self._last_checkpoint >= (_IDLE_CHECKPOINT if self._numbers.is_saved else _BUSY_CHECKPOINT):
            self._last_checkpoint = now
            if not self._held:
                self._numbers.since = self._application.today()
            with suppress(Unavailable):  # it may be back before there is anything to send
                await self._numbers.checkpoint()
        return True

    def _send(self, kind: str, fields: Fields = (), answering: Message | None = None) -> None:
        self._sender.add(outgoing(kind, fields, answering))

    def _log_on(self, logon: Message) -> None:
        number, self._interval = logon.number or 0, int(logon.fields[tags.HEART_BT_INT])
        fields: list[tuple[int, object]] = [(tags.ENCRYPT_METHOD, 0), (tags.HEART_BT_INT, self._interval)]
        if logon.says(tags.RESET_SEQ_NUM_FLAG):
            self._numbers.reset()
            self._held, self._held_fields = {}, 0
            fields.append((tags.RESET_SEQ_NUM_FLAG, "Y"))
        if number < self._numbers.next_in:
            raise self._too_low(number)
        if int(logon.fields[tags.ENCRYPT_METHOD]) or self._interval > LONGEST_HEARTBEAT:
            raise _End(f"EncryptMethod (98) must be 0, and HeartBtInt (108) at most {LONGEST_HEARTBEAT}.")
        self._send(tags.LOGON, fields, logon)
        self._count(number)
        if not self._held:
            self._numbers.since = self._application.today()

    async def _receive(self, message: Message) -> None:
        if message.fields[tags.BEGIN_STRING] != VERSION:
            raise _End("Incorrect BeginString")
        if (number := message.number) is None:
            raise _End("MsgSeqNum (34) is missing, or is not a number.")
        try:
            self._dictionary.check(message)
            self._check_header(message)
            await self._place(message, number)
        except Fault as fault:
            self._sender.add(fault.reject(message))
            if not _is_hard_reset(message):
                self._count(number)
            if fault.reason in (Reason.COMP_ID, Reason.SENDING_TIME):
                raise _End from None

    def _check_header(self, message: Message) -> None:
        fields = message.fields
        if fields[tags.SENDER_COMP_ID] != self._name or fields[tags.TARGET_COMP_ID] != SERVICE:
            raise Fault(Reason.COMP_ID)
        if abs((sent := parse_time(fields[tags.SENDING_TIME])) - self._clock.time()) > SKEW_SECONDS:
            raise Fault(Reason.SENDING_TIME)
        if message.says(tags.POSS_DUP_FLAG) and message.kind != tags.SEQUENCE_RESET:
            if tags.ORIG_SENDING_TIME not in fields:
                raise Fault(Reason.MISSING, tags.ORIG_SENDING_TIME)
            if parse_time(fields[tags.ORIG_SENDING_TIME]) > sent:
                raise Fault(Reason.SENDING_TIME)

    async def _place(self, message: Message, number: int) -> None:
        """A few messages are acted on whatever their number. The rest take their turn."""
        if message.kind == tags.LOGOUT:
            if number == self._numbers.next_in:
                self._count(number)
            raise _End
        if message.kind == tags.LOGON and message.says(tags.RESET_SEQ_NUM_FLAG):
            await self._sender.flush()
            self._log_on(message)
        elif _is_hard_reset(message):
            self._skip_to(int(message.fields[tags.NEW_SEQ_NO]))
        elif message.kind == tags.RESEND_REQUEST:
            first, last = int(message.fields[tags.BEGIN_SEQ_NO]), int(message.fields[tags.END_SEQ_NO])
            if not first or 0 < last < first:
                raise Fault(Reason.OUT_OF_RANGE, tags.BEGIN_SEQ_NO)
            await self._sender.resend(first, last)
            self._count(number)
        elif number == self._numbers.next_in:
            self._act_on(message)
        elif number > self._numbers.next_in:
            self._hold(number, message)
        elif not message.says(tags.POSS_DUP_FLAG):
            raise self._too_low(number)

    def _act_on(self, message: Message) -> None:
        """It is the next in sequence."""
        self._numbers.next_in += 1
        self._asked_at = self._last_heard
        if message.kind in self._application.kinds:
            self._sender.add(message)
        elif message.kind == tags.TEST_REQUEST:
            self._send(tags.HEARTBEAT, [(tags.TEST_REQ_ID, message.fields[tags.TEST_REQ_ID])], message)
        elif message.kind == tags.SEQUENCE_RESET:
            self._skip_to(int(message.fields[tags.NEW_SEQ_NO]))
        elif message.kind == tags.LOGON:
            raise _End("This session is logged on already.")
        elif message.kind not in (tags.HEARTBEAT, tags.REJECT, tags.BUSINESS_MESSAGE_REJECT):
            unsupported = [
                (tags.REF_SEQ_NUM, message.number),
                (tags.TEXT, "Unsupported Message Type"),
                (tags.REF_MSG_TYPE, message.kind),
                (tags.BUSINESS_REJECT_REASON, 3),
            ]
            self._send(tags.BUSINESS_MESSAGE_REJECT, unsupported, message)

    def _count(self, number: int) -> None:
        """Note a message that needs nothing more done."""
        if number == self._numbers.next_in:
            self._numbers.next_in += 1
        elif number > self._numbers.next_in:
            self._hold(number, None)

    def _hold(self, number: int, message: Message | None) -> None:
        """What there is no room for is dropped. It comes again, since all from the gap onward is asked for."""
        if not self._held:
            self._ask_for_the_gap()
            self._held_fields = 0
        if self._held_fields < HELD_FIELDS and number not in self._held:
            self._held[number] = message
            self._held_fields += len(message.order) if message else 1

    def _take_held(self) -> None:
        if not (message := self._held.pop(self._numbers.next_in)):
            self._numbers.next_in += 1
            return
        message.is_late = True
        try:
            self._act_on(message)
        except Fault as fault:
            self._sender.add(fault.reject(message))

    def _ask_for_the_gap(self) -> None:
        self._asked_at = self._clock.monotonic()
        self._send(tags.RESEND_REQUEST, [(tags.BEGIN_SEQ_NO, self._numbers.next_in), (tags.END_SEQ_NO, 0)])

    def _skip_to(self, number: int) -> None:
        """A quote that is held was really sent, so it is answered even if a gap fill passes over it."""
        if number < self._numbers.next_in:
            raise Fault(Reason.OUT_OF_RANGE)
        for passed in sorted(each for each in self._held if each < number):
            if (message := self._held.pop(passed)) and message.kind in self._application.kinds:
                message.is_late = True
                self._sender.add(message)
        self._numbers.next_in = number

    def _too_low(self, number: int) -> _End:
        return _End(f"MsgSeqNum too low, expecting {self._numbers.next_in} but received {number}")


def _is_hard_reset(message: Message) -> bool:
    return message.kind == tags.SEQUENCE_RESET and not message.says(tags.GAP_FILL_FLAG)
