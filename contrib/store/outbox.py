"""Messages, and the outbox that they are delivered from."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any, Literal, TypeAlias
from uuid import UUID, uuid4

from contrib.store.database import Db, Row
from contrib.store.ledger import Ledger
from contrib.store.paging import Paging, Selection
from contrib.store.sight import Viewer, sight_of

Channel: TypeAlias = Literal["mail", "webhook"]
CLEARING_HOUSE = ""
"""Stands for the clearing house where a delivery names a member."""
MAILTO = "mailto:"
"""With an address after it, stands there for somebody who is no member."""


@dataclass(frozen=True)
class Message:
    """A message to a group, by one of its members if any can be sent it.

    With a member and no group, it is for that member alone. With neither, it is to the clearing house.
    """

    kind: str
    subject: str
    body: str
    group: str | None = None
    member: str | None = None
    index: str | None = None
    day: date | None = None
    data: Mapping[str, Any] = field(default_factory=dict)
    about: UUID | None = None
    snap: datetime | None = None
    """Set where 1.27.4 allows one hour from the snap."""
    once: str | None = None
    """Names a message that must not be repeated."""
    id: UUID = field(default_factory=uuid4)
    personal: bool = False
    """Whether it is its member's own affair, and still goes to one that has left the group."""

    @property
    def recipient(self) -> str | None:
        """Who it is delivered to. None if it only waits in its group's inbox."""
        return self.member or (None if self.group else CLEARING_HOUSE)


async def unsent(db: Db, messages: Iterable[Message]) -> list[Message]:
    """Leave out those that may go only once, and have."""
    messages = list(messages)
    keys = [message.once for message in messages if message.once]
    sent = (
        {row["once"] for row in await db.fetch("select once from messages where once = any($1)", keys)} if keys else ()
    )
    return [message for message in messages if message.once not in sent]


async def add_messages(ledger: Ledger, messages: Sequence[Message], channels: Mapping[str, Sequence[Channel]]) -> None:
    rows = (
        {
            "id": each.id,
            "kind": each.kind,
            "group_id": each.group,
            "member": each.member,
            "index_name": each.index,
            "day": each.day,
            "about": each.about,
            "snap": each.snap,
            "once": each.once,
            "subject": each.subject,
            "body": each.body,
            "data": each.data,
        }
        for each in messages
    )
    await ledger.append("messages", rows)
    deliveries = [
        (each.id, each.recipient, channel, each.snap is not None)
        for each in messages
        if each.recipient is not None
        for channel in channels[each.recipient]
    ]
    await add_deliveries(ledger.db, deliveries)


async def add_deliveries(db: Db, deliveries: Sequence[tuple[UUID, str, Channel, bool]]) -> None:
    """Each is a message, its recipient, a channel, and whether it is urgent."""
    if deliveries:
        query = """insert into deliveries (message, member, channel, urgent)
                   select * from unnest($1::uuid[], $2::text[], $3::text[], $4::boolean[])"""
        await db.execute(query, *zip(*deliveries, strict=True))


async def last_standings(db: Db, index: str, groups: Collection[str], quarter: date | None = None) -> dict[str, Any]:
    """The data of the last message that told each group its standing, for one quarter or for any."""
    rows = await db.fetch(
        """select wanted, data from unnest($2::text[]) wanted, lateral (
               select data from messages where kind = 'standing' and index_name = $1 and group_id = wanted
                   and ($3::text is null or data ->> 'quarter' = $3)
               order by seq desc limit 1
           ) latest""",
        index,
        list(groups),
        quarter and quarter.isoformat(),
    )
    return {row["wanted"]: row["data"] for row in rows}


async def find_messages(
    db: Db, paging: Paging, group: Viewer, kind: str | None, private: str = ""
) -> tuple[list[Row], str | None]:
    """A group's messages, with those to the `private` member alone; or else the clearing house's own."""
    selection = Selection("messages", "t.*, e.at", "join entries e on e.number = t.entry").where("kind = {}", kind)
    if sight := sight_of(group):
        return await sight.messages(selection, private=private).page(db, paging)
    return await selection.where("group_id is null and member is null").page(db, paging)


async def sent_the_price(db: Db, index: str, day: date) -> list[tuple[str, str | None]]:
    """Each group that was sent a day's price, with the member that it went to."""
    rows = await db.fetch(
        """select distinct group_id, member from messages
           where entry in (select entry from closes where index_name = $1 and day = $2) and index_name = $1
                 and kind in ('price', 'correction') order by 1, 2""",
        index,
        day,
    )
    return [(group, member) for group, member in rows]


def _deliveries() -> Selection:
    columns = "t.*, m.kind, m.group_id, m.index_name, m.day, m.snap, m.subject"
    return Selection("deliveries", columns, "join messages m on m.id = t.message")


async def find_deliveries(db: Db, paging: Paging, status: str | None) -> tuple[list[Row], str | None]:
    return await _deliveries().where("status = {}", status).page(db, paging)


async def find_delivery(db: Db, delivery: UUID) -> Row | None:
    return next(iter(await _deliveries().where("t.id = {}", delivery).all(db)), None)


async def deliveries_about(db: Db, obligation: UUID, group: Viewer) -> list[Row]:
    selection, sight = _deliveries().where("about = {}", obligation), sight_of(group)
    return await (sight.messages(selection, "m") if sight else selection).all(db)


async def late_deliveries(db: Db, snapped_before: datetime) -> list[Row]:
    """Notices that were tried, have not arrived, and have raised no alert yet."""
    selection = _deliveries().where(
        "status = 'pending' and urgent and error is not null and snap <= {}", snapped_before
    )
    return await selection.where("not exists (select from messages where once = 'late ' || t.id)").all(db)


async def waiting_lanes(db: Db) -> list[tuple[str, Channel]]:
    """Each member and channel that has something to send now."""
    query = """select distinct member, channel from deliveries
               where status = 'pending' and next_attempt <= (select wall_clock())"""
    return [(member, channel) for member, channel in await db.fetch(query)]


async def claim(db: Db, member: str, channel: Channel, lease: timedelta) -> Row | None:
    """Take a lane's next delivery, notices first. If its sender dies, it falls due again when the lease ends."""
    return await db.fetchrow(
        """update deliveries d set next_attempt = wall_clock() + $3::interval, attempts = attempts + 1
           from messages m join entries e on e.number = m.entry
           where m.id = d.message and d.seq = (
               select seq from deliveries
               where status = 'pending' and member = $1 and channel = $2 and next_attempt <= (select wall_clock())
               order by urgent desc, seq limit 1 for update skip locked
           )
           returning d.id as delivery, d.attempts, d.channel, m.*, e.at""",
        member,
        channel,
        lease,
    )


async def mark_delivered(db: Db, delivery: UUID) -> None:
    """It also writes the proof of delivery, which the next close seals."""
    await db.execute("select mark_delivered($1)", delivery)


async def mark_for_retry(db: Db, delivery: UUID, error: str, wait: timedelta) -> None:
    query = "update deliveries set error = $2, next_attempt = wall_clock() + $3::interval where id = $1"
    await db.execute(query, delivery, error, wait)


async def hold_back(db: Db, member: str, channel: Channel, error: str, wait: timedelta) -> None:
    """Leave an endpoint in peace for as long as it has asked. Notices keep their own times."""
    await db.execute(
        """update deliveries set error = $3, next_attempt = greatest(next_attempt, wall_clock() + $4::interval)
           where status = 'pending' and member = $1 and channel = $2 and not urgent""",
        member,
        channel,
        error,
        wait,
    )


async def retry_now(db: Db, member: str, channel: Channel) -> None:
    """What has failed so far need not wait, now that it has another address."""
    query = """update deliveries set next_attempt = wall_clock()
               where status = 'pending' and member = $1 and channel = $2 and error is not null"""
    await db.execute(query, member, channel)


async def mark_failed(db: Db, delivery: UUID, error: str) -> None:
    await db.execute(
        "update deliveries set status = 'failed', error = $2 where id = $1 and status = 'pending'", delivery, error
    )


async def resend(ledger: Ledger, delivery: UUID) -> None:
    query = "update deliveries set status = 'pending', attempts = 0, next_attempt = wall_clock() where id = $1"
    await ledger.db.execute(query, delivery)


async def hasten(ledger: Ledger, by: timedelta) -> None:
    """Bring retries forward by as much as a sandbox's clock has moved. A first attempt in flight is left alone."""
    query = """update deliveries set next_attempt = next_attempt - $1::interval
               where status = 'pending' and error is not null"""
    await ledger.db.execute(query, by)
