"""Warnings that have been raised, and what compliance did about each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from enum import StrEnum
from typing import NamedTuple
from uuid import UUID, uuid4

from contrib.store.database import Db, Row
from contrib.store.ledger import Ledger
from contrib.store.paging import Paging, Selection
from crossing.surveillance import Finding, FindingKind


class StepKind(StrEnum):
    ASSIGNED = "assigned"
    NOTED = "noted"
    ESCALATED = "escalated"
    CLOSED = "closed"


class WarningStep(NamedTuple):
    kind: StepKind
    text: str
    """To whom it was assigned, the note, or the reason."""
    by: str
    at: datetime
    last_close: date
    """The index's latest at the time."""
    evidence: str | None
    """As it then stood. None if the pattern had faded."""


@dataclass(frozen=True)
class RaisedWarning:
    id: UUID
    index: str
    day: date
    """Of the close after which it was raised."""
    finding: Finding
    """As it was then."""
    steps: Sequence[WarningStep]

    def last(self, kind: StepKind) -> WarningStep | None:
        return next((step for step in reversed(self.steps) if step.kind is kind), None)

    @property
    def closed_on(self) -> date | None:
        closed = self.last(StepKind.CLOSED)
        return closed.at.astimezone(UTC).date() if closed else None


class Period(NamedTuple):
    raised: list[RaisedWarning]
    closed: list[RaisedWarning]
    open: list[RaisedWarning]
    """At its end, whenever they were raised."""


async def add_warnings(ledger: Ledger, index: str, day: date, findings: Iterable[Finding]) -> None:
    rows = (
        {"id": uuid4(), "index_name": index, "day": day, "kind": each.kind, "groups": list(each.groups)}
        | {"first_day": each.first, "last_day": each.last, "evidence": each.evidence}
        for each in findings
    )
    await ledger.append("warnings", rows)


async def add_warning_step(
    ledger: Ledger, warning: UUID, kind: StepKind, text: str, last_close: date, evidence: str | None
) -> None:
    row = {"warning": warning, "kind": kind, "text": text, "last_close": last_close, "evidence": evidence}
    await ledger.append("warning_steps", [row])


def _taken(kind: StepKind) -> str:
    return f"exists (select from warning_steps where warning = t.id and warning_steps.kind = '{kind}')"


STATUSES = {
    "open": f"not {_taken(StepKind.CLOSED)}",
    "escalated": f"not {_taken(StepKind.CLOSED)} and {_taken(StepKind.ESCALATED)}",
    "closed": _taken(StepKind.CLOSED),
    "all": "true",
}


async def page_of_warnings(
    db: Db, paging: Paging, status: str, index: str | None, group: str | None, first: date | None, last: date | None
) -> tuple[list[RaisedWarning], str | None]:
    selection = Selection("warnings").where(STATUSES[status]).where("index_name = {}", index)
    selection.where("{} = any(groups)", group).where("day >= {}", first).where("day <= {}", last)
    rows, cursor = await selection.page(db, paging)
    return await _with_steps(db, rows), cursor


async def find_warning(db: Db, id: UUID) -> RaisedWarning | None:
    return next(iter(await _with_steps(db, await db.fetch("select * from warnings where id = $1", id))), None)


async def latest_warnings(db: Db, index: str) -> list[RaisedWarning]:
    """The last one of each kind for each group or pair."""
    query = "select distinct on (kind, groups) * from warnings where index_name = $1 order by kind, groups, seq desc"
    return await _with_steps(db, await db.fetch(query, index))


async def warnings_between(db: Db, first: date, last: date) -> Period:
    """For a report on a span of days, both included."""
    warnings = await _with_steps(db, await db.fetch("select * from warnings where day <= $1 order by seq", last))
    return Period(
        raised=[each for each in warnings if each.day >= first],
        closed=[each for each in warnings if each.closed_on and first <= each.closed_on <= last],
        open=[each for each in warnings if not each.closed_on or each.closed_on > last],
    )


async def _with_steps(db: Db, rows: Sequence[Row]) -> list[RaisedWarning]:
    steps: dict[UUID, list[WarningStep]] = {row["id"]: [] for row in rows}
    query = """select warning, kind, text, actor, at, last_close, evidence
               from warning_steps join entries on number = entry where warning = any($1) order by seq"""
    for warning, kind, *rest in await db.fetch(query, list(steps)) if rows else ():
        steps[warning].append(WarningStep(StepKind(kind), *rest))
    return [RaisedWarning(row["id"], row["index_name"], row["day"], _finding(row), steps[row["id"]]) for row in rows]


def _finding(row: Row) -> Finding:
    return Finding(FindingKind(row["kind"]), tuple(row["groups"]), row["first_day"], row["last_day"], row["evidence"])
