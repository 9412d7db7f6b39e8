"""Members' moves and resignations: those that were made, and those that wait for their day."""

from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, time
from typing import NamedTuple

from contrib.store.database import Db
from contrib.store.ledger import Ledger
from contrib.store.reversals import unreversed
from contrib.store.sight import Arrival
from crossing.members import Member, Roster


class Move(NamedTuple):
    member: str
    group: str | None
    """None for a resignation."""


class PlannedMove(NamedTuple):
    seq: int
    entry: int
    move: Move
    day: date

    @property
    def at(self) -> datetime:
        return datetime.combine(self.day, time.min, UTC)


async def add_moves(ledger: Ledger, members: Iterable[Member], plans: Mapping[str, int]) -> None:
    """For rows of `members` under this entry. `plans` has the plan that each member's move carries out, if any."""
    last_quote = await ledger.db.fetchval("select coalesce(max(seq), 0) from quotes")
    rows = (
        {"member": each.id, "resigned": each.resigned, "last_quote": last_quote, "plan": plans.get(each.id)}
        for each in members
    )
    await ledger.append("moves", rows)


async def add_plans(ledger: Ledger, moves: Iterable[Move], day: date) -> None:
    await ledger.append(
        "planned_moves", ({"member": each.member, "group_id": each.group, "day": day} for each in moves)
    )


async def waiting_plans(db: Db) -> list[PlannedMove]:
    rows = await db.fetch(
        f"""select seq, entry, member, group_id, day from planned_moves t
            where {unreversed("planned_moves")} and not exists (select from moves where plan = t.seq)
            order by day, seq"""
    )
    return [PlannedMove(seq, entry, Move(member, group), day) for seq, entry, member, group, day in rows]


async def arrivals(db: Db, roster: Roster) -> dict[str, Arrival]:
    """For each member that has moved. Release 0.1.0 noted no last quote, so all of that instant came before."""
    moved = roster.last_moves()
    rows = await db.fetch(
        """select wanted.member, number, at, coalesce(last_quote, 9223372036854775807)
           from unnest($1::text[], $2::bigint[]) wanted (member, entry) join entries on number = wanted.entry
                left join moves using (member, entry)""",
        [row.id for row in moved],
        [row.recorded for row in moved],
    )
    return {member: Arrival(*arrival) for member, *arrival in rows}


async def carried_out_under(db: Db, entry: int) -> list[int]:
    """The entries at which the moves that an entry planned took effect."""
    query = "select distinct m.entry from moves m join planned_moves p on p.seq = plan where p.entry = $1 order by 1"
    return [number for (number,) in await db.fetch(query, entry)]


async def drop_plans(ledger: Ledger, plans: Mapping[str, int]) -> None:
    """Mark as done the plans, by member, that had nothing left to change on their day."""
    await ledger.append(
        "moves", ({"member": id, "resigned": False, "last_quote": 0, "plan": plan} for id, plan in plans.items())
    )
