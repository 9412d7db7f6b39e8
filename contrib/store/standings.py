"""What is asked of the record to keep providers told."""

from datetime import date

from contrib.store.database import Db, Row
from crossing.declarations import Kind


async def what_was_stored(db: Db, since: int) -> tuple[bool, bool]:
    """Whether the entries from one on may have changed a panel, and whether they may have changed an address."""
    [(panels, addresses)] = await db.fetch(
        """select members or exists (select from contracts where entry >= $1)
                      or exists (select from specifications where entry >= $1)
                      or exists (select from declarations where entry >= $1 and kind = any($2)),
                  members or exists (select from webhooks where entry >= $1)
           from (select exists (select from members where entry >= $1)
                     or exists (select from reversals where entry >= $1) as members) stored""",
        since,
        [Kind.ESTIMATE, Kind.EXEMPTION, Kind.DEFERRAL],
    )
    return panels, addresses


async def unposted(db: Db, quarter: date) -> list[Row]:
    """Each group's last standing on each index, for a quarter and the next, if it has not arrived.

    `tried` is the channels that it was given to.
    """
    return await db.fetch(
        """select *, array(select channel from deliveries where message = latest.id) as tried from (
               select distinct on (index_name, group_id, data ->> 'quarter') seq, id, group_id, member, data
               from messages where kind = 'standing' and data ->> 'quarter' >= $1
               order by index_name, group_id, data ->> 'quarter', seq desc
           ) latest
           where member is not null
               and not exists (select from deliveries where message = latest.id and status = 'delivered')
           order by seq""",
        quarter.isoformat(),
    )
