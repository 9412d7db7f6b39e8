"""Issuing statements and invoices.

Each is worked out from a snapshot, in another thread and with no lock held. The record's lock is then taken only to
store it, unless another replica has done so first.
"""

import asyncio
import logging
from collections.abc import Awaitable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta

from contrib.errors import Unavailable
from contrib.messages import clearing as news
from contrib.messages.base import to_house
from contrib.service.core import Service
from contrib.store import clock, invoices, market, statements
from contrib.store.cache import read_facts
from contrib.store.ledger import SCHEDULER, last_entry
from contrib.store.outbox import Message
from contrib.store.seals import add_postscript, add_seal
from contrib.store.statements import Attempt
from crossing.clearing.invoices import Billing, Invoice
from crossing.clearing.issues import Issue, make_issue
from crossing.clearing.record import ClearingRecord
from crossing.clearing.statements import Missing
from crossing.clearing.valuation_spec import Valuation
from crossing.dates import DAY, add_months, days
from crossing.rulebook import Rulebook
from scheduler.timetable import last_cutoff, next_job

log = logging.getLogger(__name__)

MOST_MISSING = 100
"""How many of the things that a currency lacks are kept to be shown: the latest."""


@dataclass(frozen=True)
class _Progress:
    """How far the timetable has run."""

    rulebook: Rulebook
    now: datetime
    pending: Mapping[str, datetime]
    """When each index's next job is."""

    def is_past(self, instant: datetime, indices: Sequence[str]) -> bool:
        return instant <= self.now and all(self.pending.get(index, instant) > instant for index in indices)

    def last_closed(self, currency: str, first: date) -> date | None:
        """The last day on which all the currency's closes have run, if that is the first or later."""
        indices = [name for name, spec in self.rulebook.latest.items() if spec.currency == currency]
        day = self.now.date() + DAY
        while indices and day >= first:
            if self.is_past(last_cutoff(self.rulebook, indices, day), indices):
                return day
            day -= DAY
        return None


class Clearing:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._db = service.pools.work
        self._first_days: tuple[int, dict[str, date]] = -1, {}
        """Each currency's first day that may have statements, with the change of inputs that it was found at."""

    async def __call__(self) -> list[str]:
        """Issue all that is due, and name what failed. One currency's failure holds up no other."""
        await self._service.scheduler.at_rest()
        done, cache = await clock.schedules(self._db), await self._service.refresh(self._db)
        rulebook = cache.facts.rulebook
        pending = {
            index: next_job(rulebook, index, after).at for index, after in done.items() if index in rulebook.latest
        }
        progress = _Progress(rulebook, cache.now, pending)
        return await self._issue_statements(progress) + await self._try("the invoices", self._invoice(progress))

    async def _issue_statements(self, progress: _Progress) -> list[str]:
        inputs = await market.last_change(self._db)
        if self._first_days[0] != inputs:
            self._first_days = inputs, await self._find_first_days(progress.rulebook)
        if not (first_days := self._first_days[1]):
            return []
        attempts, issued = await statements.attempts(self._db), await statements.last_days(self._db)
        spans, known = {}, {}
        for currency, first in first_days.items():
            first = issued[currency] + DAY if currency in issued else first
            if (attempt := attempts.get(currency)) and attempt.inputs == inputs:
                first, known[currency] = max(first, attempt.until + DAY), attempt.missing
            if last := progress.last_closed(currency, first):
                spans[currency] = first, last
        if not spans:
            return []

        earliest = min(issued.get(currency, first) for currency, (first, _) in spans.items())
        latest = max(last for _, last in spans.values())
        rules = [progress.rulebook.section(Valuation, day) for day in progress.rulebook.first_days]
        reach = timedelta(max(each.stale_days for each in rules) + max(each.look_back_days for each in rules))
        async with self._db.snapshot() as db:
            as_of, facts = await last_entry(db), await read_facts(db)
            record = await market.read_record(db, facts, None, earliest - reach, latest, with_terms_only=True)
        failures = []
        for currency, (first, last) in spans.items():
            attempt = Attempt(last, inputs, known.get(currency, ()))
            failures += await self._try(
                f"the {currency} statements", self._run(record, as_of, currency, first, attempt)
            )
        return failures

    async def _find_first_days(self, rulebook: Rulebook) -> dict[str, date]:
        """Never a day that closed before the service began, nor one long before the currency had a book."""
        found = await statements.last_days(self._db)
        for index, loaded in (await statements.first_terms(self._db)).items():
            if spec := rulebook.latest.get(index):
                began = await statements.began(self._db)
                indices = [name for name, each in rulebook.latest.items() if each.currency == spec.currency]
                day = loaded.date() - timedelta(rulebook.section(Valuation, loaded.date()).look_back_days)
                while last_cutoff(rulebook, indices, day) <= began:
                    day += DAY
                found[spec.currency] = min(day, found.get(spec.currency, day))
        return dict(sorted(found.items()))

    async def _run(self, record: ClearingRecord, as_of: int, currency: str, first: date, attempt: Attempt) -> None:
        """Each day in turn, from the first to the attempt's last. One that lacks something is passed over."""
        if previous := await statements.latest_issue(self._db, currency):
            if previous.recorded > as_of or previous.day >= first:
                return  # another replica is at work
            previous = await statements.with_statements(self._db, previous)
        inputs = await asyncio.to_thread(record.inputs_at, as_of)
        missing: list[Missing] = list(attempt.missing)
        for day in (each for each in days(first, attempt.until) if inputs.is_business_day(currency, each)):
            issue = await asyncio.to_thread(make_issue, record, currency, day, as_of, previous)
            if issue.missing:
                missing += issue.missing
            elif previous or issue.statements:
                await self._tell_of(missing, previous)
                if not await self._store(issue, previous):
                    return
                previous, missing = issue, []
        await self._tell_of(missing, previous)
        await statements.note_attempt(self._db, currency, replace(attempt, missing=missing[-MOST_MISSING:]))

    async def _tell_of(self, missing: Sequence[Missing], previous: Issue | None) -> None:
        if missing:
            async with self._service.change(self._db, SCHEDULER) as change:
                await change.announce("alert", news.lacking(missing, previous.day if previous else None))

    async def _store(self, issue: Issue, previous: Issue | None) -> bool:
        rows = await asyncio.to_thread(statements.to_rows, issue.statements)
        letters = news.statements(self._service.cache.facts, issue, [row["id"] for row in rows])
        messages = await asyncio.to_thread(list, letters)
        await self._service.scheduler.at_rest()
        async with self._service.change(self._db, SCHEDULER) as change:
            last = await statements.latest_issue(change.db, issue.currency)
            if (last and last.day) != (previous and previous.day):
                return False
            await change.enter("statements", currency=issue.currency, date=issue.day, accounts=len(rows))
            await statements.add_issue(change, issue, rows)
            seal = await add_seal(change)
            await change.send(_sealed(messages, seal))
            await add_postscript(change, seal)
        log.info("issued the %s statements for %s", issue.currency, issue.day)
        return True

    async def _invoice(self, progress: _Progress) -> None:
        """Each month that has ended, from the one in which the service first had a contract."""
        if last := await invoices.last_month(self._db):
            month = add_months(last, 1)
        elif loaded := await invoices.first_load(self._db):
            month = max(loaded, await statements.began(self._db)).date().replace(day=1)
        else:
            return
        if not (months := list(_ended_months(progress, month))):
            return
        async with self._db.snapshot() as db:
            as_of, record = await last_entry(db), await market.read_for_fees(db, await read_facts(db))
            billing = Billing(record, await statements.of_high_turnover_clients(db), await invoices.invoices(db))
        for month in months:
            invoice = billing.invoices[month] = await asyncio.to_thread(billing.make_invoice, month, as_of)
            alerts = news.not_billed(month, await asyncio.to_thread(billing.unbilled, month, as_of))
            if not await self._store_invoice(invoice, last, list(alerts)):
                return
            last = month

    async def _store_invoice(self, invoice: Invoice, previous: date | None, alerts: Sequence[Message]) -> bool:
        await self._service.scheduler.at_rest()
        async with self._service.change(self._db, SCHEDULER) as change:
            if await invoices.last_month(change.db) != previous:
                return False
            await change.enter("invoices", month=f"{invoice.month:%Y-%m}")
            await invoices.add_invoice(change, invoice)
            seal = await add_seal(change)
            await change.send([*_sealed(list(news.invoices(change.facts, invoice, change.now.date())), seal), *alerts])
            await add_postscript(change, seal)
        log.info("invoiced %s", f"{invoice.month:%Y-%m}")
        return True

    async def _try(self, what: str, work: Awaitable[None]) -> list[str]:
        try:
            await work
        except Unavailable:
            raise
        except Exception as error:
            log.exception("%s failed, and will be tried again", what)
            async with self._service.change(self._db, SCHEDULER) as change:
                alert = to_house(
                    "job_failed",
                    f"Making {what} failed",
                    f"It failed with {type(error).__name__}, and is tried again every few seconds. No close waits for "
                    "it. The service's log has the place.",
                    once=f"failed {what} {change.now.date()}",
                )
                await change.announce("alert", [alert])
            return [what]
        return []


def _ended_months(progress: _Progress, month: date) -> Iterator[date]:
    """From this one on. A month ends at midnight UTC."""
    indices = list(progress.rulebook.latest)
    while progress.is_past(datetime.combine(add_months(month, 1), time.min, UTC), indices):
        yield month
        month = add_months(month, 1)


def _sealed(messages: Sequence[Message], seal: str) -> Iterator[Message]:
    for each in messages:
        yield replace(each, body=f"{each.body}\n\nSeal of the record: {seal}", data={**each.data, "seal": seal})
