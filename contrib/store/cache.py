"""The cache: the standing facts, the tokens and the last prices, kept in memory and checked against a revision."""

import time
from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cached_property

from contrib.common.access import Caller, Identity
from contrib.store import moves, reversals, tokens
from contrib.store.database import PATIENCE, Connection, Db, Row
from contrib.store.moves import PlannedMove
from contrib.store.results import Published, latest_prices
from contrib.store.sight import Arrival, Sight
from crossing.calendars import HolidayChange
from crossing.declarations import Declaration, Declarations, Kind
from crossing.facts import Facts
from crossing.members import Member, Roster
from crossing.record import Recorded
from crossing.rulebook import Rulebook, SpecVersion
from crossing.spec import Specification

_WAITING_TOKENS = """select digest from tokens join requests on kind = 'token' and subject = tokens.id
                     where tokens.id not in (select token from vouchers union select token from revocations)"""
_REVERSIBLE = ("declarations", "members", "specifications")
_RESIGNED = ", exists (select from moves where moves.entry = t.entry and member = t.id and resigned) as resigned"


@dataclass(frozen=True)
class RecordCache:
    revision: int
    sandbox: bool
    facts: Facts
    callers: Mapping[bytes, Caller]
    """The holder of each token that can be used, by the token's digest."""
    last_prices: Mapping[str, Published]
    now: datetime
    """The service's clock when the cache was last checked."""
    checked: float = field(default_factory=time.monotonic)
    arrivals: Mapping[str, Arrival] = field(default_factory=dict)
    """Of the members that have moved."""
    planned_moves: Sequence[PlannedMove] = ()
    waiting_tokens: frozenset[bytes] = frozenset()
    """The digests of those that a second person has yet to approve."""
    two_person: bool = False
    """Whether the two-person policy is on."""
    grants: Mapping[Identity, bytes] = field(default_factory=dict)
    """The digest of each identity's grant."""

    def sight(self, member: str) -> Sight:
        return Sight.of(self.facts, member, self.arrivals.get(member))

    @cached_property
    def specification(self) -> Specification:
        """The indices that are live. A running service checks its cache every second."""
        return self.facts.rulebook.at(self.now)

    @cached_property
    def today(self) -> dict[str, date]:
        """Each index's day, in its own zone."""
        return {index: self.facts.rulebook.day_of(index, self.now) for index in self.facts.rulebook.latest}

    def estimate_now(self) -> datetime:
        """The service's clock without asking the database. Good for checks, but never for a stamp."""
        return self.now if self.sandbox else self.now + timedelta(seconds=time.monotonic() - self.checked)


async def read_cache(connection: Connection, old: RecordCache | None = None) -> RecordCache:
    """The cache as it is now. Unless something has changed since the old one, this is a single query."""
    [state] = await connection.fetch(
        "select revision, sandbox_now is not null as sandbox, service_now() as now from installation", timeout=PATIENCE
    )
    if old and old.revision == state["revision"]:
        return replace(old, now=state["now"], checked=time.monotonic())
    facts = await read_facts(connection, old.facts if old and old.revision < state["revision"] else None)
    held = [
        row for row in await tokens.usable(connection) if not row["member"] or row["member"] in facts.roster.members
    ]
    return RecordCache(
        state["revision"],
        state["sandbox"],
        facts,
        {row["digest"]: _caller(row, facts.roster) for row in held},
        await latest_prices(connection, list(facts.rulebook.latest)),
        state["now"],
        arrivals=await moves.arrivals(
            connection, facts, old.arrivals if old and old.revision < state["revision"] else {}
        ),
        planned_moves=await moves.waiting_plans(connection),
        waiting_tokens=frozenset(row["digest"] for row in await connection.fetch(_WAITING_TOKENS)),
        two_person=await tokens.has_two_person_policy(connection),
        grants=await tokens.granted(connection),
    )


async def read_facts(db: Db, old: Facts | None = None) -> Facts:
    """Rows are only appended, and in order, so unless one has been reversed just those that are new are read."""

    async def after(table: str, known: Sized, more: str = "") -> list[Row]:
        columns = f"t.*, {reversals.reversed_by(table)} as reversed{more}"
        rest = f"select * from {table} order by seq offset $1"
        return await db.fetch(f"select {columns} from ({rest}) t order by seq", len(known))

    if old is None or _count_reversed(old) != await reversals.count_reversed(db, _REVERSIBLE):
        old = Facts(Rulebook(()), Roster(), Declarations())
    rulebook, roster, declarations = old.rulebook, old.roster, old.declarations
    if rows := await after("declarations", declarations.history):
        declarations = Declarations([*declarations.history, *map(to_declaration, rows)])
    if rows := await after("members", roster.history, _RESIGNED):
        roster = Roster([*roster.history, *map(_member, rows)])
    if rows := await after("specifications", rulebook.versions):
        rulebook = Rulebook((*rulebook.versions, *map(_version, rows)), rulebook.holidays)
    if rows := await after("holidays", rulebook.holidays):
        changes = [HolidayChange(row["calendar"], row["day"], row["holiday"], row["entry"]) for row in rows]
        rulebook = Rulebook(rulebook.versions, (*rulebook.holidays, *changes))
    return Facts(rulebook, roster, declarations)


def _count_reversed(facts: Facts) -> int:
    rows: list[Recorded] = [*facts.declarations.history, *facts.roster.history, *facts.rulebook.versions]
    return sum(1 for row in rows if row.reversed)


def to_declaration(row: Row) -> Declaration:
    kind = Kind(row["kind"])
    start = (datetime if kind is Kind.CORRUPTED else date).fromisoformat(row["start"])
    return Declaration(
        kind,
        row["group_id"],
        row["index_name"],
        start,
        row["end_day"],
        row["value"],
        row["reason"],
        row["recorded"],
        row.get("reversed", 0),
    )


def _member(row: Row) -> Member:
    return Member(
        row["id"],
        row["group_id"],
        row["name"],
        row["kind"],
        row["email"],
        row["entry"],
        row["reversed"],
        row["resigned"],
    )


def _version(row: Row) -> SpecVersion:
    starts = {index: date.fromisoformat(day) for index, day in row["index_starts"].items()}
    return SpecVersion(row["text"], row["start"] or date.min, starts, row["entry"], row["reversed"])


def _caller(row: Row, roster: Roster) -> Caller:
    return tokens.holder_of(row, roster.members[row["member"]].group if row["member"] else None)
