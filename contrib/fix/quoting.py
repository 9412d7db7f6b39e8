"""What a logged-on member may do: send quotes, through the same operation as over HTTP."""

from collections.abc import Sequence
from datetime import UTC, date, timedelta
from functools import partial

from contrib.common.access import digest_of
from contrib.errors import Forbidden, TooOften, Unavailable
from contrib.fix import tags
from contrib.fix.answers import CONFIRM, TooLate, answer_to
from contrib.fix.curves import CurveReader
from contrib.fix.link import Clock
from contrib.fix.sender import Answer
from contrib.fix.wire import Message, parse_time
from contrib.formats.json_text import to_json
from contrib.operations import quotes
from contrib.operations.admission import admit_holder
from contrib.operations.call import Call, Upload
from contrib.operations.receipts import Receipt
from contrib.service.core import Service
from contrib.store.fix_sessions import used_key
from contrib.store.turns import in_turn
from crossing.errors import Invalid

OLDEST_RESENT = 60
"""Seconds."""
LONGEST_QUOTE_ID = 200
_DAYS_IN_DOUBT = 7
_CHECKED, _CONFIRMED = (quotes.Sending.model_validate({"confirm": confirm}) for confirm in (False, True))


class Quoting:
    kinds = frozenset([tags.QUOTE, tags.MASS_QUOTE])

    def __init__(self, call: Call, address: str, clock: Clock) -> None:
        self._service, self._digest, self._address, self._clock = call.service, call.digest, address, clock
        self.member = call.caller.member or ""
        self._reader = CurveReader(call.facts.rulebook.latest)
        self._too_often: TooOften | None = None

    @classmethod
    async def admit(cls, service: Service, token: str, address: str, clock: Clock) -> "Quoting":
        """Raises a `Refusal` unless the token may send quotes."""
        quoting = cls(await admit_holder(service, digest_of(token), address), address, clock)
        quoting.check()
        return quoting

    def today(self) -> date:
        return self._service.cache.estimate_now().astimezone(UTC).date()

    def check(self) -> None:
        call = self._call()
        quotes.send.admit(call.caller)
        if not call.facts.roster.is_active(self.member):
            raise Forbidden(f"{self.member} has resigned, and sends nothing.")

    async def answer(self, messages: Sequence[Message], since: date) -> list[Answer]:
        """Raises `Unavailable` if it cannot tell whether one was stored, since a refusal would say that it was not."""
        if (specification := self._service.cache.facts.rulebook.latest) is not self._reader.specification:
            self._reader = CurveReader(specification)
        self._too_often = None
        outcomes = await in_turn([partial(self._send, message, since) for message in messages])
        for outcome in outcomes:
            if isinstance(outcome, Unavailable):
                raise outcome
        return list(map(answer_to, messages, outcomes))

    def _call(self) -> Call:
        return Call.of(self._service, self._service.cache, self._digest, self._address)

    async def _send(self, message: Message, since: date) -> Receipt:
        quote_id, key = message.fields[tags.QUOTE_ID], None
        if len(quote_id) > LONGEST_QUOTE_ID or not (quote_id.isascii() and quote_id.isprintable()):
            raise Invalid(f"QuoteID (117) must be 1 to {LONGEST_QUOTE_ID} printable ASCII characters")
        if message.is_late or message.says(tags.POSS_DUP_FLAG) or message.says(tags.POSS_RESEND):
            key = await self._stored_under(quote_id, since)
            if not key and self._age(message) > OLDEST_RESENT:
                raise TooLate("This quote was never stored, and is now over a minute old. Send a fresh one.")
        call = self._call() if key else await self._admitted()  # what is stored must not be refused as too frequent
        curves = [{"index": index, "quotes": rates} for index, rates in self._reader.read(message).items()]
        body = to_json({"curves": curves} if curves[1:] else curves[0])
        query = _CONFIRMED if message.fields.get(tags.QUOTE_REQ_ID) == CONFIRM else _CHECKED
        return await quotes.send(call, query, Upload(body, "application/json", key or _key(self.today(), quote_id)))

    async def _admitted(self) -> Call:
        """Those behind a quote that came too often are refused too. After a crash it could be stored after them."""
        if not self._too_often:
            try:
                return await admit_holder(self._service, self._digest, self._address, cached=True)
            except TooOften as error:
                self._too_often = error
        raise TooOften(str(self._too_often))

    async def _stored_under(self, quote_id: str, since: date) -> str | None:
        """The day may have turned since the quote was first sent."""
        today = self.today()
        days = {min(since + timedelta(count), today) for count in range(_DAYS_IN_DOUBT)} | {today}
        return await used_key(self._service.pools.intake, self.member, [_key(day, quote_id) for day in days])

    def _age(self, message: Message) -> float:
        fields = message.fields
        made = fields.get(tags.TRANSACT_TIME) if message.says(tags.POSS_RESEND) else None
        return self._clock.time() - parse_time(fields.get(tags.ORIG_SENDING_TIME) or made or fields[tags.SENDING_TIME])


def _key(day: date, quote_id: str) -> str:
    return f"FIX {day} {quote_id}"
