"""The FIX acceptor, with its certificate and its own connections to the database."""

import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from contrib.errors import Failure
from contrib.fix.acceptor import Acceptor
from contrib.service.core import Service
from contrib.settings import Settings
from contrib.store.database import Database
from contrib.store.intake import STORING_PATIENCE


@asynccontextmanager
async def accept_fix(service: Service, url: str, host: str, port: int | None) -> AsyncIterator[int | None]:
    """Gives the port that it listens on. With no port, it does nothing."""
    if port is None:
        yield None
        return
    tls = _tls(service.settings)
    async with (
        Database.open(url, size=4, timeout=STORING_PATIENCE) as db,
        Acceptor(service, db).listen(host, port, tls) as bound,
    ):
        yield bound


def _tls(settings: Settings) -> ssl.SSLContext | None:
    certificate, key = settings.fix_certificate, settings.fix_key
    if not certificate:
        if key:
            raise Failure("CROSSING_FIX_KEY is set, so CROSSING_FIX_CERTIFICATE must be too.")
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate.expanduser(), key and key.expanduser(), password="")
    except OSError as error:
        cause = "not a certificate and its key, in PEM form with no password" if isinstance(error, ssl.SSLError) else ""
        files = f"{certificate} and {key}" if key else certificate
        raise Failure(f"CROSSING_FIX_CERTIFICATE and CROSSING_FIX_KEY: {files}: {cause or error.strerror}") from None
    return context
