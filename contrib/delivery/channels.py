"""One attempt to send one message."""

import base64
import secrets
from datetime import UTC, datetime
from email.message import EmailMessage
from email.utils import format_datetime
from urllib.parse import unquote

import aiohttp
import aiosmtplib
from pydantic import AnyUrl
from standardwebhooks import Webhook

from contrib.json_text import to_json
from contrib.store.database import Row

LOOPBACK = ("localhost", "127.0.0.1", "::1", "[::1]")


class Undelivered(Exception):
    """The other end did not take the message."""


async def send_mail(server: AnyUrl, sender: str, recipient: str, message: Row) -> None:
    mail = EmailMessage()
    mail["From"], mail["To"] = sender, recipient
    mail["Subject"] = " ".join(message["subject"].split())
    mail["Date"] = format_datetime(datetime.now(UTC))
    mail["Message-ID"] = f"<{message['id']}@{sender.rpartition('@')[2]}>"  # the same in every attempt
    mail["Auto-Submitted"] = "auto-generated"
    mail.set_content(message["body"])
    implicit_tls = server.scheme == "smtps"
    # STARTTLS is used wherever it is offered, and insisted on before a password crosses a network.
    must_upgrade = bool(server.username) and not implicit_tls and server.host not in LOOPBACK
    try:
        await aiosmtplib.send(
            mail,
            sender=sender,
            recipients=[recipient],
            hostname=(server.host or "").strip("[]"),
            port=server.port or (465 if implicit_tls else 25),
            username=unquote(server.username) if server.username else None,
            password=unquote(server.password) if server.password else None,
            use_tls=implicit_tls,
            start_tls=must_upgrade or None,
        )
    except aiosmtplib.SMTPException as error:
        raise Undelivered(str(error)) from None


def new_webhook_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


async def send_webhook(session: aiohttp.ClientSession, url: str, secret: str, message: Row) -> None:
    """As Standard Webhooks has it: one id across attempts, a fresh timestamp for each, and only 2xx succeeds."""
    data = {"index": message["index_name"], "date": message["day"], **message["data"]}
    fields = {"member": message["member"], "subject": message["subject"], "text": message["body"]}
    body = to_json({"type": message["kind"], "timestamp": message["at"], "data": data, **fields})
    identifier, now = f"msg_{message['id'].hex}", datetime.now(UTC)
    headers = {
        "Content-Type": "application/json",
        "webhook-id": identifier,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(secret).sign(identifier, now, body.decode()),
    }
    try:
        async with session.post(url, data=body, headers=headers, allow_redirects=False) as response:
            if not 200 <= response.status < 300:
                raise Undelivered(f"the endpoint answered {response.status}")
    except aiohttp.ClientError as error:
        raise Undelivered(str(error) or type(error).__name__) from None
