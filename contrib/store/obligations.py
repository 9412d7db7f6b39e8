"""What a close imposes: notices, crossings and requests for a report."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Generic, TypeAlias, TypeVar
from uuid import UUID

from pydantic import TypeAdapter

from contrib.store.database import Db, Row
from contrib.store.ledger import Ledger
from contrib.store.paging import Paging, Selection
from contrib.store.sight import Viewer, sight_of
from contrib.store.steps import Action, ActionKind, add_step, lacking, steps_of
from crossing.notices import Notice, ReportRequest
from crossing.pairing import Crossing

Terms: TypeAlias = Notice | Crossing | ReportRequest
T = TypeVar("T", bound=Terms, covariant=True)

_KINDS: dict[type, str] = {Notice: "notice", Crossing: "crossing", ReportRequest: "report_request"}
_ADAPTERS: dict[str, TypeAdapter[Any]] = {name: TypeAdapter(kind) for kind, name in _KINDS.items()}
_LAST_ON_REPORT = """select kind from steps where subject = t.id and steps.kind in ('answered', 'returned')
                     order by seq desc limit 1"""
_OPEN = (
    lacking(ActionKind.ACKNOWLEDGED, ActionKind.RESCINDED, ActionKind.SETTLED, ActionKind.WAIVED)
    + f" and ({_LAST_ON_REPORT}) is distinct from 'answered'"
)


@dataclass(frozen=True)
class Obligation(Generic[T]):
    id: UUID
    index: str
    day: date
    terms: T
    steps: Sequence[Action] = ()

    @property
    def groups(self) -> list[str]:
        terms: Terms = self.terms
        return list(terms.sides) if isinstance(terms, Crossing) else [terms.group]

    def taken(self, kind: ActionKind) -> list[Action]:
        return [step for step in self.steps if step.kind is kind]


def dump_terms(terms: Terms) -> Any:
    return _ADAPTERS[_KINDS[type(terms)]].dump_python(terms, mode="json")


async def add_obligations(ledger: Ledger, obligations: Iterable[Obligation[Terms]]) -> None:
    rows = (
        {
            "id": each.id,
            "kind": _KINDS[type(each.terms)],
            "index_name": each.index,
            "day": each.day,
            "groups": each.groups,
            "terms": dump_terms(each.terms),
        }
        for each in obligations
    )
    await ledger.append("obligations", rows)


async def amend(ledger: Ledger, obligation: UUID, terms: Terms) -> None:
    await add_step(ledger, obligation, ActionKind.AMENDED, terms=dump_terms(terms))


async def _with_steps(db: Db, rows: Sequence[Row]) -> list[Obligation[Any]]:
    steps = await steps_of(db, [row["id"] for row in rows]) if rows else {}
    obligations = []
    for row in rows:
        versions = [
            row["terms"],
            *(step.detail["terms"] for step in steps[row["id"]] if step.kind is ActionKind.AMENDED),
        ]
        terms = _ADAPTERS[row["kind"]].validate_python(versions[-1])
        obligations.append(Obligation(row["id"], row["index_name"], row["day"], terms, steps[row["id"]]))
    return obligations


@dataclass(frozen=True)
class Search(Generic[T]):
    """Which obligations of one kind are wanted. Those that a correction withdrew are left out unless asked for."""

    kind: type[T]
    group: Viewer = None
    index: str | None = None
    first: date | None = None
    last: date | None = None
    open_only: bool = False
    withdrawn_too: bool = False
    id: UUID | None = None

    def _selection(self) -> Selection:
        selection = Selection("obligations", order=("day", "seq")).where("kind = {}", _KINDS[self.kind])
        selection.where("id = {}", self.id)
        if sight := sight_of(self.group):
            sight.obligations(selection)
        selection.where("index_name = {}", self.index).where("day >= {}", self.first).where("day <= {}", self.last)
        if self.open_only:
            selection.where(_OPEN)
        return selection if self.withdrawn_too else selection.where(lacking(ActionKind.WITHDRAWN))

    async def all(self, db: Db) -> list[Obligation[T]]:
        return await _with_steps(db, await self._selection().all(db))

    async def page(self, db: Db, paging: Paging) -> tuple[list[Obligation[T]], str | None]:
        rows, cursor = await self._selection().page(db, paging)
        return await _with_steps(db, rows), cursor


async def imposed_on(db: Db, index: str, day: date) -> list[Obligation[Terms]]:
    """All that a day's close imposes, as it stands."""
    return await imposed_between(db, index, day, day)


async def imposed_between(db: Db, index: str, first: date, last: date) -> list[Obligation[Terms]]:
    selection = Selection("obligations").where("kind = any({}) and day between {} and {}", list(_ADAPTERS), first, last)
    return await _with_steps(
        db, await selection.where("index_name = {}", index).where(lacking(ActionKind.WITHDRAWN)).all(db)
    )


async def add_evidence(ledger: Ledger, evidence: UUID, crossing: UUID, group: str, name: str, content: bytes) -> None:
    row = {"id": evidence, "crossing": crossing, "group_id": group, "name": name, "content": content}
    await ledger.append("evidence", [row])


async def find_evidence(db: Db, evidence: UUID, group: Viewer) -> Row | None:
    joins = "join entries e on e.number = t.entry join obligations o on o.id = t.crossing"
    selection = Selection("evidence", "t.name, t.content", joins).where("t.id = {}", evidence)
    if sight := sight_of(group):
        sight.obligations(sight.filings(selection), "o")
    return next(iter(await selection.all(db)), None)
