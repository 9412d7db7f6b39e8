"""What the quarterly report reads from the record."""

from datetime import date, datetime

from contrib.store.database import Db, Row

ROUTINE = (
    "%.ask",  # a proposal is reported with its decision
    "clock.move",
    "complaint.file",
    "contracts.amend",
    "contracts.load",
    "discount.load",
    "history.load",
    "key.rotate",
    "overnight.load",
    "plans.load",
    "delivery.resend",
    "members.load",
    "quotes.read",
    "token.%",
    "warning.assign",
    "warning.note",
    "webhook.%",
)
"""All else that the staff do is discretion, so a new kind of action is reported until somebody lists it here."""


async def discretion(db: Db, first: datetime, before: datetime) -> list[Row]:
    """With each decision, who asked for it. Loading index levels counts where it overrode a check, for a reason."""
    return await db.fetch(
        """select e.*, asked.actor as asked_by, asked.reason as asked_because from entries e
           left join requests r on r.id::text = e.detail ->> 'id' left join entries asked on asked.number = r.entry
           where e.at >= $1 and e.at < $2 and e.role in ('operator', 'compliance') and not e.action like any($3)
                 and (e.action, e.reason) <> ('levels.load', '')
           order by e.number""",
        first,
        before,
        ROUTINE,
    )


async def notice_arrivals(db: Db, index: str, first: date, last: date) -> list[Row]:
    """For each notice or crossing notice, its snap, whether it had a way to go, and when it first arrived."""
    return await db.fetch(
        """select m.snap, count(d.id) > 0 as sent, min(a.delivered_at) as arrived
           from obligations o join messages m on m.about = o.id and m.snap is not null
           left join deliveries d on d.message = m.id left join arrivals a on a.delivery = d.id
           where o.index_name = $1 and o.day between $2 and $3 group by m.id, m.snap""",
        index,
        first,
        last,
    )
