"""Running a day's close, and storing it with all that it serves."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from uuid import uuid4

from contrib.jobs import outages
from contrib.jobs.announcements import overdue_crossings
from contrib.jobs.standings import standing_news
from contrib.messages import daily, decisions, served
from contrib.messages.base import to_house
from contrib.service.calculations import imposed_by, panel_for, work_out_close
from contrib.service.core import Change
from contrib.store import inputs, obligations, requests, results
from contrib.store.ledger import last_entry_before
from contrib.store.obligations import Obligation, Terms
from contrib.store.outbox import Message
from contrib.store.results import StoredClose
from contrib.store.seals import add_postscript, add_seal
from contrib.store.steps import ActionKind, add_step
from contrib.views import words
from contrib.views.changes import compare, trade_of
from contrib.views.results import close_view, crossing_view
from crossing.close import Close
from crossing.declarations import Declarations
from crossing.notices import Notice, ReportRequest
from crossing.pairing import Crossing
from crossing.price import Source

LATE = timedelta(minutes=5)


async def close_day(change: Change, index: str, day: date, last_quote: int) -> None:
    """The close knows only what was recorded before its cut-off, so it is the same however late it runs."""
    spec = change.facts.rulebook.spec_for(index, day)
    as_of = await last_entry_before(change.db, spec.cutoff(day))
    facts = change.facts.known_at(as_of)
    panel, fixed = await panel_for(change.db, facts, index, day, as_of)
    messages = await overdue_crossings(change, index, day)
    if not panel.providers:
        await change.announce("overdue", messages)
        return

    await change.enter("close", index=index, date=day)
    if not fixed:
        fixed = await results.add_panel(change, panel, day, as_of)
        messages += await standing_news(change, panel, day)
    outage, alerts = await outages.assess(change, spec, day)
    if outage:
        await inputs.add_declarations(change, [outage], recorded=as_of)
        rows = [*change.facts.declarations.history, replace(outage, recorded=as_of)]
        facts = replace(facts, declarations=Declarations(rows).known_at(as_of))

    close = await work_out_close(change.db, facts, panel, day, as_of)
    await results.add_close(change, close, facts, 1, as_of, fixed.id)
    imposed = [Obligation(uuid4(), index, day, terms) for terms in imposed_by(facts, close)]
    await obligations.add_obligations(change, imposed)
    seal = await add_seal(change, last_quote)
    notices = [message for each in imposed for message in served.serve(facts, close, each, close.cutoff)]
    await change.send([*notices, *daily.prices(facts, close, seal), *messages, *alerts, *_alerts(change, close)])
    await add_postscript(change, seal)


async def store_correction(change: Change, before: StoredClose, close: Close, as_of: int) -> None:
    """Add a close's next version. What it still imposes keeps its id and its steps; the rest is withdrawn or new."""
    facts = change.facts.known_at(as_of, before.members_as_of)
    await results.add_close(change, close, facts, before.version + 1, as_of, before.panel, before.members_as_of)
    wanted = {_identity(terms): terms for terms in imposed_by(facts, close)}
    for old in await obligations.imposed_on(change.db, close.index, close.day):
        terms = wanted.pop(_identity(old.terms), None)
        if terms is None:
            await _withdraw(change, old)
        elif terms != old.terms:
            await obligations.amend(change, old.id, terms)
    imposed = [Obligation(uuid4(), close.index, close.day, terms) for terms in wanted.values()]
    await obligations.add_obligations(change, imposed)
    seal = await add_seal(change)
    changes = compare(close_view(before.close), close_view(close))
    await change.send(daily.corrections(change.facts, before.close, close, changes, seal))
    await change.send(message for each in imposed for message in served.serve(facts, close, each, change.now))
    await add_postscript(change, seal)


async def _withdraw(change: Change, obligation: Obligation[Terms]) -> None:
    """An appeal, rescission or waiver that is waiting has nothing left to decide."""
    await add_step(change, obligation.id, ActionKind.WITHDRAWN)
    for request in await requests.undecided(change.db, None, obligation.id):
        await add_step(change, request.id, ActionKind.LAPSED)
        if request.group:
            why = "A correction of the close has withdrawn the notice, which no longer counts."
            await change.send(
                [decisions.decided(change.facts, request, request.group, change.now.date(), "lapsed", why)]
            )


def _identity(terms: Terms) -> Hashable:
    match terms:
        case Notice():
            return terms.group, terms.kind
        case Crossing():
            return trade_of(crossing_view(terms))
        case ReportRequest():
            return terms.group


def _alerts(change: Change, close: Close) -> Iterator[Message]:
    spec = change.facts.rulebook.spec_for(close.index, close.day)
    sources = {tenor: close.prices[tenor].source if tenor in close.prices else None for tenor in spec.key_tenors}
    if thin := [tenor for tenor, source in sources.items() if source is not Source.PANEL]:
        yield to_house(
            "thin_price",
            f"{close.index}, {close.day}: too few good quotes at {words.tenor_list(thin)}",
            "\n".join(f"{words.tenor_list([tenor])}: {sources[tenor] or 'no price'}" for tenor in thin),
            "Where the price is the previous day's, shifted or not, or there is none, supply Alternative Data and "
            "correct the close.",
            index=close.index,
            day=close.day,
        )
    if close.split:
        yield to_house(
            "split_panel",
            f"{close.index}, {close.day}: the panel is split at {words.tenor_list(close.split)}",
            "So many groups are the threshold or more from the price there that nobody was judged at it. "
            "The price stands.",
            "Some desks may have rolled their base month while others have not. Look at the close's working, and "
            "correct the close if the price is wrong.",
            index=close.index,
            day=close.day,
        )
    if change.now - close.cutoff > LATE:
        yield to_house(
            "late_close",
            f"{close.index}, {close.day}: the close ran late",
            f"It ran at {words.local_time(spec, change.now)}. Procedures 1.27.4 allows one hour from the snap, at "
            f"{words.local_time(spec, close.cutoff)}, for its notices to arrive.",
            index=close.index,
            day=close.day,
        )
