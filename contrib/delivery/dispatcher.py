"""Working through the outbox. Each member and channel is a lane of its own, so one dead endpoint delays no other."""

import asyncio
import logging
from contextlib import suppress
from datetime import timedelta

import aiohttp

from contrib.delivery.channels import Undelivered
from contrib.delivery.mail import RelayFailed, send_mail
from contrib.delivery.watch import Watch
from contrib.delivery.webhooks import Gone, open_session, send_webhook
from contrib.errors import Unavailable
from contrib.messages.base import to_house
from contrib.service.core import Service
from contrib.service.reach import mail_address
from contrib.store import outbox
from contrib.store.clock import service_now
from contrib.store.database import Row
from contrib.store.faults import RELAY, Way, faults
from contrib.store.ledger import SCHEDULER
from contrib.store.outbox import CLEARING_HOUSE, Channel
from contrib.store.tokens import old_secrets, webhooks

POLL_SECONDS = 1
LEASE = timedelta(seconds=20)
ALERT_AFTER = timedelta(minutes=40)
"""Of the hour that 1.27.4 allows."""
WAITS = tuple(timedelta(seconds=wait) for wait in (2, 4, 8, 15, 30, 60, 120, 240, *[300] * 12, *[1800] * 22))
"""After each failed attempt: at most five minutes for the first hour, and giving up after about twelve hours."""
LONGEST_WAIT = timedelta(hours=1)
"""That an endpoint may ask for."""
LAST_CALL = timedelta(minutes=55)
"""From the snap. Whatever its endpoint asks, a notice is tried again by then."""

log = logging.getLogger(__name__)


class Dispatcher:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._db = service.pools.work
        self._watch = Watch(service)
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
            async with open_session(self._service.settings.webhook_ca) as session:
                while message := await outbox.claim(self._db, member, channel, LEASE):
                    try:
                        await (self._post(session, message) if channel == "webhook" else self._mail(message))
                    except Undelivered as error:
                        await self._put_off(message, error)
                    else:
                        await outbox.mark_delivered(self._db, message["delivery"])

    async def _post(self, session: aiohttp.ClientSession, message: Row) -> None:
        """The address is looked up each time, as it is for mail, so that a corrected one is used at once."""
        member = message["member"]
        if not (hook := (await webhooks(self._db)).get(member)):
            raise Undelivered("the member has no webhook")
        way = Way.of_webhook(hook)
        if (fault := (await faults(self._db)).get(way)) and fault.gone:
            raise Gone
        try:
            await send_webhook(session, hook["url"], hook["secret"], message, await old_secrets(self._db, member))
        except Undelivered as error:
            await self._watch.failed(way, error, member)
            raise
        await self._watch.worked(way)

    async def _mail(self, message: Row) -> None:
        settings = self._service.settings
        address = mail_address(
            settings, (await self._service.refresh(self._db)).facts, message["member"] or CLEARING_HOUSE
        )
        if not address or not settings.smtp_url:
            raise Undelivered("there is no mail server, or no address")
        way = Way("mail", address)
        try:
            await send_mail(
                settings.smtp_url, settings.mail_from, address, message, settings.smtp_tls, settings.smtp_ca
            )
        except Undelivered as error:
            await self._watch.failed(RELAY if isinstance(error, RelayFailed) else way, error)
            raise
        await self._watch.worked(RELAY)
        await self._watch.worked(way)

    async def _wait(self, message: Row, asked: timedelta | None) -> timedelta:
        usual = WAITS[message["attempts"] - 1]
        if asked and message["snap"]:
            age = await service_now(self._db) - message["snap"]
            if age < timedelta(hours=1):
                asked = min(asked, LAST_CALL - age)
        return max(usual, min(asked, LONGEST_WAIT)) if asked else usual

    async def _put_off(self, message: Row, failure: Undelivered) -> None:
        delivery, error, asked = message["delivery"], str(failure), failure.retry_after
        if message["attempts"] <= len(WAITS) and not isinstance(failure, Gone):
            await outbox.mark_for_retry(self._db, delivery, error, await self._wait(message, asked))
            if asked and asked > timedelta():
                await outbox.hold_back(self._db, message["member"], "webhook", error, min(asked, LONGEST_WAIT))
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
