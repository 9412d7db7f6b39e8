"""Members' moves and resignations: those that were made, and those that wait for their day."""

from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, time
from typing import NamedTuple

from contrib.store.database import Db
from contrib.store.ledger import Ledger
from contrib.store.reversals import unreversed
from contrib.store.sight import Arrival
from crossing.facts import Facts
from crossing.members import Member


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


async def arrivals(db: Db, facts: Facts, known: Mapping[str, Arrival]) -> dict[str, Arrival]:
    """For each member that has moved. One that is `known` already is not looked up again."""
    found = {}
    for row in facts.roster.last_moves():
        is_known = row.id in known and known[row.id].entry == row.recorded
        found[row.id] = known[row.id] if is_known else await _arrival(db, facts, row)
    return found


async def _arrival(db: Db, facts: Facts, moved: Member) -> Arrival:
    """Where no last quote was noted, as by release 0.1.0, all those of that instant came before."""
    [(at, last_quote)] = await db.fetch(
        """select at, coalesce((select last_quote from moves where entry = $1 and member = $2), 9223372036854775807)
           from entries where number = $1""",
        moved.recorded,
        moved.id,
    )
    rows = await db.fetch(
        """select index_name, max(received_at) as last from quotes
           where index_name = any($1) and member = any($2) and group_id = $3
                 and received_at between $4::timestamptz - interval '2 days' and $4 and (received_at, seq) <= ($4, $5)
           group by 1""",
        list(facts.rulebook.latest),
        facts.roster.ever_in[moved.group],
        moved.group,
        at,
        last_quote,
    )
    return Arrival(moved.recorded, at, last_quote, {row["index_name"]: row["last"] for row in rows})


async def carried_out_under(db: Db, entry: int) -> list[int]:
    """The entries at which the moves that an entry planned took effect."""
    query = "select distinct m.entry from moves m join planned_moves p on p.seq = plan where p.entry = $1 order by 1"
    return [number for (number,) in await db.fetch(query, entry)]


async def drop_plans(ledger: Ledger, plans: Mapping[str, int]) -> None:
    """Mark as done the plans, by member, that had nothing left to change on their day."""
    await ledger.append(
        "moves", ({"member": id, "resigned": False, "last_quote": 0, "plan": plan} for id, plan in plans.items())
    )
