"""The quarterly oversight report: how the rules worked, what people decided, and what was left open."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time
from typing import TypeVar
from uuid import UUID

from contrib.common.access import STAFF
from contrib.errors import NotFound
from contrib.operations.call import Call, operation
from contrib.operations.models import Day
from contrib.operations.obligations import one
from contrib.store import complaints, oversight, requests, results, warnings
from contrib.store.database import Db, Row
from contrib.store.ledger import last_entry_before
from contrib.store.obligations import Obligation, Search, Terms
from contrib.store.requests import Request, RequestKind
from contrib.store.steps import ActionKind
from contrib.terminal.output import text
from contrib.views import deadlines
from contrib.views.complaints import ComplaintView, complaint_view
from contrib.views.obligations import CrossingItem, ReportRequestItem, crossing_item, notice_item, report_request_item
from contrib.views.oversight import (
    Discretion,
    IndexQuarter,
    OpenCase,
    QuarterReport,
    fallbacks,
    group_figures,
    index_figures,
)
from contrib.views.requests import describe_declaration
from crossing.dates import DAY, next_quarter, quarter_of
from crossing.facts import Facts
from crossing.notices import Notice, ReportRequest
from crossing.pairing import Crossing

T = TypeVar("T", bound=Terms)

_OWED = ("due", "overdue")
_DECISIONS = {"accept": "accepted", "refuse": "refused"}
_ACTS = {
    "alternative.load": "loaded Alternative Data",
    "panel.determine": "determined a panel anew",
    "holiday.change": "changed a holiday",
    "level.determine": "determined an index level",
    "levels.load": "loaded index levels that a check had refused",
    "index.rebase": "gave an index a new base",
    "members.move": "moved members",
    "policy.two_person": "turned on the two-person policy",
    "warning.close": "closed a warning",
    "warning.escalate": "escalated a warning",
}


@dataclass(frozen=True)
class _Quarter:
    """The record as it stood at a quarter's end, in UTC, so that a later decision changes no earlier report."""

    db: Db
    facts: Facts
    first: date
    now: datetime

    @property
    def last(self) -> date:
        return next_quarter(self.first) - DAY

    @property
    def start(self) -> datetime:
        return _midnight(self.first)

    @property
    def end(self) -> datetime:
        return _midnight(next_quarter(self.first))

    @property
    def as_of(self) -> datetime:
        return min(self.now, self.end)

    async def obligations(self, kind: type[T], first: date | None = None) -> list[Obligation[T]]:
        found = await Search(kind, first=first, last=self.last).all(self.db)
        return [replace(each, steps=[step for step in each.steps if step.at < self.end]) for each in found]

    async def requests(self) -> list[Request]:
        found = await requests.made_before(self.db, self.end)
        return [
            each if each.decision and each.decision.at < self.end else replace(each, decision=None) for each in found
        ]

    async def complaints(self) -> list[ComplaintView]:
        found = await complaints.made_between(self.db, complaints.visible_to(None, None), None, self.end)
        stood = (each if each.answer and each.answer.at < self.end else replace(each, answer=None) for each in found)
        return [complaint_view(self.facts, each, self.as_of) for each in stood]


@operation(*STAFF)
async def report(call: Call, quarter: Day) -> QuarterReport:
    """A quarter's delivery rates, fallbacks, notices, uses of discretion and open cases. It holds no quotes."""
    if quarter != quarter_of(quarter):
        raise NotFound(f"{quarter} is not a Quarter Start Date: its quarter starts on {quarter_of(quarter)}.")
    if _midnight(quarter) > call.now:
        raise NotFound(f"The quarter from {quarter} has not begun.")
    known = await last_entry_before(call.db, _midnight(next_quarter(quarter)))
    facts = replace(call.facts, declarations=call.facts.declarations.known_at(known))
    period = _Quarter(call.db, facts, quarter, call.now)
    crossings = [crossing_item(facts, each, None, period.as_of) for each in await period.obligations(Crossing)]
    reports = [report_request_item(facts, each, None, period.as_of) for each in await period.obligations(ReportRequest)]
    asked, complained = await period.requests(), await period.complaints()
    warned = await warnings.warnings_between(call.db, quarter, period.last)
    indices = await _indices(period, crossings)
    open_cases = [
        *_open_obligations(crossings, reports),
        *await _open_requests(period, asked),
        *_open_complaints(complained),
        *(_open("warning", each.id, _describe_warning(each), each.day) for each in warned.open),
    ]
    return {
        "quarter": quarter,
        "last_day": period.last,
        "as_of": period.as_of,
        "complete": call.now >= period.end,
        "indices": [index_figures(facts, each) for each in indices],
        "groups": [row for each in indices for row in group_figures(each)],
        "fallbacks": [row for each in indices for row in fallbacks(facts, each)],
        "discretion": [
            _discretion(facts, row) for row in await oversight.discretion(call.db, period.start, period.end)
        ],
        "counts": _counts(period, asked, reports, complained)
        | {"warnings_raised": len(warned.raised), "warnings_closed": len(warned.closed)},
        "open_cases": sorted(open_cases, key=lambda each: each["since"]),
    }


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time.min, UTC)


async def _indices(period: _Quarter, crossings: Sequence[CrossingItem]) -> list[IndexQuarter]:
    notices = [notice_item(period.facts, each, None) for each in await period.obligations(Notice, period.first)]
    found = []
    for index in period.facts.rulebook.latest:
        recent = await results.recent_closes(period.db, index, (period.end - period.start).days, period.last + DAY)
        if closes := [each.close for each in recent if each.close.day >= period.first]:
            served = [each for each in notices if each["index"] == index]
            imposed = [each for each in crossings if each["index"] == index and each["date"] >= period.first]
            arrivals = await oversight.notice_arrivals(period.db, index, period.first, period.last)
            found.append(IndexQuarter(index, closes, served, imposed, arrivals))
    return found


def _discretion(facts: Facts, entry: Row) -> Discretion:
    action, detail, reason = entry["action"], entry["detail"], entry["reason"]
    declared = [row for row in facts.declarations.history if row.recorded == entry["number"]]
    if decision := _DECISIONS.get(action.rpartition(".")[2]):
        what = f"{decision}: {detail['summary']}"
    elif "summary" in detail:
        what = detail["summary"]
    elif declared:
        what = f"declared {'; '.join(map(describe_declaration, declared))}"
        reason = reason or " ".join(dict.fromkeys(row.reason for row in declared if row.reason))
    elif action == "contracts.terminate":
        what = f"terminated the contract {detail['id']}"
    elif moves := detail.get("moves"):
        steps = (
            f"moved {member} to {group}" if group else f"recorded that {member} resigns" for member, group in moves
        )
        what = "; ".join(steps) + (f", from {detail['on']}" if detail.get("on") else "")
    else:
        particulars = ", ".join(f"{name} {text(value)}" for name, value in detail.items() if value and name != "id")
        what = _ACTS.get(action, action) + (f" ({particulars})" if particulars else "")
    return {
        "entry": entry["number"],
        "at": entry["at"],
        "action": action,
        "what": what,
        "asked_by": entry["asked_by"],
        "asked_because": entry["asked_because"],
        "by": entry["actor"],
        "reason": reason,
        "warning": detail.get("warning"),
    }


def _counts(
    period: _Quarter,
    asked: Sequence[Request],
    reports: Sequence[ReportRequestItem],
    complained: Sequence[ComplaintView],
) -> dict[str, int]:
    """Each is counted in the quarter in which it happened, so one may be upheld that was made in the quarter before."""
    appeals = [each for each in asked if each.kind is RequestKind.APPEAL]
    decisions = [each.decision.kind for each in appeals if each.decision and each.decision.at >= period.start]
    steps = [step["step"] for each in reports for step in each["steps"] if step["at"] >= period.start]
    outcomes = [each["outcome"] for each in complained if each["answered_at"] and each["answered_at"] >= period.start]
    return {
        "appeals_made": sum(each.at >= period.start for each in appeals),
        "appeals_upheld": decisions.count(ActionKind.ACCEPTED),
        "appeals_refused": decisions.count(ActionKind.REFUSED),
        "reports_asked_for": sum(each["date"] >= period.first for each in reports),
        "reports_sent_back": steps.count(ActionKind.RETURNED),
        "complaints_made": sum(each["at"] >= period.start for each in complained),
        "complaints_answered": len(outcomes),
        "complaints_upheld_wholly_or_partly": len(outcomes) - outcomes.count("not_upheld"),
    }


def _describe_warning(warning: warnings.RaisedWarning) -> str:
    groups, pattern = " and ".join(warning.finding.groups), warning.finding.kind.replace("_", " ")
    return f"warning about {groups} on {warning.index}: {pattern}"


def _open(kind: str, id: UUID, what: str, since: date, due: date | None = None, overdue: bool = False) -> OpenCase:
    page = f"/{'request' if kind == 'appeal' else kind}s/{id}"
    return {"kind": kind, "id": id, "what": what, "since": since, "due": due, "overdue": overdue, "page": page}


def _open_obligations(crossings: Sequence[CrossingItem], reports: Sequence[ReportRequestItem]) -> Iterator[OpenCase]:
    for each in crossings:
        if each["status"] in _OWED:
            what = f"crossing of {each['offender']} with {each['counterparty']} on {each['index']}"
            yield _open(
                "crossing", each["id"], what, each["date"], each["deadline"].date(), each["status"] == "overdue"
            )
    for owed in reports:
        if owed["status"] in _OWED:
            what = f"report from {owed['group']} on {owed['index']}"
            yield _open("report", owed["id"], what, owed["date"], owed["due"], owed["status"] == "overdue")


async def _open_requests(period: _Quarter, asked: Sequence[Request]) -> list[OpenCase]:
    found = []
    for each in [each for each in asked if not each.decision]:
        if each.kind is RequestKind.APPEAL:
            due = deadlines.decide_by(period.facts, (await one(period.db, Notice, each.subject)).index, each.at)
            found.append(_open("appeal", each.id, each.summary, each.at.date(), due.date(), period.as_of >= due))
        else:
            found.append(_open("request", each.id, each.summary, each.at.date()))
    return found


def _open_complaints(complained: Sequence[ComplaintView]) -> Iterator[OpenCase]:
    for each in complained:
        if each["status"] != "answered":
            what = f"{each['summary']}, from {each['by']}"
            yield _open("complaint", each["id"], what, each["at"].date(), each["due"], each["status"] == "overdue")
