"""A small FIX initiator. It is built on simplefix, so it shares no code with what it tests."""

import asyncio
import time
from contextlib import suppress

import simplefix

ADMINISTRATIVE = "012345A"


def timestamp(seconds):
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(seconds)) + f".{int(seconds % 1 * 1000):03}"


def mass_quote(quote_id, *curves, more=()):
    """The type and fields of one, from curves as JSON has them."""
    fields = [(117, quote_id), *more, (296, len(curves))]
    for curve in curves:
        fields += [(302, curve["index"]), (304, len(curve["quotes"])), (295, len(curve["quotes"]))]
        for tenor, rate in curve["quotes"].items():
            fields += [(299, tenor), (55, f"{curve['index']}-{tenor}"), (631, rate)]
    return "i", fields


def receipt_of(answer):
    """What an acceptance says, in the form of a receipt over HTTP."""
    assert answer[297] == "0", answer[58]
    first, *parts = answer[58].split("; ")
    id, _, received_at = first.split()
    curves = []
    for part in parts:
        head, *lists = part.split(", ")
        index, found, day = head.partition(" counts for ")
        if found:
            said = {name: tenors for name, *tenors in map(str.split, lists)}
            day = None if day == "no close" else day
            curves.append({"index": index, "counts_for": day, "missing": [], "skipped": []} | said)
    return {"id": id, "received_at": received_at, "curves": curves}


class Initiator:
    """It keeps its numbers and its quotes from one connection to the next. A message is a dict by tag."""

    def __init__(self, member, token, now=time.time):
        self.member, self.token, self.now = member, token, now
        self.next_out = self.next_in = 1
        self.sent = {}
        self._writer, self._early = None, set()
        self.is_logged_on = False

    async def connect(self, port, **options):
        self.close()
        self._reader, self._writer = await asyncio.open_connection("127.0.0.1", port, **options)
        self._parser, self._early = simplefix.FixParser(), set()
        return self

    def close(self):
        self.is_logged_on = False
        if self._writer:
            self._writer.transport.abort()

    def write(self, data):
        if not self._writer.is_closing():
            self._writer.write(data)

    def encode(self, kind, fields=(), number=None, header=()):
        """It takes the next number, unless given one."""
        now = timestamp(self.now())
        if number is None:
            number, self.next_out = self.next_out, self.next_out + 1
            self.sent[number] = kind, fields, now
        message = simplefix.FixMessage()
        start = {8: "FIX.4.4", 35: kind, 34: number, 49: self.member, 52: now, 56: "CROSSING"} | dict(header)
        for tag, value in [*start.items(), *fields]:
            message.append_pair(tag, value)
        return message.encode()

    def send(self, *message, **options):
        self.write(self.encode(*message, **options))

    async def receive(self):
        """The next message whatever it is, or None once the connection has ended."""
        async with asyncio.timeout(30):
            while not (parsed := self._parser.get_message()):
                data = b""
                with suppress(ConnectionError):
                    data = await self._reader.read(4096)
                if not data:
                    self.is_logged_on = False
                    return None
                self._parser.append_buffer(data)
        assert parsed.encode() == parsed.encode(raw=True), "a wrong length or checksum"
        message = {int(tag): value.decode("latin-1") for tag, value in parsed.pairs}
        if message[35] in "A5":
            self.is_logged_on = message[35] == "A"
        if message[35] == "5" and "database" in message.get(58, ""):
            return message  # its number may not have been saved
        number = int(message[34])
        assert number >= self.next_in or 43 in message or message[35] == "5", f"a number was used twice: {message}"
        self._early.update(range(number, int(message.get(36, number + 1))))
        while self.next_in in self._early:
            self._early.remove(self.next_in)
            self.next_in += 1
        return message

    async def ask(self, *message, **options):
        self.send(*message, **options)
        return await self.receive()

    async def log_on(self, reset=False, interval=30):
        """The answer. If it shows a gap, that is asked for."""
        if reset:
            self.next_out = self.next_in = 1
            self.sent = {}
        answer = await self.ask("A", [(98, 0), (108, interval), *([(141, "Y")] * reset), (554, self.token)])
        if answer and answer[35] == "A" and self.next_in <= int(answer[34]):
            self.send("2", [(7, self.next_in), (16, 0)])
        return answer

    async def log_out(self):
        assert (await self.ask("5"))[35] == "5"
        assert await self.receive() is None

    async def answer(self, quote_id):
        """As an engine would, it sees to the session until a quote is answered. None if the connection ends first."""
        while (message := await self.receive()) and message.get(117) != quote_id:
            assert message[35] not in "3j", message
            if message[35] == "1":
                self.send("0", [(112, message[112])])
            elif message[35] == "2":
                self._resend(int(message[7]))
        return message

    async def quote(self, quote_id, *curves, **more):
        self.send(*mass_quote(quote_id, *curves, **more))
        return await self.answer(quote_id)

    async def insist(self, ports, quote_id, *curves):
        """A quote's answer, and how many connections failed first. Only the session layer ever sends it again."""
        failures, is_sent = 0, False
        while True:
            with suppress(ConnectionError):
                if self.is_logged_on or await self._log_on_at(ports[failures % len(ports)]):
                    if not is_sent:
                        self.send(*mass_quote(quote_id, *curves))
                        is_sent = True
                    if answer := await self.answer(quote_id):
                        return answer, failures
            failures += 1
            await asyncio.sleep(0.05)

    async def _log_on_at(self, port):
        await (await self.connect(port)).log_on()
        return self.is_logged_on

    def _resend(self, first):
        for number in range(first, self.next_out):
            kind, fields, first_sent = self.sent[number]
            if kind in ADMINISTRATIVE:
                kind, fields = "4", [(36, number + 1), (123, "Y")]
            self.send(kind, fields, number, {43: "Y", 122: first_sent})
