"""Reading quotes back."""

from collections.abc import Sequence
from datetime import date, datetime
from uuid import UUID

from contrib.store.database import Db, Row
from contrib.store.paging import Paging, Selection
from crossing.members import Roster
from crossing.snap import Submission
from crossing.spec import IndexSpec
from crossing.tenor import Tenor


async def day_submissions(
    db: Db, spec: IndexSpec, day: date, roster: Roster, group: str | None = None, before: datetime | None = None
) -> list[Submission]:
    """What bears on a day's close, or one group's part of it, in the order that it was stored.

    Of a member's updates to one set of tenors, the last stands and the first shows whether a declaration of Corrupted
    Data has anything to void. Those between can change nothing, so a day of 100,000 updates still gives few rows.
    """
    members = [member.id for member in roster.groups.get(group, ())] if group else list(roster.members)
    rows = await db.fetch(
        """select received_at, member, tenors, rates from quotes where seq = any(array(
               select unnest(array[(min(place))[2], (max(place))[2]])
               from quotes, lateral (select array[(extract(epoch from received_at) * 1e6)::bigint, seq] as place) p
               where index_name = $1 and member = any($2) and received_at >= $3
                     and received_at < least($4::timestamptz, $5)
               group by member, tenors
           )) order by seq""",
        *(spec.name, members, spec.opening(day), spec.cutoff(day), before),
    )
    return [Submission(at, member, dict(zip(tenors, rates, strict=True))) for at, member, tenors, rates in rows]


async def unquoted(
    db: Db, index: str, members: Sequence[str], first: datetime, last: datetime, tenors: Sequence[Tenor], up_to: UUID
) -> list[Tenor]:
    """Those of the tenors that none of the members quoted between two instants, inclusive, up to a submission."""
    rows = await db.fetch(
        """select tenor from unnest($5::smallint[]) tenor where not exists (
               select from quotes where index_name = $1 and member = any($2) and received_at between $3 and $4
                                        and tenor = any(tenors)
                                        and seq <= (select max(seq) from quotes where submission = $6)
               offset 0
           ) order by tenor""",
        *(index, members, first, last, tenors, up_to),
    )
    return [row["tenor"] for row in rows]


async def submission_parts(db: Db, submission: UUID) -> list[Row]:
    return await db.fetch("select * from quotes where submission = $1 order by part", submission)


async def parts_by_key(db: Db, member: str, key: str) -> list[Row]:
    return await db.fetch(
        """select * from quotes where submission = (select submission from quotes where member = $1 and key = $2)
           order by part""",
        *(member, key),
    )


async def find_curves(
    db: Db, paging: Paging, index: str, members: Sequence[str], group: str, first: datetime, before: datetime
) -> tuple[list[Row], str | None]:
    selection = Selection("quotes", key="submission", order=("received_at", "submission"))
    selection.where("index_name = {} and member = any({}) and group_id = {}", index, members, group)
    return await selection.where("received_at >= {} and received_at < {}", first, before).page(db, paging)
