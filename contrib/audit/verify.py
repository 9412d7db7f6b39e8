"""Any past day can be recomputed from the record, to the digit: this does so for every one, and checks the chain."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterable, AsyncIterator, Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import partial

from contrib.audit.verify_chain import check_chain, find_trusted
from contrib.audit.verify_clearing import verify_clearing
from contrib.service.calculations import imposed_by, work_out_close_after, work_out_panel
from contrib.store import clock, history, obligations, results
from contrib.store.cache import read_facts
from contrib.store.database import Connection, Row
from contrib.store.obligations import Terms
from contrib.store.results import Determination, StoredClose
from contrib.store.seals import ORIGIN, Seal
from contrib.views.changes import compare, describe
from contrib.views.results import close_view
from crossing.basis import facts_of_close, with_holidays
from crossing.close import Close
from crossing.dates import DAY, add_months, days, quarter_of
from crossing.facts import Facts
from crossing.notices import ReportRequest

_DAMAGE = (ValueError, LookupError, TypeError)
"""What a row that was tampered with may raise when it is read or used."""


@dataclass
class Findings:
    panels: int = 0
    closes: int = 0
    seals: int = 0
    last_seal: Seal = ORIGIN
    last_cutoff: datetime | None = None
    unsealed_entries: int = 0
    differences: list[str] = field(default_factory=list)
    postscripts: dict[int, str] = field(default_factory=dict)
    statements: int = 0
    invoices: int = 0
    trusted: Seal | None = None


async def verify(
    db: Connection, held_seals: Collection[str] = (), trusted: str | None = None, second: "Connection | None" = None
) -> Findings:
    """`held_seals` are members' copies. They show that the chain has not been cut short, or forged anew.

    What a `trusted` seal covers is taken as it is. A `second` connection, which must see the same snapshot, lets
    PostgreSQL hash the chain while the results are recomputed.
    """
    findings = Findings(postscripts=await history.postscripts(db))
    if trusted is not None:
        findings.trusted = await find_trusted(db, trusted)
    guards = [f"{table}: is no longer append-only" for table in await history.unguarded_tables(db)]
    guards += [f"{table}: new rows would go unnoticed" for table in await history.unwatched_tables(db)]

    chain = asyncio.create_task(check_chain(second or db, findings.trusted or ORIGIN, held_seals, findings.postscripts))
    try:
        if not second:
            await chain
        await _check_results(db, findings)
        checked = await chain
    finally:
        chain.cancel()
    findings.seals, findings.last_seal = checked.seals, checked.last_seal
    findings.differences[:0] = guards + checked.differences

    if findings.last_cutoff and (count := await history.backdated_quotes(db, findings.last_seal, findings.last_cutoff)):
        findings.differences.append(f"quotes: {count} rows are stamped before a close that did not seal them")
    findings.unsealed_entries = await history.entries_after(db, findings.last_seal)
    return findings


async def _check_results(db: Connection, findings: Findings) -> None:
    if count := await history.unproven_deliveries(db):
        findings.differences.append(
            f"deliveries: {count} rows were changed or removed, against their proof of delivery"
        )
    try:
        facts, places, now = await read_facts(db), await clock.schedules(db), await clock.service_now(db)
        for index in facts.rulebook.latest:
            if index not in places:
                findings.differences.append(f"schedule: {index} has no place, so its closes have stopped: restart")
            elif places[index] > now:
                findings.differences.append(f"schedule: {index} is ahead of the clock, so its closes would be skipped")
            await _check_index(db, findings, facts, index, places.get(index, now))
        findings.statements, findings.invoices = await verify_clearing(
            db, facts, findings.differences, findings.trusted
        )
    except _DAMAGE as error:
        findings.differences.append(f"the record can't be recomputed: {type(error).__name__}: {error}")


async def _check_index(db: Connection, findings: Findings, facts: Facts, index: str, done_until: datetime) -> None:
    """Each result is recomputed from the stored one before it, which has just been checked in its turn."""
    trusted = findings.trusted
    fixed = {each.id: each for each in await results.determinations(db, index)}
    for id in sorted(fixed.keys() - (await history.panels_under(db, trusted) if trusted else set())):
        each = fixed[id]
        findings.panels += 1
        if await work_out_panel(db, facts.known_at(each.as_of), index, each.day, each.as_of) != each.panel:
            findings.differences.append(f"{index} panel of {each.panel.quarter}: recomputing gives another")

    first = (trusted and await history.last_day_settled(db, index, trusted)) or date.min
    explained: set[date] = set()
    last: StoredClose | None = None
    served = _Served(db, index)
    async for versions in _by_day(history.closes(db, index, first)):
        for row in versions:
            stored = results.to_close(row)
            if not trusted or row["entry"] > trusted.entry:
                known = facts_of_close(facts, index, row["day"], stored.as_of, stored.basis)
                findings.differences += await _check_close(db, known, row, stored, fixed[stored.panel], last)
                if stored.basis and stored.seal and row["entry"] not in findings.postscripts:
                    findings.differences.append(f"{index} {row['day']}: the digest of its messages is missing")
                if row is versions[-1]:
                    findings.differences += _check_obligations(known, stored, await served.on(stored.close.day))
                findings.closes += 1
            findings.last_cutoff = max(stored.close.cutoff, findings.last_cutoff or stored.close.cutoff)
            explained.update([stored.close.day], _holidays_shown_by(stored, last))
        last = stored

    # A quarter whose panel was never empty has a close on every business day from its first.
    emptied = {each.panel.quarter for each in fixed.values() if not each.panel.providers}
    starts = {each.panel.quarter: each.day for each in reversed(fixed.values()) if each.panel.quarter not in emptied}
    for day in days(max(first, min(starts.values())), done_until.date() + DAY) if starts else ():
        due = starts.get(quarter_of(day), date.max) <= day and facts.rulebook.closes_on(index, day)
        if due and day not in explained and facts.rulebook.spec_for(index, day).cutoff(day) <= done_until:
            findings.differences.append(f"{index} {day}: the close is missing")


async def _by_day(rows: AsyncIterable[Row]) -> AsyncIterator[list[Row]]:
    versions: list[Row] = []
    async for row in rows:
        if versions and versions[0]["day"] != row["day"]:
            yield versions
            versions = []
        versions.append(row)
    if versions:
        yield versions


def _holidays_shown_by(stored: StoredClose, earlier: StoredClose | None) -> Iterable[date]:
    """A close of release 0.1.0 lists none, so any gap before it is taken for one. The chain would show a lost close."""
    if stored.basis:
        return stored.basis.holidays
    return days(earlier.close.day + DAY, stored.close.day - DAY) if earlier else ()


async def _check_close(
    db: Connection, known: Facts, row: Row, stored: StoredClose, fixed: Determination, last: StoredClose | None
) -> list[str]:
    place, close = f"{row['index_name']} {row['day']}, version {stored.version}", stored.close
    work_out = partial(work_out_close_after, last.close if last else None, db, by_receipt=bool(stored.basis))
    again = await work_out(known, fixed.panel, row["day"], stored.as_of)
    if again != close and not stored.basis:
        known = with_holidays(known, close.index, close.day, _calendar_shown_by(close, last))
        again = await work_out(known, fixed.panel, row["day"], stored.as_of)
    differences = []
    if again != close:
        changes = "; ".join(describe(compare(close_view(close), close_view(again)))) or "only its working differs"
        differences.append(f"{place}: recomputing gives another result: {changes}")
    if results.to_published(row).prices != close.prices:
        differences.append(f"{place}: the published prices are not the close's")
    if not stored.seal:
        differences.append(f"{place}: its seal is missing")
    return differences


def _calendar_shown_by(close: Close, last: StoredClose | None) -> dict[date, bool]:
    """Which days were holidays, going by the close before this one and by its crossings' deadline."""
    first, due = last.close.day if last else close.day, close.crossings[0].due if close.crossings else close.day
    return {day: day not in (first, close.day, due) for day in days(first, due) if day.weekday() < 5}


class _Served:
    """The obligations on record for one index, read a month ahead."""

    def __init__(self, db: Connection, index: str) -> None:
        self._db, self._index = db, index
        self._by_day: dict[date, list[Terms]] = {}

    async def on(self, day: date) -> list[Terms]:
        if day not in self._by_day:
            last = add_months(day, 1)
            self._by_day = {each: [] for each in days(day, last)}
            for each in await obligations.imposed_between(self._db, self._index, day, last):
                self._by_day[each.day].append(each.terms)
        return self._by_day[day]


def _check_obligations(known: Facts, stored: StoredClose, served: list[Terms]) -> list[str]:
    close = stored.close
    due = list(imposed_by(known, close))
    if not stored.basis:  # nothing says which holidays it allowed for
        served, due = list(_without_deadlines(served)), list(_without_deadlines(due))
    if served == due or Counter(served) == Counter(due):
        return []
    return [f"{close.index} {close.day}: the notices and crossings on record are not the close's"]


def _without_deadlines(imposed: Iterable[Terms]) -> Iterator[Terms]:
    return (replace(each, due=date.min) if isinstance(each, ReportRequest) else each for each in imposed)
