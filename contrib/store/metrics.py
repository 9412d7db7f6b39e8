"""What the monitoring asks of the outbox. Only totals leave the database."""

from datetime import datetime
from typing import NamedTuple

from contrib.store.database import Db


class Backlog(NamedTuple):
    pending: int
    failed: int
    oldest_snap: datetime | None
    """Of the notices that are still being sent."""


async def backlog(db: Db) -> Backlog:
    [row] = await db.fetch(
        """select count(*), (select count(*) from deliveries where status = 'failed'), min(m.snap)
           from deliveries d join messages m on m.id = d.message where d.status = 'pending'"""
    )
    return Backlog(*row)
