"""Complaints and challenges to a price, and who had a hand in what they are about."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from uuid import UUID

from contrib.common.access import Caller, Role
from contrib.store.database import Db, Row
from contrib.store.ledger import Ledger
from contrib.store.paging import Paging, Selection
from contrib.store.sight import Sight
from contrib.store.steps import Action, ActionKind, lacking, steps_of

_WITH_ENTRY = "join entries e on e.number = t.entry"
_BY_STAFF = "role in ('operator', 'compliance')"


class ComplaintKind(StrEnum):
    CHALLENGE = "challenge"
    """To an End of Day Price."""
    COMPLAINT = "complaint"


@dataclass(frozen=True)
class Grievance:
    """What a complaint is about, and whose it is. The staff's and subscribers' belong to no group."""

    kind: ComplaintKind
    group: str | None = None
    member: str | None = None
    index: str | None = None
    day: date | None = None
    about: UUID | None = None
    against: str | None = None
    email: str | None = None
    """Where to send word of the answer."""


@dataclass(frozen=True)
class Complaint:
    id: UUID
    entry: int
    grievance: Grievance
    text: str
    by: str
    role: Role
    token: UUID
    at: datetime
    answer: Action | None


async def add_complaint(ledger: Ledger, id: UUID, grievance: Grievance) -> None:
    """Its text and its mail address are in its entry."""
    row = {
        "id": id,
        "kind": grievance.kind,
        "group_id": grievance.group,
        "member": grievance.member,
        "index_name": grievance.index,
        "day": grievance.day,
        "about": grievance.about,
        "against": grievance.against,
    }
    await ledger.append("complaints", [row])


def visible_to(caller: Caller | None, sight: Sight | None) -> Selection:
    """The staff see all, and a bank its group's. A subscriber sees only its token's, even if that names a member."""
    columns = "t.*, e.actor, e.role, e.token, e.at, e.reason, e.detail ->> 'email' as email"
    selection = Selection("complaints", columns, _WITH_ENTRY)
    if caller and caller.role is Role.SUBSCRIBER:
        return selection.where("e.token = {}", caller.token)
    return sight.filings(selection.where("t.member is not null")) if sight else selection


async def find_complaint(db: Db, selection: Selection, id: UUID) -> Complaint | None:
    return next(iter(await _with_answers(db, await selection.where("t.id = {}", id).all(db))), None)


async def find_complaints(
    db: Db, selection: Selection, paging: Paging, open_only: bool
) -> tuple[list[Complaint], str | None]:
    rows, cursor = await (selection.where(lacking(ActionKind.ANSWERED)) if open_only else selection).page(db, paging)
    return await _with_answers(db, rows), cursor


async def made_between(
    db: Db, selection: Selection, first: datetime | None, before: datetime | None
) -> list[Complaint]:
    return await _with_answers(db, await selection.where("e.at >= {}", first).where("e.at < {}", before).all(db))


async def _with_answers(db: Db, rows: Sequence[Row]) -> list[Complaint]:
    steps = await steps_of(db, [row["id"] for row in rows])
    return [
        Complaint(
            id=row["id"],
            entry=row["entry"],
            grievance=Grievance(
                kind=ComplaintKind(row["kind"]),
                group=row["group_id"],
                member=row["member"],
                index=row["index_name"],
                day=row["day"],
                about=row["about"],
                against=row["against"],
                email=row["email"],
            ),
            text=row["reason"],
            by=row["actor"],
            role=Role(row["role"]),
            token=row["token"],
            at=row["at"],
            answer=next(iter(steps[row["id"]]), None),
        )
        for row in rows
    ]


async def _with_proposals(db: Db, entries: str, *values: object) -> list[Row]:
    """The staff's entries among some, and with each approval the entry that proposed it."""
    return await db.fetch(
        f"""with acts as ({entries})
            select number, actor, token, action from entries where {_BY_STAFF} and number in (
                select * from acts
                union select r.entry from requests r join steps s on s.subject = r.id
                      where s.entry in (select * from acts)
            ) order by number""",
        *values,
    )


async def hands_on_close(db: Db, index: str, day: date, declared: Sequence[int]) -> list[Row]:
    """Whoever gave or reversed a day's Alternative Data, corrected or restated its price, or made these entries."""
    entries = """
        select entry from alternative where index_name = $1 and day = $2
        union select r.entry from reversals r join alternative a on (r.input, r.input_seq) = ('alternative', a.seq)
              where a.index_name = $1 and a.day = $2
        union select entry from closes where index_name = $1 and day = $2 and version > 1
        union select entry from restatements where index_name = $1 and day = $2
        union select unnest($3::bigint[])"""
    return await _with_proposals(db, entries, index, day, declared)


async def hands_on(db: Db, subject: UUID) -> list[Row]:
    """Whoever took a step on something, or proposed or decided a request about it or about the same thing."""
    entries = """
        with things as (select $1::uuid as id union select subject from requests where id = $1),
             asked as (select id, entry from requests where id = $1 or subject in (select id from things))
        select entry from asked
        union select entry from steps where subject in (select id from things union select id from asked)"""
    return await _with_proposals(db, entries, subject)
