"""What the record holds about one notice. Each query is narrowed to a sight."""

from collections.abc import Sequence
from datetime import datetime
from uuid import UUID

from contrib.store.database import Db, Row
from contrib.store.paging import Selection
from contrib.store.sight import Sight

_WITH_ENTRY = "join entries e on e.number = t.entry"


async def served_at(db: Db, notice: UUID) -> datetime | None:
    """The snap of its close, or the time of the correction that brought it."""
    instant: datetime | None = await db.fetchval("select min(snap) from messages where about = $1", notice)
    return instant


def _curves(sight: Sight, group: str, index: str, members: Sequence[str]) -> Selection:
    selection = Selection("quotes", "t.*, k.name as sender", "left join tokens k on k.id = t.token")
    return sight.quotes(
        selection.where("index_name = {} and t.member = any({}) and group_id = {}", index, members, group)
    )


async def last_curves(
    db: Db, sight: Sight, group: str, index: str, members: Sequence[str], opening: datetime, cutoff: datetime
) -> list[Row]:
    """The curves that gave a group's last quote at some tenor before a close."""
    latest = """t.seq in (
        select distinct on (tenor) seq from quotes, unnest(tenors) tenor
        where index_name = {} and member = any({}) and group_id = {} and received_at >= {} and received_at < {}
        order by tenor, received_at desc, seq desc
    )"""
    return await _curves(sight, group, index, members).where(latest, index, members, group, opening, cutoff).all(db)


async def curves_between(
    db: Db, sight: Sight, group: str, index: str, members: Sequence[str], span: tuple[datetime, datetime], limit: int
) -> list[Row]:
    """A group's latest curves in a span, oldest first."""
    selection = _curves(sight, group, index, members).where("received_at >= {} and received_at < {}", *span)
    return (await selection.all(db, "desc", limit))[::-1]


async def first_curve(
    db: Db, sight: Sight, group: str, index: str, members: Sequence[str], span: tuple[datetime, datetime]
) -> list[Row]:
    selection = _curves(sight, group, index, members).where("received_at >= {} and received_at < {}", *span)
    return await selection.all(db, limit=1)


async def attachments(db: Db, notice: UUID, sight: Sight, with_content: bool = False) -> list[Row]:
    """They are kept with crossings' evidence, whose column `crossing` may name any obligation."""
    columns = "t.id, t.name, length(content) as bytes, encode(sha256(content), 'hex') as sha256, e.actor, e.at"
    selection = Selection("evidence", columns + ", content" * with_content, _WITH_ENTRY).where("crossing = {}", notice)
    return await sight.filings(selection).all(db)


async def messages_on(db: Db, notice: UUID, group: str, sight: Sight) -> list[Row]:
    """The notice as it was served, and what its group has been told of it since."""
    selection = Selection("messages", "t.*, e.at", _WITH_ENTRY).where("t.group_id = {}", group)
    selection.where("t.entry >= (select entry from obligations where id = {})", notice)
    later = "kind in ('decision', 'rescind') and data ->> 'notice' = {}"
    return await sight.messages(selection.where(f"(about = {{}} or {later})", notice, str(notice))).all(db)


async def deliveries_of(
    db: Db, messages: Sequence[UUID], crossings: Sequence[UUID], group: str, sight: Sight
) -> list[Row]:
    """Of some messages, and of all that told a group of some crossings."""
    joins = "join messages m on m.id = t.message"
    selection = Selection("deliveries", "t.*, m.kind, m.snap, m.subject", joins).where("m.group_id = {}", group)
    on_crossing = "m.kind like 'crossing%' and m.data ->> 'id' = any({})"
    selection.where(f"(m.id = any({{}}) or {on_crossing})", messages, [str(id) for id in crossings])
    return await sight.messages(selection, "m").all(db)
