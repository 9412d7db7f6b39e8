"""Messages, and how their delivery went."""

from datetime import date, datetime
from typing import Any, Literal
from uuid import UUID

from pydantic import Field
from typing_extensions import TypedDict

from contrib.common.access import MEMBERS, STAFF, Role
from contrib.errors import NotFound
from contrib.messages.links import page_about
from contrib.operations.call import Call, operation
from contrib.operations.models import Listing
from contrib.store import outbox
from contrib.store.database import Db
from contrib.store.faults import Way, revive
from contrib.store.paging import Paging
from contrib.store.tokens import webhooks
from contrib.views.obligations import DeliveryView, delivery_view


class MessageView(TypedDict):
    id: UUID
    kind: str
    at: datetime
    member: str | None
    index: str | None
    date: date | None
    about: UUID | None
    subject: str
    text: str
    data: dict[str, Any]
    page: str
    """The path of the page that it is about."""


class MessageQuery(Paging):
    kind: str | None = None
    group: str | None = Field(None, description="For the clearing house: a group's messages, and not its own alerts.")


class DeliveryQuery(Paging):
    status: Literal["pending", "delivered", "failed"] | None = None


@operation(*MEMBERS, *STAFF)
async def inbox(call: Call, query: MessageQuery) -> Listing[MessageView]:
    """All that was written to a member's group, however it was sent; or the clearing house's alerts."""
    if group := call.group_filter(query.group):
        await call.log_reading("messages", group=group)
    private = call.caller.member if call.caller.role is Role.MEMBER_COMPLIANCE else None
    rows, cursor = await outbox.find_messages(call.db, query, call.sight or group, query.kind, private or "")
    return {
        "items": [
            {
                "id": row["id"],
                "kind": row["kind"],
                "at": row["at"],
                "member": row["member"],
                "index": row["index_name"],
                "date": row["day"],
                "about": row["about"],
                "subject": row["subject"],
                "text": row["body"],
                "data": row["data"],
                "page": page_about(row["kind"], row["data"], row["index_name"], row["day"]),
            }
            for row in rows
        ],
        "next": cursor,
    }


@operation(*STAFF)
async def deliveries(call: Call, query: DeliveryQuery) -> Listing[DeliveryView]:
    """The outbox: each message and channel, with its attempts and the time that it took from the snap."""
    rows, cursor = await outbox.find_deliveries(call.db, query, query.status)
    return {"items": [delivery_view(row) for row in rows], "next": cursor}


@operation(Role.OPERATOR)
async def resend(call: Call, id: UUID) -> DeliveryView:
    """Try a delivery again now, to the member's present address, with all its retries before it.

    A webhook that answered 410 is given another chance.
    """
    async with call.change() as change:
        before = await _delivery(change.db, id)
        await change.enter("delivery.resend", id=id, before=before)
        await outbox.resend(change, id)
        if before["channel"] == "webhook" and (hook := (await webhooks(change.db)).get(before["member"] or "")):
            await revive(change.db, Way.of_webhook(hook))
        change.has_mail = True
        return await _delivery(change.db, id)


async def _delivery(db: Db, id: UUID) -> DeliveryView:
    if row := await outbox.find_delivery(db, id):
        return delivery_view(row)
    raise NotFound("There is no such delivery.")
