"""Any past day can be recomputed from the record, to the digit: this does so for every one, and checks the chain."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime

from contrib.jobs.closing import imposed_by
from contrib.reckoning import work_out_close, work_out_panel
from contrib.store import clock, history, obligations, results
from contrib.store.book import read_facts
from contrib.store.database import Connection, Row
from contrib.store.results import Determination, StoredClose
from contrib.store.seals import ORIGIN, Seal, compute_seal
from contrib.views.changes import compare, describe
from contrib.views.results import close_view
from crossing.dates import DAY, days, quarter_of
from crossing.facts import Facts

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


async def verify(db: Connection, held_seals: Collection[str] = ()) -> Findings:
    """`held_seals` are members' copies. They show that the chain has not been cut short, or forged anew."""
    findings = Findings()
    findings.differences += [f"{table}: is no longer append-only" for table in await history.unguarded_tables(db)]
    await _check_chain(db, findings, set(held_seals))
    try:
        facts = await read_facts(db)
        for index, done_until in (await clock.schedules(db)).items():
            await _check_index(db, findings, facts, index, done_until)
    except _DAMAGE as error:
        findings.differences.append(f"the record can't be recomputed: {type(error).__name__}: {error}")
    if findings.last_cutoff and (count := await history.backdated_quotes(db, findings.last_seal, findings.last_cutoff)):
        findings.differences.append(f"quotes: {count} rows are stamped before a close that did not seal them")
    findings.unsealed_entries = await history.entries_after(db, findings.last_seal)
    return findings


async def _check_chain(db: Connection, findings: Findings, held: set[str]) -> None:
    async for row in history.seals(db):
        stored, previous = Seal(*row), findings.last_seal
        computed = await compute_seal(db, previous, stored.entry, stored.last_quote)
        if computed != stored:
            tables = sorted({table for table, _ in computed.parts.items() ^ stored.parts.items()}) or ["seals"]
            span = f"entries {max(previous.entry, 0) + 1} to {stored.entry}"
            findings.differences.append(f"{', '.join(tables)}: rows were changed, removed or inserted in {span}")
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

    closed: set[date] = set()
    latest: StoredClose | None = None
    async for row in history.closes(db, index):
        stored = results.to_close(row)
        if latest and latest.close.day != stored.close.day:
            findings.differences += await _check_obligations(db, facts, latest)
        findings.differences += await _check_close(db, facts, row, stored, fixed[stored.panel])
        findings.closes += 1
        findings.last_cutoff = max(stored.close.cutoff, findings.last_cutoff or stored.close.cutoff)
        closed.add(stored.close.day)
        latest = stored
    if latest:
        findings.differences += await _check_obligations(db, facts, latest)

    # A quarter whose panel was never empty has a close on every business day from its first.
    emptied = {each.panel.quarter for each in fixed.values() if not each.panel.providers}
    starts = {each.panel.quarter: each.day for each in reversed(fixed.values()) if each.panel.quarter not in emptied}
    for day in days(min(starts.values()), done_until.date() + DAY) if starts else ():
        due = starts.get(quarter_of(day), date.max) <= day and facts.rulebook.closes_on(index, day)
        if due and day not in closed and facts.rulebook.spec_for(index, day).cutoff(day) <= done_until:
            findings.differences.append(f"{index} {day}: the close is missing")


async def _check_close(db: Connection, facts: Facts, row: Row, stored: StoredClose, fixed: Determination) -> list[str]:
    place = f"{row['index_name']} {row['day']}, version {stored.version}"
    again = await work_out_close(db, facts.known_at(stored.as_of), fixed.panel, row["day"], stored.as_of)
    differences = []
    if again != stored.close:
        changes = (
            "; ".join(describe(compare(close_view(stored.close), close_view(again)))) or "only its working differs"
        )
        differences.append(f"{place}: recomputing gives another result: {changes}")
    if results.to_published(row).prices != stored.close.prices:
        differences.append(f"{place}: the published prices are not the close's")
    if not stored.seal:
        differences.append(f"{place}: its seal is missing")
    return differences


async def _check_obligations(db: Connection, facts: Facts, stored: StoredClose) -> list[str]:
    close = stored.close
    served = [each.terms for each in await obligations.imposed_on(db, close.index, close.day)]
    due = list(imposed_by(facts.known_at(stored.as_of), close))
    if len(served) == len(due) and set(served) == set(due):
        return []
    return [f"{close.index} {close.day}: the notices and crossings on record are not the close's"]
