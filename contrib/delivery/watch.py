"""Noting which ways of sending fail, and saying so: in the log, to the operators, and in who shows as reachable."""

import asyncio
import logging

from contrib.delivery.channels import Undelivered
from contrib.delivery.mail import RelayFailed, try_mail
from contrib.delivery.webhooks import Gone
from contrib.errors import Unavailable
from contrib.messages.base import to_house
from contrib.service.core import Service
from contrib.store.faults import RELAY, Fault, Way, clear_fault, note_fault
from contrib.store.ledger import SCHEDULER

RELAY_SECONDS = 300

log = logging.getLogger(__name__)


class Watch:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._db = service.pools.work

    async def keep_trying_the_relay(self) -> None:
        """From the start, so that a mail server that won't do is found before a notice needs it."""
        while self._service.settings.smtp_url:
            try:
                await self.try_the_relay()
            except Unavailable:
                pass
            except Exception:
                log.exception("cannot try the mail server, and will try again")
            await asyncio.sleep(RELAY_SECONDS)

    async def try_the_relay(self) -> None:
        try:
            await try_mail(self._service.settings)
        except RelayFailed as error:
            if not await self.failed(RELAY, error):
                log.error("Mail still cannot be sent. %s", error.mend)
        else:
            await self.worked(RELAY)

    async def worked(self, way: Way) -> None:
        if await clear_fault(self._db, way) and way == RELAY:
            log.info("mail can be sent again")

    async def failed(self, way: Way, error: Undelivered, member: str = "") -> bool:
        """Whether it was news. The log names no member or address."""
        if not await note_fault(self._db, way, Fault(str(error), error.mend, isinstance(error, Gone))):
            return False
        if way == RELAY:
            log.error("Mail cannot be sent. %s", error.mend)
        else:
            log.warning("Sending by %s to one address fails: `crossing doctor` says whose. %s", way.kind, error.mend)
        if way == RELAY or isinstance(error, Gone):
            await self._alert(way, error, member)
        return True

    async def _alert(self, way: Way, error: Undelivered, member: str) -> None:
        async with self._service.change(self._db, SCHEDULER) as change:
            cause, once = f"The cause: {error}", f"fault {way.kind} {way.address} {change.now.date()}"
            alert = (
                to_house("mail_failing", "No mail can be sent", cause, error.mend, once=once)
                if way == RELAY
                else to_house("webhook_gone", f"The webhook of {member} is gone", cause, error.mend, once=once)
            )
            await change.announce("alert", [alert])
