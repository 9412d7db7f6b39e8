"""Posting to a member's endpoint, as Standard Webhooks has it."""

import asyncio
import base64
import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from pathlib import Path

import aiohttp
from standardwebhooks import Webhook

from contrib.delivery import proxies
from contrib.delivery.channels import ATTEMPT_SECONDS, NO_ANSWER, Undelivered, trusting
from contrib.formats.json_text import to_json
from contrib.store.database import Row

_CONNECT = "Check the address with the member. If this host reaches the internet through a proxy, set HTTPS_PROXY."
_TRUST = "If the certificate is from the member's own authority or your proxy's, add that to CROSSING_WEBHOOK_CA."
_ENDPOINT = "Ask the member to check its endpoint, and that it has the signing secret."
_GONE = "Ask the member for its new address, and set it with `crossing members webhook MEMBER URL`."
_NOTHING_BEHIND = (HTTPStatus.BAD_GATEWAY, HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.GATEWAY_TIMEOUT)


class Gone(Undelivered):
    """The endpoint wants nothing more."""

    def __init__(self) -> None:
        super().__init__("the endpoint answered 410, so nothing more is posted to it", _GONE)


def new_webhook_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


def open_session(ca: Path | None) -> aiohttp.ClientSession:
    return aiohttp.ClientSession(connector=aiohttp.TCPConnector(ssl=trusting(ca)), cookie_jar=aiohttp.DummyCookieJar())


async def send_webhook(
    session: aiohttp.ClientSession, url: str, secret: str, message: Row, old_secrets: Sequence[str] = ()
) -> None:
    """One id across attempts, a fresh timestamp for each, a signature for each secret, and only 2xx succeeds."""
    data = {"index": message["index_name"], "date": message["day"], **message["data"]}
    fields = {"member": message["member"], "subject": message["subject"], "text": message["body"]}
    body = to_json({"type": message["kind"], "timestamp": message["at"], "data": data, **fields})
    identifier, now = f"msg_{message['id'].hex}", datetime.now(UTC)
    signatures = [Webhook(each).sign(identifier, now, body.decode()) for each in (secret, *old_secrets)]
    headers = {
        "Content-Type": "application/json",
        "webhook-id": identifier,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(signatures),
    }
    answer = await _request(session, "POST", url, body, headers)
    if not 200 <= answer.status < 300:
        raise _refusal(answer)


async def try_webhook(session: aiohttp.ClientSession, url: str) -> None:
    """Reach an endpoint with a bare HEAD. Most take only a signed POST, so a refusal also shows that it is there."""
    answer = await _request(session, "HEAD", url)
    if answer.status in _NOTHING_BEHIND or answer.status == HTTPStatus.GONE:
        raise Undelivered(f"the endpoint answered {answer.status}", _ENDPOINT)


async def _request(
    session: aiohttp.ClientSession,
    method: str,
    url: str,
    body: bytes | None = None,
    headers: Mapping[str, str] | None = None,
) -> aiohttp.ClientResponse:
    """aiohttp's words for a proxy's failure may hold its password, so they are never passed on."""
    proxy = proxies.proxy_for(url)
    try:
        async with (
            asyncio.timeout(ATTEMPT_SECONDS),
            session.request(method, url, data=body, headers=headers, proxy=proxy, allow_redirects=False) as answer,
        ):
            return answer
    except TimeoutError:
        raise Undelivered(NO_ANSWER, proxies.MEND if proxy else _CONNECT) from None
    except aiohttp.ClientHttpProxyError as error:
        raise Undelivered(f"the proxy answered {error.status}", proxies.MEND) from None
    except aiohttp.ClientConnectorCertificateError as error:
        why = getattr(error.certificate_error, "verify_message", "")
        raise Undelivered(f"the certificate is not trusted: {why}", _TRUST) from None
    except (aiohttp.ClientError, OSError, ValueError) as error:
        if proxy:
            raise Undelivered(f"no connection through the proxy: {type(error).__name__}", proxies.MEND) from None
        raise Undelivered(str(error) or type(error).__name__, _CONNECT) from None


def _refusal(answer: aiohttp.ClientResponse) -> Undelivered:
    if answer.status == HTTPStatus.GONE:
        return Gone()
    wait = _retry_after(answer.headers.get("Retry-After", "").strip())
    return Undelivered(f"the endpoint answered {answer.status}", _ENDPOINT, wait)


def _retry_after(text: str) -> timedelta | None:
    """Seconds, or an HTTP date. Anything else says nothing."""
    if text.isascii() and text.isdecimal():
        return timedelta(seconds=min(float(text), 1e9))
    with suppress(ValueError, OverflowError):
        instant = parsedate_to_datetime(text)
        return instant.replace(tzinfo=instant.tzinfo or UTC) - datetime.now(UTC)
    return None
