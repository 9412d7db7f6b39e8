"""Listening for FIX, and deciding which connections become sessions."""

import asyncio
import logging
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from contrib.common.networks import client_address
from contrib.errors import Failure, Refusal, Unavailable
from contrib.fix import tags
from contrib.fix.dictionary import Dictionary, Fault
from contrib.fix.link import Clock, Link
from contrib.fix.numbering import Numbering
from contrib.fix.quoting import Quoting
from contrib.fix.session import SKEW_SECONDS, Session
from contrib.fix.wire import (
    SERVICE,
    VERSION,
    Garbled,
    Message,
    Oversized,
    as_text,
    encode,
    format_time,
    outgoing,
    parse_time,
)
from contrib.service.core import Service
from contrib.store.database import Database

log = logging.getLogger(__name__)

LOGON_SECONDS = 10
STRANGERS = 128
"""Connections that have yet to log on."""
_TICK_SECONDS = 0.25
_STOPPING_SECONDS = 5


class _TurnedAway(Exception):
    """The connection is closed with no answer, as FIX asks. The cause is for our log, so it names no member."""


class Acceptor:
    def __init__(self, service: Service, db: Database, clock: Clock | None = None) -> None:
        self.service, self._db, self.clock = service, db, clock or Clock()
        self.dictionary = Dictionary()
        self._strangers: dict[Link, None] = {}
        """The oldest first."""
        self._sessions: dict[Link, Session] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    @asynccontextmanager
    async def listen(self, host: str, port: int, tls: ssl.SSLContext | None = None) -> AsyncIterator[int]:
        """Gives the port. On leaving, each session is answered what it has asked, and is logged out."""
        try:
            server = await asyncio.get_running_loop().create_server(
                partial(Link, self._connect), host, port, ssl=tls, ssl_handshake_timeout=LOGON_SECONDS if tls else None
            )
        except OSError as error:
            raise Failure(f"cannot listen on {host}:{port}: {error.strerror}. Change CROSSING_FIX_PORT.") from None
        ticking = asyncio.create_task(self._keep_ticking())
        try:
            yield server.sockets[0].getsockname()[1]
        finally:
            server.close()
            ticking.cancel()
            await self._stop()

    def tick(self) -> None:
        """Have every connection look at the clock."""
        for link in [*self._strangers, *self._sessions]:
            link.wake()

    async def admit(self, logon: Message, link: Link) -> Quoting:
        address = client_address(link.peer, link.forwarded_for or "", self.service.trusted_proxies)
        return await Quoting.admit(self.service, logon.fields.get(tags.PASSWORD, ""), address, self.clock)

    async def _keep_ticking(self) -> None:
        while True:
            await asyncio.sleep(_TICK_SECONDS)
            self.tick()

    async def _stop(self) -> None:
        for link in self._strangers:
            link.abort()
        for session in self._sessions.values():
            session.stop()
        if self._tasks:
            await asyncio.wait(self._tasks, timeout=_STOPPING_SECONDS)
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _connect(self, link: Link) -> None:
        """When full, the oldest stranger makes way, so that hoarding connections keeps nobody out."""
        self._strangers[link] = None
        if len(self._strangers) > STRANGERS:
            oldest = next(iter(self._strangers))
            del self._strangers[oldest]
            oldest.abort()
        task = asyncio.create_task(self._serve(link, self.clock.monotonic() + LOGON_SECONDS))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _serve(self, link: Link, deadline: float) -> None:
        numbers = None
        try:
            if not (logon := await self._first_message(link, deadline)):
                link.abort()
                return
            application = await self._authenticate(logon, link)
            if not (numbers := await Numbering.claim(self._db, application.member, application.today())):
                raise _TurnedAway("its member has a session already")
            self._strangers.pop(link, None)
            session = self._sessions[link] = Session(link, logon, numbers, application, self.dictionary, self.clock)
            await session.run()
        except (_TurnedAway, Unavailable) as cause:
            log.info("a FIX logon was refused: %s", cause)
        except Exception:
            log.exception("a FIX connection failed")
        finally:
            link.part()
            self._sessions.pop(link, None)
            if link in self._strangers:
                del self._strangers[link]
                link.close()
        if numbers:
            await numbers.release_when_possible()

    async def _first_message(self, link: Link, deadline: float) -> Message | None:
        try:
            while not (link.is_past_proxy_line() and (message := link.stream.take())):
                if link.has_ended or self.clock.monotonic() >= deadline:
                    return None
                await link.wait()
        except (Garbled, Oversized):
            return None
        return message

    async def _authenticate(self, logon: Message, link: Link) -> Quoting:
        try:
            self._check(logon)
            application = await self.admit(logon, link)
        except Fault as fault:
            await self._explain(logon, link, str(fault))
            raise _TurnedAway(fault) from None
        except Unavailable:
            raise
        except Refusal as refusal:
            await self._explain(logon, link, str(refusal))
            raise _TurnedAway(f"its token cannot send quotes ({refusal.status.phrase})") from None
        if logon.fields[tags.SENDER_COMP_ID].encode("latin-1") != application.member.encode():
            raise _TurnedAway("its SenderCompID is not its token's member")
        return application

    def _check(self, logon: Message) -> None:
        if logon.fields[tags.BEGIN_STRING] != VERSION or logon.kind != tags.LOGON:
            raise _TurnedAway(f"its first message is not a Logon of {VERSION}")
        if logon.fields.get(tags.TARGET_COMP_ID) != SERVICE:
            raise _TurnedAway(f"its TargetCompID is not {SERVICE}")
        self.dictionary.check(logon)
        if abs(parse_time(logon.fields[tags.SENDING_TIME]) - self.clock.time()) > SKEW_SECONDS:
            raise _TurnedAway(f"its SendingTime is over {SKEW_SECONDS} seconds from our clock, in UTC")

    async def _explain(self, logon: Message, link: Link, why: str) -> None:
        """Only to a session that is starting afresh: one under way would count the Logout, and fall out of step."""
        if logon.number == 1 and (name := logon.fields.get(tags.SENDER_COMP_ID)):
            logout = outgoing(tags.LOGOUT, [as_text(why)], logon)
            await link.write(encode(logout, 1, SERVICE, name, format_time(self.clock.time())))
