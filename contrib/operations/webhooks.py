"""Where a member's messages are posted."""

from datetime import datetime
from typing import Annotated, NotRequired

from pydantic import AnyUrl, UrlConstraints
from typing_extensions import TypedDict

from contrib.common.access import Role
from contrib.delivery.webhooks import new_webhook_secret
from contrib.operations.call import Call, operation
from contrib.operations.models import Body
from contrib.settings import LOOPBACK
from contrib.store import outbox, tokens
from crossing.errors import Invalid


class WebhookAddress(Body):
    url: Annotated[AnyUrl, UrlConstraints(max_length=2000, allowed_schemes=["https", "http"], host_required=True)]


class WebhookView(TypedDict):
    member: str
    url: str | None
    secret: str | None
    old_secret_until: NotRequired[datetime]
    """Until then, messages are signed with the secret that this one replaces too."""


@operation(Role.OPERATOR)
async def set_webhook(call: Call, member: str, body: WebhookAddress) -> WebhookView:
    """Set where a member's messages are posted. The signing secret is new each time, and is shown only here.

    For a day they are also signed with the secret before it. To end that at once, remove the webhook first.
    """
    if body.url.scheme != "https" and body.url.host not in LOOPBACK:
        raise Invalid("url: must be https, since notices carry quotes")
    view: WebhookView = {"member": member, "url": str(body.url), "secret": new_webhook_secret()}
    async with call.change() as change:
        if member in await tokens.webhooks(change.db):
            view["old_secret_until"] = change.now + tokens.SECRETS_OVERLAP
        await change.enter("webhook.set", member=call.member(member))
        await tokens.set_webhook(change, member, view["url"], view["secret"])
        await outbox.retry_now(change.db, member, "webhook")
    return view


@operation(Role.OPERATOR)
async def remove_webhook(call: Call, member: str) -> WebhookView:
    """Stop posting a member's messages."""
    async with call.change() as change:
        await change.enter("webhook.remove", member=call.member(member))
        await tokens.set_webhook(change, member, None, None)
    return {"member": member, "url": None, "secret": None}
