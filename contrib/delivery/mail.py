"""Talking to the mail server."""

import asyncio
import ssl
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from urllib.parse import unquote

import aiosmtplib
from pydantic import AnyUrl

from contrib.delivery.channels import ATTEMPT_SECONDS, NO_ANSWER, Undelivered, trusting
from contrib.delivery.letters import letter
from contrib.settings import LOOPBACK, Settings, TlsMode
from contrib.store.database import Row

_CONNECT = "Check that the mail server is running, and the scheme, host and port in CROSSING_SMTP_URL."
_TRUST = (
    "Name the file of the mail server's certificate, or of its authority's, in CROSSING_SMTP_CA, and use the host name "
    "that it bears in CROSSING_SMTP_URL. For a relay on this host, CROSSING_SMTP_TLS=none will do."
)
_TLS = "Turn TLS on at the mail server, or see CROSSING_SMTP_TLS. Port 465 needs smtps://, and 25 and 587 need smtp://."
_SIGN_IN = "Check the user and password in CROSSING_SMTP_URL."
_SENDER = "Set CROSSING_MAIL_FROM to an address that the mail server sends for, and sign in if it asks for that."
_RECIPIENT = "Check the address, and that the mail server relays to it for this host."


class RelayFailed(Undelivered):
    """The mail server takes no mail from us, whoever it is for."""


async def send_mail(
    server: AnyUrl, sender: str, recipient: str, message: Row, tls: TlsMode = "auto", ca: Path | None = None
) -> None:
    async with _session(server, tls, ca) as smtp:
        try:
            content = letter(sender, recipient, message)
            await smtp.sendmail(sender, [recipient], content, mail_options=_options(sender, recipient))
        except aiosmtplib.SMTPRecipientsRefused as error:
            raise _refused(error.recipients[0]) from None
        except aiosmtplib.SMTPDataError as error:
            raise _refused(error) from None
        except (aiosmtplib.SMTPNotSupported, ValueError) as error:
            raise Undelivered(str(error), _RECIPIENT) from None


async def try_mail(settings: Settings, recipients: Iterable[str] = ()) -> dict[str, Undelivered]:
    """Every step of sending but the message itself. Gives the addresses that are refused, or raises `RelayFailed`."""
    assert settings.smtp_url
    refused, sender = {}, settings.mail_from
    async with _session(settings.smtp_url, settings.smtp_tls, settings.smtp_ca) as smtp:
        await smtp.mail(sender, options=_options(sender), encoding="utf-8")
    for recipient in recipients:  # a session each, since a server hangs up after a few refusals
        async with _session(settings.smtp_url, settings.smtp_tls, settings.smtp_ca) as smtp:
            try:
                await smtp.mail(sender, options=_options(sender, recipient), encoding="utf-8")
                await smtp.rcpt(recipient, encoding="utf-8")
            except aiosmtplib.SMTPResponseException as error:
                refused[recipient] = _refused(error)
            except ValueError as error:
                refused[recipient] = Undelivered(str(error), _RECIPIENT)
    return refused


def _options(*addresses: str) -> list[str]:
    return [] if "".join(addresses).isascii() else ["SMTPUTF8"]


def _refused(error: aiosmtplib.SMTPResponseException) -> Undelivered:
    return Undelivered(f"the mail server answered {error.code} {error.message}", _RECIPIENT)


@asynccontextmanager
async def _session(server: AnyUrl, tls: TlsMode, ca: Path | None) -> AsyncIterator[aiosmtplib.SMTP]:
    implicit_tls = server.scheme == "smtps"
    # Left to itself, it uses STARTTLS wherever that is offered, and insists on it before a password crosses a network.
    must_upgrade = tls != "auto" or (bool(server.username) and server.host not in LOOPBACK)
    smtp = aiosmtplib.SMTP(
        hostname=(server.host or "").strip("[]"),
        port=server.port or (465 if implicit_tls else 25),
        use_tls=implicit_tls,
        start_tls=False if implicit_tls or tls == "none" else must_upgrade or None,
        validate_certs=tls != "unverified",
        tls_context=None if tls == "unverified" else trusting(ca),
    )
    try:
        async with asyncio.timeout(ATTEMPT_SECONDS):
            await smtp.connect()
            if server.username:
                await smtp.login(unquote(server.username), unquote(server.password or ""))
            yield smtp
        with suppress(aiosmtplib.SMTPException, OSError):  # the mail has been taken
            await smtp.quit(timeout=1)
    except (aiosmtplib.SMTPException, OSError, ValueError) as error:
        raise _explained(error) from None
    finally:
        smtp.close()


def _explained(error: BaseException) -> RelayFailed:
    match error.__cause__ or error:
        case ssl.SSLCertVerificationError() as cause:
            return RelayFailed(f"the mail server's certificate is not trusted: {cause.verify_message}", _TRUST)
        case ssl.SSLError() as cause:
            return RelayFailed(f"TLS with the mail server failed: {cause.reason}", _TLS)
    match error:
        case TimeoutError():
            return RelayFailed(f"the mail server gave {NO_ANSWER}", _CONNECT)
        case aiosmtplib.SMTPAuthenticationError():
            return RelayFailed(f"the mail server refused the user or password, with {error.code}", _SIGN_IN)
        case aiosmtplib.SMTPSenderRefused():
            return RelayFailed(f"the mail server refused the sender: {error.code} {error.message}", _SENDER)
        case aiosmtplib.SMTPException() if "STARTTLS" in error.message or "AUTH" in error.message:
            return RelayFailed(error.message, _TLS)
    return RelayFailed(str(error) or type(error).__name__, _CONNECT)
