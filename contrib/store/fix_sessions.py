"""Members' FIX sessions: who holds each, its sequence numbers, and its latest answers."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple
from uuid import UUID

import orjson

from contrib.store.database import Db

LEASE = timedelta(seconds=15)
"""How long a session stays held by a replica that has fallen silent."""
KEPT_ANSWERS = 10_000


class Position(NamedTuple):
    next_in: int
    next_out: int
    since: date
    """A message from `next_in` onward may have been acted on already, but not before this day."""


class Kept(NamedTuple):
    """An answer, as it is needed to send it again."""

    number: int
    sent: str
    kind: str
    fields: str


async def claim(db: Db, member: str, holder: UUID, today: date) -> Position | None:
    """None if another holds the session. One whose link to the database has gone, as at a crash, holds nothing."""
    row = await db.fetchrow(
        """insert into fix_sessions as held values ($1, 1, 1, $3, $2, pg_backend_pid(), clock_timestamp())
           on conflict (member) do update set holder = $2, backend = excluded.backend, seen_at = excluded.seen_at
           where held.holder is null or held.seen_at < clock_timestamp() - $4::interval or not exists (
               select from pg_stat_activity where pid = held.backend and backend_start <= held.seen_at
           )
           returning next_in, next_out, since""",
        member,
        holder,
        today,
        LEASE,
    )
    return Position(row["next_in"], row["next_out"], row["since"]) if row else None


async def save(
    db: Db, member: str, holder: UUID, position: Position, answers: Sequence[Kept], forget: bool, release: bool
) -> bool:
    """False, with nothing saved, if another has taken the session over. `forget` drops all earlier answers."""
    is_held: bool = await db.fetchval(
        """with held as (
               update fix_sessions set next_in = $3, next_out = $4, since = $5, backend = pg_backend_pid(),
                      seen_at = clock_timestamp(), holder = case when not $6 then holder end
               where member = $1 and holder = $2 returning member
           ), forgotten as (
               delete from fix_answers where member = (select member from held) and last < $7
           ), kept as (
               insert into fix_answers select member, $8, $9, $10 from held where $9::bigint > 0
           )
           select exists (select from held)""",
        member,
        holder,
        position.next_in,
        position.next_out,
        position.since,
        release,
        2**62 if forget else answers[-1].number - KEPT_ANSWERS if answers else 0,
        answers[0].number if answers else 0,
        answers[-1].number if answers else 0,
        orjson.dumps(list(map(tuple, answers))),
    )
    return is_held


async def answers_between(db: Db, member: str, first: int, last: int) -> list[Kept]:
    query = "select answers from fix_answers where member = $1 and last >= $2 and first <= $3"
    rows = await db.fetch(query, member, first, last)
    kept = {each[0]: Kept._make(each) for row in rows for each in orjson.loads(row["answers"])}
    return [kept[number] for number in sorted(kept) if first <= number <= last]


async def used_key(db: Db, member: str, keys: Sequence[str]) -> str | None:
    """The latest of these idempotency keys under which the member has a submission."""
    query = "select key from quotes where member = $1 and key = any($2) order by seq desc limit 1"
    key: str | None = await db.fetchval(query, member, keys)
    return key
