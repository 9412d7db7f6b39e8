"""What mail and webhooks share."""

import ssl
from datetime import timedelta
from functools import cache
from pathlib import Path

ATTEMPT_SECONDS = 15
NO_ANSWER = f"no answer in {ATTEMPT_SECONDS} seconds"


class Undelivered(Exception):
    """The other end did not take the message.

    Its text may quote the other end. `mend` is in fixed words, and so is fit for the log.
    """

    def __init__(self, error: str = "", mend: str = "", retry_after: timedelta | None = None) -> None:
        super().__init__(ascii(error)[1:-1][:300])
        self.mend = mend
        self.retry_after = retry_after


@cache
def trusting(ca: Path | None) -> ssl.SSLContext:
    """The system's authorities, and those in a file. A server's own certificate will do there."""
    context = ssl.create_default_context()
    if ca:
        context.load_verify_locations(ca)
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    return context
