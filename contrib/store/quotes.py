"""Reading quotes back."""

from collections.abc import Sequence
from datetime import date, datetime
from operator import itemgetter
from uuid import UUID

from contrib.store.database import Db, Row
from contrib.store.paging import Paging, Selection
from contrib.store.sight import Viewer, sight_of
from crossing.members import Roster
from crossing.rates import Rate
from crossing.snap import Submission
from crossing.spec import IndexSpec
from crossing.tenor import Tenor

_SENT = "received_at, member, tenors, rates, group_id, seq"
_OF_THE_DAY = """index_name = $1 and member = any($2) and group_id = coalesce($3, group_id)
                 and received_at >= $4 and received_at < least($5::timestamptz, $6)"""
_THOSE_THAT_BEAR = f"""
    with layouts as (
        select member, group_id, tenors, min(place) as first, max(place) as last
        from quotes, lateral (select array[(extract(epoch from received_at) * 1e6)::bigint, seq] as place) p
        where {_OF_THE_DAY} group by member, group_id, tenors
    )
    select {_SENT} from quotes where seq = any(array(
        select unnest(array[(min(first))[2], (max(last))[2]]) from layouts, unnest(tenors) tenor
        where tenor = any($7) group by member, group_id, tenor
    )) order by seq"""


async def day_submissions(
    db: Db,
    spec: IndexSpec,
    day: date,
    roster: Roster,
    group: str | None = None,
    before: datetime | None = None,
    since: datetime | None = None,
) -> list[Submission]:
    """What bears on a day's close, or one group's part of it, in the order that it was stored.

    Of a member's updates, the last at each tenor stands, and the first shows whether a declaration of Corrupted Data
    has anything to void. The others can change nothing, so however many were sent, and in whatever order their
    tenors came, there are at most two rows for each member and each of the index's tenors.
    """
    members = roster.ever_in.get(group, []) if group else list({row.id for row in roster.history})
    span = spec.name, members, group, since or spec.opening(day), spec.cutoff(day), before
    # On most days it is quicker to take all the panel's rows than to choose among them.
    few, every_row = 2 * len(members), f"select {_SENT} from quotes where {_OF_THE_DAY} limit $7"
    if not group and len(rows := await db.fetch(every_row, *span, few + 1)) <= few:
        rows.sort(key=itemgetter("seq"))
    else:
        rows = await db.fetch(_THOSE_THAT_BEAR, *span, spec.tenors)
    return [
        Submission(at, member, dict(zip(tenors, rates, strict=True)), group_id)
        for at, member, tenors, rates, group_id, _ in rows
    ]


async def unquoted(
    db: Db,
    index: str,
    members: Sequence[str],
    first: datetime,
    last: datetime,
    tenors: Sequence[Tenor],
    up_to: UUID,
    group: str | None = None,
) -> list[Tenor]:
    """Those of the tenors that no member quoted, for the group, between two instants inclusive, up to a submission."""
    rows = await db.fetch(
        """select tenor from unnest($5::smallint[]) tenor where not exists (
               select from quotes where index_name = $1 and member = any($2) and received_at between $3 and $4
                                        and tenor = any(tenors) and group_id = coalesce($7, group_id)
                                        and seq <= (select max(seq) from quotes where submission = $6)
               offset 0
           ) order by tenor""",
        index,
        members,
        first,
        last,
        tenors,
        up_to,
        group,
    )
    return [row["tenor"] for row in rows]


async def latest_rates(
    db: Db, index: str, sender: tuple[str, str], span: tuple[datetime, datetime], before: UUID | None
) -> dict[Tenor, Rate]:
    """What stands of the last few dozen updates by a member for a group, within a span and before a submission."""
    (member, group), (first, last) = sender, span
    rows = await db.fetch(
        """select tenors, rates from quotes
           where index_name = $1 and member = $2 and group_id = $3 and received_at between $4 and $5
                 and ($6::uuid is null or seq < (select min(seq) from quotes where submission = $6))
           order by received_at desc, seq desc limit 50""",
        index,
        member,
        group,
        first,
        last,
        before,
    )
    return {tenor: rate for tenors, rates in reversed(rows) for tenor, rate in zip(tenors, rates, strict=True)}


async def sender(db: Db, token: UUID) -> str:
    """The name on the token that sent a quote, even if it has since been revoked."""
    return await db.fetchval("select name from tokens where id = $1", token) or ""


async def count_curves(db: Db, index: str, roster: Roster, group: str, since: datetime) -> int:
    count: int = await db.fetchval(
        """select count(*) from quotes
           where index_name = $1 and member = any($2) and group_id = $3 and received_at >= $4""",
        index,
        roster.ever_in[group],
        group,
        since,
    )
    return count


async def any_since(db: Db, index: str, roster: Roster, since: datetime) -> bool:
    """Whether a quote has been received since an instant. None can be stored from now until the transaction ends."""
    await db.execute("select await_quotes()")
    query = "select from quotes where index_name = $1 and member = any($2) and received_at >= $3 limit 1"
    return bool(await db.fetch(query, index, list({row.id for row in roster.history}), since))


async def submission_parts(db: Db, submission: UUID, viewer: Viewer = None) -> list[Row]:
    selection, sight = Selection("quotes", order=("part",)).where("submission = {}", submission), sight_of(viewer)
    return await (sight.quotes(selection) if sight else selection).all(db)


async def parts_by_key(db: Db, member: str, key: str) -> list[Row]:
    return await db.fetch(
        """select * from quotes where submission = (select submission from quotes where member = $1 and key = $2)
           order by part""",
        member,
        key,
    )


async def find_curves(
    db: Db, paging: Paging, index: str, members: Sequence[str], group: Viewer, first: datetime, before: datetime
) -> tuple[list[Row], str | None]:
    """In the order that decides which quote stands."""
    selection = Selection("quotes", key="submission", order=("received_at", "seq"))
    selection.within("index_name", index).where("member = any({})", members)
    if sight := sight_of(group):
        sight.quotes(selection)
    return await selection.where("received_at >= {} and received_at < {}", first, before).page(db, paging)
