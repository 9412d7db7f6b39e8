"""Putting warnings on the record."""

import asyncio
from datetime import datetime

from contrib.service.core import Service
from contrib.service.surveillance import Review
from contrib.store.database import Database, Db
from contrib.store.ledger import SCHEDULER
from contrib.store.warnings import StepKind, add_warnings, latest_warnings
from crossing.surveillance import Finding


async def raise_warnings(service: Service, db: Database, index: str, due: datetime | None = None) -> Review | None:
    """Done at the start of each business day and whenever staff look, and so never in the way of a close."""
    cache = service.cache
    today = cache.facts.rulebook.day_of(index, due or cache.now)
    review = await service.surveillance.review(db, cache.facts, index, today)
    if review and review.findings and not review.on_record:
        async with service.change(db, SCHEDULER, due) as change:
            if new := await _not_yet_raised(change.db, index, review):
                await change.enter("warning.raise", index=index, date=review.day)
                await add_warnings(change, index, review.day, new)
        review.on_record = True
    return review


async def _not_yet_raised(db: Db, index: str, review: Review) -> list[Finding]:
    """A pattern belongs to its open warning. Once that is closed, only later closes can raise another."""
    latest = {each.finding.subject: each for each in await latest_warnings(db, index)}
    new = []
    for finding in review.findings:
        if finding.subject not in latest:
            new.append(finding)
        elif (closed := latest[finding.subject].last(StepKind.CLOSED)) and (
            again := await asyncio.to_thread(review.since, closed.last_close, finding)
        ):
            new.append(again)
    return new
