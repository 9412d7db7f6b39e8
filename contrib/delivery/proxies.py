"""The proxy that a webhook is sent through."""

from contrib.common.proxies import outgoing_proxy
from contrib.delivery.channels import Undelivered

MEND = "Check HTTPS_PROXY and the proxy's rules, or list the host in NO_PROXY."


def proxy_for(url: str) -> str | None:
    try:
        return outgoing_proxy(url)
    except ValueError as error:
        raise Undelivered(str(error), MEND) from None
