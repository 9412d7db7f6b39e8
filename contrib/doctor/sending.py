"""Whether messages get through."""

import asyncio
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from contrib.delivery.channels import Undelivered
from contrib.delivery.mail import RelayFailed, try_mail
from contrib.delivery.webhooks import open_session, try_webhook
from contrib.doctor.check import Check, failed, named, ok, warning
from contrib.service.reach import Reach, mail_address
from contrib.settings import Settings
from contrib.store.faults import RELAY, Fault, Way
from contrib.store.outbox import CLEARING_HOUSE, Channel

_RESERVED = re.compile(r"[@.](example|invalid|test|example\.(com|net|org))$", re.IGNORECASE)
"""The domains that RFC 2606 keeps for examples."""


def check_mail(reach: Reach) -> Iterator[Check]:
    settings = reach.settings
    if not settings.smtp_url:
        yield warning("mail", "No mail is sent, to members or of alerts.", "Set CROSSING_SMTP_URL, and restart.")
        return
    if fault := reach.relay_fault:
        yield failed("mail", f"No mail can be sent: {fault.error}", fault.mend)
    else:
        yield from list(_failing(reach, "mail", "mail")) or [ok("mail", "The mail server takes mail from this host.")]
    if not settings.alert_email:
        yield warning("mail", "Alerts are mailed to nobody.", "Set CROSSING_ALERT_EMAIL, and restart.")
    if settings.mail_from.endswith("@localhost"):
        finding = f"Mail is from {settings.mail_from}, which banks' servers are likely to refuse."
        yield warning("mail", finding, "Set CROSSING_MAIL_FROM to an address at your own domain, and restart.")


def check_webhooks(reach: Reach) -> Iterator[Check]:
    finding = f"None of the {len(reach.hooks)} set is failing." if reach.hooks else "None is set."
    yield from list(_failing(reach, "webhook", "webhooks")) or [ok("webhooks", finding)]


def check_members(reach: Reach) -> Iterator[Check]:
    members = [member for member in reach.facts.roster.members.values() if not member.resigned]
    if not members:
        yield failed("members", "There are none.", "Run `crossing members load FILE`.")
    elif cut_off := [member.id for member in members if not reach.is_reachable(member.id)]:
        mend = "Give each a mail address that works, or a webhook: `crossing members webhook MEMBER URL`."
        yield failed("members", f"A notice would only wait in the inbox of {named(cut_off)}.", mend)
    else:
        yield ok("members", f"All {len(members)} can be reached.")
    if samples := [member.id for member in members if _RESERVED.search(member.email or "")]:
        mend = "Load their real addresses. If they are the samples, undo that load with `crossing reverse ENTRY`."
        yield warning("members", f"The mail addresses of {named(samples)} are only examples.", mend)


def _failing(reach: Reach, channel: Channel, subject: str) -> Iterator[Check]:
    members: dict[Fault, list[str]] = defaultdict(list)
    for member in _recipients(reach):
        if fault := reach.ways(member).get(channel):
            members[fault].append(member or "CROSSING_ALERT_EMAIL")
    for fault, names in members.items():
        yield failed(subject, f"{named(names)}: {fault.error}", fault.mend)


def _recipients(reach: Reach) -> list[str]:
    return [CLEARING_HOUSE, *filter(reach.facts.roster.is_active, reach.facts.roster.members)]


async def tried(reach: Reach) -> Reach:
    """With what trying each way now finds. No message is sent, so a fault that the service has met still stands."""
    addresses = {mail_address(reach.settings, reach.facts, member) for member in _recipients(reach)}
    hooks = {Way.of_webhook(hook): hook["url"] for member in _recipients(reach) if (hook := reach.hooks.get(member))}
    found = await asyncio.gather(
        _try_mail(reach.settings, sorted(filter(None, addresses))),
        *(_try_webhook(reach.settings, way, url) for way, url in hooks.items()),
    )
    faults = {way: Fault(str(error), error.mend) for errors in found for way, error in errors.items()}
    for way, fault in reach.faults.items():
        when = "Restart the service if you have mended it." if way == RELAY else "It clears at the next delivery."
        faults.setdefault(
            way, fault._replace(error=f"{fault.error} (when the service last tried)", mend=f"{fault.mend} {when}")
        )
    return replace(reach, faults=faults)


async def _try_mail(settings: Settings, addresses: Iterable[str]) -> dict[Way, Undelivered]:
    try:
        refused = await try_mail(settings, addresses) if settings.smtp_url else {}
    except RelayFailed as error:
        return {RELAY: error}
    return {Way("mail", address): error for address, error in refused.items()}


async def _try_webhook(settings: Settings, way: Way, url: str) -> dict[Way, Undelivered]:
    try:
        async with open_session(settings.webhook_ca) as session:
            await try_webhook(session, url)
    except Undelivered as error:
        return {way: error}
    return {}
