"""Working through the outbox. Each member and channel is a lane of its own, so one dead endpoint delays no other."""

import asyncio
import logging
from contextlib import suppress
from datetime import timedelta

import aiohttp

from contrib.delivery.channels import Undelivered, send_mail, send_webhook
from contrib.errors import Unavailable
from contrib.messages.base import to_house
from contrib.service import Service, mail_address
from contrib.store import outbox
from contrib.store.database import Row
from contrib.store.ledger import SCHEDULER
from contrib.store.outbox import HOUSE, Channel
from contrib.store.tokens import webhooks

POLL_SECONDS = 1
ATTEMPT_SECONDS = 15
LEASE = timedelta(seconds=20)
ALERT_AFTER = timedelta(minutes=40)
"""Of the hour that 1.27.4 allows."""
WAITS = tuple(timedelta(seconds=wait) for wait in (2, 4, 8, 15, 30, 60, 120, 240, *[300] * 12, *[1800] * 22))
"""After each failed attempt: at most five minutes for the first hour, and giving up after about twelve hours."""

log = logging.getLogger(__name__)


class Dispatcher:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._db = service.pools.work
        self._lanes: dict[tuple[str, Channel], asyncio.Task[None]] = {}

    async def keep_delivering(self) -> None:
        try:
            while True:
                self._service.mail_waiting.clear()
                try:
                    await self._open_lanes()
                    await self._alert_if_late()
                except Unavailable:
                    pass
                except Exception:
                    log.exception("cannot read the outbox, and will try again")
                with suppress(TimeoutError):
                    async with asyncio.timeout(POLL_SECONDS):
                        await self._service.mail_waiting.wait()
        finally:
            for lane in self._lanes.values():
                lane.cancel()
            await asyncio.gather(*self._lanes.values(), return_exceptions=True)

    async def deliver_due(self) -> None:
        """Try once all that is due now, and wait for the outcome."""
        await self._open_lanes()
        await asyncio.gather(*self._lanes.values())
        await self._alert_if_late()

    async def _open_lanes(self) -> None:
        self._lanes = {lane: task for lane, task in self._lanes.items() if not task.done()}
        for lane in await outbox.waiting_lanes(self._db):
            if lane not in self._lanes:
                self._lanes[lane] = asyncio.create_task(self._work_lane(*lane))

    async def _work_lane(self, member: str, channel: Channel) -> None:
        with suppress(Unavailable):  # what was claimed falls due again
            async with aiohttp.ClientSession(cookie_jar=aiohttp.DummyCookieJar()) as session:
                while message := await outbox.claim(self._db, member, channel, LEASE):
                    await self._settle(message, await self._attempt(session, message))

    async def _attempt(self, session: aiohttp.ClientSession, message: Row) -> str | None:
        """Why it failed, if it did. The address is looked up each time, so that a corrected one is used at once."""
        member, settings = message["member"] or HOUSE, self._service.settings
        try:
            async with asyncio.timeout(ATTEMPT_SECONDS):
                if message["channel"] == "webhook":
                    if not (hook := (await webhooks(self._db)).get(member)):
                        return "the member has no webhook"
                    await send_webhook(session, hook["url"], hook["secret"], message)
                else:
                    address = mail_address(settings, (await self._service.refresh(self._db)).facts, member)
                    if not address or not settings.smtp_url:
                        return "there is no mail server, or no address"
                    await send_mail(settings.smtp_url, settings.mail_from, address, message)
        except TimeoutError:
            return f"no answer in {ATTEMPT_SECONDS} seconds"
        except (Undelivered, OSError, ValueError) as error:
            return ascii(str(error))[1:-1][:300]
        return None

    async def _settle(self, message: Row, error: str | None) -> None:
        delivery = message["delivery"]
        if error is None:
            await outbox.mark_delivered(self._db, delivery)
        elif message["attempts"] <= len(WAITS):
            await outbox.mark_for_retry(self._db, delivery, error, WAITS[message["attempts"] - 1])
        else:
            async with self._service.change(self._db, SCHEDULER) as change:
                await outbox.mark_failed(change.db, delivery, error)
                if message["member"]:  # an alert about an alert would never end
                    subject = f"Delivery by {message['channel']} to {message['member']} has failed"
                    text = f"{message['subject']}\nLast error: {error}\nDelivery {delivery} can be resent."
                    await change.announce("alert", [to_house("delivery_failed", subject, text)])

    async def _alert_if_late(self) -> None:
        now = (await self._service.refresh(self._db)).now
        alerts = [
            to_house(
                "notice_late",
                f"A notice has not reached {row['member']} by {row['channel']}, and its hour is running out",
                f"{row['subject']}\nLast error: {row['error']}",
                f"Procedures 1.27.4 allows one hour from {row['snap']:%H:%M} UTC. Serve it by other means.",
                index=row["index_name"],
                day=row["day"],
                once=f"late {row['id']}",
            )
            for row in await outbox.late_deliveries(self._db, now - ALERT_AFTER)
        ]
        if alerts:
            async with self._service.change(self._db, SCHEDULER) as change:
                await change.announce("alert", alerts)
