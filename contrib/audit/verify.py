"""Any past day can be recomputed from the record, to the digit: this does so for every one, and checks the chain."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime

from contrib.audit.verify_clearing import verify_clearing
from contrib.service.calculations import imposed_by, work_out_close, work_out_panel
from contrib.store import clock, history, obligations, results
from contrib.store.cache import read_facts
from contrib.store.database import Connection, Row
from contrib.store.obligations import Terms
from contrib.store.results import Determination, StoredClose
from contrib.store.seals import ORIGIN, Seal, compute_postscript, compute_seal
from contrib.views.changes import compare, describe
from contrib.views.results import close_view
from crossing.basis import facts_of_close, with_holidays
from crossing.close import Close
from crossing.dates import DAY, days, quarter_of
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


async def verify(db: Connection, held_seals: Collection[str] = ()) -> Findings:
    """`held_seals` are members' copies. They show that the chain has not been cut short, or forged anew."""
    findings = Findings()
    findings.differences += [f"{table}: is no longer append-only" for table in await history.unguarded_tables(db)]
    findings.differences += [f"{table}: new rows would go unnoticed" for table in await history.unwatched_tables(db)]
    await _check_chain(db, findings, set(held_seals))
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
        findings.statements, findings.invoices = await verify_clearing(db, facts, findings.differences)
    except _DAMAGE as error:
        findings.differences.append(f"the record can't be recomputed: {type(error).__name__}: {error}")
    if findings.last_cutoff and (count := await history.backdated_quotes(db, findings.last_seal, findings.last_cutoff)):
        findings.differences.append(f"quotes: {count} rows are stamped before a close that did not seal them")
    findings.unsealed_entries = await history.entries_after(db, findings.last_seal)
    return findings


async def _check_chain(db: Connection, findings: Findings, held: set[str]) -> None:
    findings.postscripts = await history.postscripts(db)
    async for row in history.seals(db):
        stored, previous = Seal(*row), findings.last_seal
        computed = await compute_seal(db, previous, stored.entry, stored.last_quote)
        if computed != stored:
            tables = sorted({table for table, _ in computed.parts.items() ^ stored.parts.items()}) or ["seals"]
            span = f"entries {max(previous.entry, 0) + 1} to {stored.entry}"
            findings.differences.append(f"{', '.join(tables)}: rows were changed, removed or inserted in {span}")
        postscript = findings.postscripts.get(stored.entry)
        if postscript and postscript != await compute_postscript(db, stored.entry, stored.digest):
            findings.differences.append(
                f"messages: rows were changed, or taken from the outbox, in entry {stored.entry}"
            )
        findings.seals += 1
        findings.last_seal = stored
        held.discard(stored.digest)
    findings.differences += [f"seals: {digest} is not in the chain" for digest in sorted(held)]


async def _check_index(db: Connection, findings: Findings, facts: Facts, index: str, done_until: datetime) -> None:
    """Each result is recomputed from the stored one before it, which has just been checked in its turn."""
    fixed = {each.id: each for each in await results.determinations(db, index)}
    for each in fixed.values():
        findings.panels += 1
        if await work_out_panel(db, facts.known_at(each.as_of), index, each.day, each.as_of) != each.panel:
            findings.differences.append(f"{index} panel of {each.panel.quarter}: recomputing gives another")

    explained: set[date] = set()
    latest: StoredClose | None = None
    async for row in history.closes(db, index):
        stored = results.to_close(row)
        if latest and latest.close.day != stored.close.day:
            findings.differences += await _check_obligations(db, facts, latest)
        findings.differences += await _check_close(db, facts, row, stored, fixed[stored.panel])
        if stored.basis and stored.seal and row["entry"] not in findings.postscripts:
            findings.differences.append(f"{index} {row['day']}: the digest of its messages is missing")
        findings.closes += 1
        findings.last_cutoff = max(stored.close.cutoff, findings.last_cutoff or stored.close.cutoff)
        explained.update([stored.close.day], _holidays_shown_by(stored, latest))
        latest = stored
    if latest:
        findings.differences += await _check_obligations(db, facts, latest)
    # A quarter whose panel was never empty has a close on every business day from its first.
    emptied = {each.panel.quarter for each in fixed.values() if not each.panel.providers}
    starts = {each.panel.quarter: each.day for each in reversed(fixed.values()) if each.panel.quarter not in emptied}
    for day in days(min(starts.values()), done_until.date() + DAY) if starts else ():
        due = starts.get(quarter_of(day), date.max) <= day and facts.rulebook.closes_on(index, day)
        if due and day not in explained and facts.rulebook.spec_for(index, day).cutoff(day) <= done_until:
            findings.differences.append(f"{index} {day}: the close is missing")


def _holidays_shown_by(stored: StoredClose, earlier: StoredClose | None) -> Iterable[date]:
    """A close of release 0.1.0 lists none, so any gap before it is taken for one. The chain would show a lost close."""
    if stored.basis:
        return stored.basis.holidays
    return days(earlier.close.day + DAY, stored.close.day - DAY) if earlier else ()


async def _check_close(db: Connection, facts: Facts, row: Row, stored: StoredClose, fixed: Determination) -> list[str]:
    place, close = f"{row['index_name']} {row['day']}, version {stored.version}", stored.close
    known = facts_of_close(facts, row["index_name"], row["day"], stored.as_of, stored.basis)
    again = await work_out_close(db, known, fixed.panel, row["day"], stored.as_of, by_receipt=bool(stored.basis))
    if again != close and not stored.basis:
        known = with_holidays(known, close.index, close.day, await _calendar_shown_by(db, close))
        again = await work_out_close(db, known, fixed.panel, row["day"], stored.as_of, by_receipt=False)
    differences = []
    if again != close:
        changes = "; ".join(describe(compare(close_view(close), close_view(again)))) or "only its working differs"
        differences.append(f"{place}: recomputing gives another result: {changes}")
    if results.to_published(row).prices != close.prices:
        differences.append(f"{place}: the published prices are not the close's")
    if not stored.seal:
        differences.append(f"{place}: its seal is missing")
    return differences


async def _calendar_shown_by(db: Connection, close: Close) -> dict[date, bool]:
    """Which days were holidays, going by the close before this one and by its crossings' deadline."""
    last = await results.last_close(db, close.index, before=close.day)
    first, due = last.close.day if last else close.day, close.crossings[0].due if close.crossings else close.day
    return {day: day not in (first, close.day, due) for day in days(first, due) if day.weekday() < 5}


async def _check_obligations(db: Connection, facts: Facts, stored: StoredClose) -> list[str]:
    close = stored.close
    served = [each.terms for each in await obligations.imposed_on(db, close.index, close.day)]
    due = list(imposed_by(facts_of_close(facts, close.index, close.day, stored.as_of, stored.basis), close))
    if not stored.basis:  # nothing says which holidays it allowed for
        served, due = list(_without_deadlines(served)), list(_without_deadlines(due))
    if Counter(served) == Counter(due):
        return []
    return [f"{close.index} {close.day}: the notices and crossings on record are not the close's"]


def _without_deadlines(imposed: Iterable[Terms]) -> Iterator[Terms]:
    return (replace(each, due=date.min) if isinstance(each, ReportRequest) else each for each in imposed)
