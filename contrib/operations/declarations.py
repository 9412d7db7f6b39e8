"""Declarations. The clearing house's take effect; a member's do in three cases, and are otherwise requests."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from uuid import UUID

from contrib.common.access import MEMBERS, STAFF, Role
from contrib.errors import Forbidden, TooOften
from contrib.formats.limits import TooLarge
from contrib.formats.records.reading import parse_declarations, read_declarations
from contrib.operations.call import FILE_BYTES, Call, Upload, operation
from contrib.operations.filing import ask, declare
from contrib.operations.loading import STORE, answer, head
from contrib.operations.models import Listing, Loaded, Loading
from contrib.operations.restrictions import check_grounds
from contrib.service.core import Change
from contrib.store import inputs, requests, results
from contrib.store.cache import to_declaration
from contrib.store.obligations import Search
from contrib.store.paging import Paging
from contrib.store.requests import Request, RequestKind
from contrib.views.obligations import is_rescinded
from contrib.views.requests import DeclarationRow, RequestView, declaration_row, describe_declaration, request_view
from crossing.dates import DAY, quarter_of
from crossing.declarations import APPOINTMENTS, Declaration, Kind
from crossing.errors import Invalid, at
from crossing.notices import Notice

MOST_FROM_A_MEMBER = 50
MOST_IN_A_DAY = 200
"""From one group. Each filing changes the cache or alerts the operators, so a flood of them would hold others up."""
CLOCK_SKEW = timedelta(minutes=1)
"""How far from the service's real clock a member's "now" may be."""


FURTHEST = timedelta(days=2 * 366)
"""A declaration that starts later than this may have its year mistyped, and the answer says so."""
NEED_TWO = (Kind.EXEMPTION, Kind.OUTAGE)
"""Under the two-person policy."""

Filed = Loaded


class DeclarationView(DeclarationRow):
    id: UUID
    entry: int
    by: str
    at: datetime


class DeclarationQuery(Paging):
    kind: Kind | None = None
    group: str | None = None
    index: str | None = None


@operation(Role.OPERATOR, *MEMBERS, most_bytes=FILE_BYTES)
async def file(call: Call, upload: Upload, query: Loading = STORE) -> Loaded:
    """File declarations. Columns: kind, group, index, start, end, value, and optionally reason.

    A row with the kind, group, index and start of an earlier one replaces it, which is how a period is ended.
    """
    group = call.caller.group
    known = call.facts.rulebook.latest, call.facts.roster
    if call.caller.member and not call.facts.roster.is_active(call.caller.member):
        raise Forbidden(f"{call.caller.member} has resigned, and files nothing.")
    parsed = await call.read_rows(upload, parse_declarations, *known, group=group or "", now=call.now)
    given = parsed.rows
    if group and len(given) > MOST_FROM_A_MEMBER:
        raise TooLarge(f"a member may file {MOST_FROM_A_MEMBER} declarations at a time")
    rows = list({row.subject: (number, row) for number, row in given}.values())
    async with call.change(query.dry_run) as change:
        if group and await inputs.own_filings(change.db, group, change.now - DAY) + len(rows) > MOST_IN_A_DAY:
            raise TooOften(f"A group may file {MOST_IN_A_DAY} declarations in 24 hours.")
        standing = {row.subject: row for row in change.facts.declarations.rows}
        effective, asked, pending = [], [], 0
        for number, row in sorted(rows, key=lambda each: each[0]):
            if standing.get(row.subject) != row:
                with at(f"row {number}"):
                    row.check_against(change.facts.roster)
                    waiting = await (_members_filing(change, row, group) if group else _houses_filing(change, row))
                if waiting is None:
                    effective.append(_as_of_now(change, row) if group else row)
                elif waiting:
                    asked += waiting
                    pending += 1
        if effective:
            await change.enter("declarations.file", rows=len(effective))
            await declare(change, effective, by_member=bool(group))
    changes = head(_describe(row, standing.get(row.subject), change.now.date()) for row in effective)
    unchanged = len(rows) - len(effective) - pending
    loaded = answer(
        query,
        entry=change.entry,
        stored=len(effective),
        unchanged=unchanged,
        changes=changes,
        skipped=parsed.notes,
        requests=asked,
    )
    return {**loaded, "requests": loaded.get("requests", [])}


@operation(*MEMBERS, *STAFF)
async def find(call: Call, query: DeclarationQuery) -> Listing[DeclarationView]:
    """The declarations in effect: all of them, or a member's own group's."""
    group, index = call.viewer(query.group), call.index_filter(query.index)
    rows, cursor = await inputs.find_declarations(call.db, query, group, query.kind, index)
    items: list[DeclarationView] = []
    for row in rows:
        declaration = to_declaration(row)
        if call.caller.group and row["role"] not in MEMBERS:
            declaration = replace(declaration, reason="")  # the house's words may speak of other groups
        items.append(
            {
                "id": row["id"],
                "entry": row["entry"],
                **declaration_row(declaration),
                "by": row["actor"],
                "at": row["at"],
            }
        )
    return {"items": items, "next": cursor}


async def grant(change: Change, request: Request, reason: str) -> None:
    [(_, row)] = read_declarations([request.payload], change.facts.rulebook.latest, change.facts.roster)
    if row.kind is Kind.RESCIND:
        await _propose_rescissions(change, replace(row, reason=reason))
    elif request.group and needs_second_person(change, request):
        await _wait(change, replace(row, reason=reason), None)
    else:
        await declare(change, [row])


def needs_second_person(change: Change, request: Request) -> bool:
    """Whether accepting a member's request only proposes it."""
    kind = request.payload.get("kind")
    return kind == Kind.RESCIND or (change.cache.two_person and kind in NEED_TWO)


def _describe(row: Declaration, replaced: Declaration | None, today: date) -> str:
    line = describe_declaration(row)
    if (row.start.date() if isinstance(row.start, datetime) else row.start) > today + FURTHEST:
        line += " (OVER TWO YEARS AWAY: check its year)"
    return f"{line}, in place of {describe_declaration(replaced)}" if replaced else f"New: {line}"


async def _members_filing(change: Change, row: Declaration, group: str) -> list[RequestView] | None:
    """So that nobody can excuse themselves, all but three cases become requests."""
    if await _stands_by_itself(change, row):
        return None
    return await _wait(change, row, group)


async def _wait(change: Change, row: Declaration, group: str | None) -> list[RequestView]:
    """A group's request or, with no group, a proposal. Filing it again asks nothing more."""
    payload = {**declaration_row(row), "end": row.end and row.end.isoformat()}
    for earlier in await requests.undecided(change.db, RequestKind.DECLARATION):
        if (earlier.group, earlier.payload) == (group, payload):
            return [request_view(earlier)]
    return [await ask(change, RequestKind.DECLARATION, describe_declaration(row), row.reason, payload, group=group)]


async def _stands_by_itself(change: Change, row: Declaration) -> bool:
    rulebook = change.facts.rulebook
    todays = {index: rulebook.day_of(index, change.now) for index in ([row.index] if row.index else rulebook.latest)}
    if isinstance(row.start, datetime):
        is_now = abs(row.start - change.now) <= (timedelta() if change.cache.sandbox else CLOCK_SKEW)
        in_time = all(change.now < rulebook.spec_for(index, day).cutoff(day) for index, day in todays.items())
        return row.value == "group" and is_now and in_time
    if row.kind is Kind.DEFERRAL:
        fixed = [await results.determination(change.db, index, row.start) for index in todays]
        return row.start >= quarter_of(max(todays.values())) and not any(fixed)
    return row.kind in APPOINTMENTS and row.start == quarter_of(row.start) > max(todays.values())


def _as_of_now(change: Change, row: Declaration) -> Declaration:
    """A member whose clock runs fast must not void the quotes that it sends next."""
    return replace(row, start=min(row.start, change.now)) if isinstance(row.start, datetime) else row


async def _houses_filing(change: Change, row: Declaration) -> list[RequestView] | None:
    """A file is no way round the safeguards on rescinding and restricting. None means that the row takes effect.

    A sandbox takes a replay folder's rows ahead of time, before there is a notice to rescind or to restrict for.
    """
    if change.cache.two_person and row.kind in NEED_TWO:
        return await _wait(change, row, None)
    if row.kind is Kind.RESTRICTION and not change.cache.sandbox:
        await check_grounds(change, row)
    if row.kind is not Kind.RESCIND or (change.cache.sandbox and not await _notices(row).all(change.db)):
        return None
    return await _propose_rescissions(change, row)


def _notices(row: Declaration) -> Search[Notice]:
    return Search(Notice, row.group, row.index or None, row.start, row.start)


async def _propose_rescissions(change: Change, row: Declaration) -> list[RequestView]:
    """One for each of the day's notices that still stands: a row with no index means every index."""
    notices = await _notices(row).all(change.db)
    if not notices:
        raise Invalid(f"rescind: {row.group} has no such notice on {row.start}")
    proposals = []
    for notice in notices:
        if waiting := await requests.undecided(change.db, RequestKind.RESCISSION, notice.id):
            proposals.append(request_view(waiting[0]))
        elif not is_rescinded(change.facts.declarations, notice):
            summary, payload = describe_declaration(replace(row, index=notice.index)), {"from": row.value}
            proposals.append(await ask(change, RequestKind.RESCISSION, summary, row.reason, payload, subject=notice.id))
    return proposals
