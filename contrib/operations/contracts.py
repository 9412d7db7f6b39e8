"""Cleared contracts."""

import asyncio
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain, islice
from typing import Literal

from pydantic import Field
from typing_extensions import TypedDict

from contrib.common.access import STAFF, Role
from contrib.errors import Conflict, NotFound
from contrib.formats.clearing import loaded
from contrib.formats.clearing.swaps import NumberedSwap, read_swaps, review_swaps
from contrib.formats.fpml.reading import is_xml, read_fpml
from contrib.formats.limits import MAX_PROBLEMS
from contrib.operations.call import BULK_BYTES, Call, Upload, operation
from contrib.operations.contract_terms import Sorted, as_known, describe
from contrib.operations.loading import STORE, answer, consequences, head, latest_day, state_what_waited
from contrib.operations.models import Dated, Day, Listing, Loaded, Loading, Name, WithReason
from contrib.service.core import Change
from contrib.store import inputs, swaps
from crossing.clearing.book import Book
from crossing.contracts import NO_TERMS, Amendment, Contract, EconomicTerms, Side, Swap
from crossing.dates import DAY
from crossing.eligibility import Terms, check_contracts
from crossing.errors import Invalid, quoted
from crossing.facts import Facts
from crossing.rates import format_decimal

_FOR_FPML = {"member", "account", "cleared_on", "side", "client"}


class FpmlDetails(Loading):
    """For FpML, what the document doesn't say. For rows, how to read their fixed rates."""

    member: str | None = None
    account: Literal["H", "C"] | None = None
    cleared_on: Day | None = None
    side: Side | None = None
    client: Name | None = None
    unit: Literal["percent", "decimal", "bp"] | None = None
    confirm: bool = Field(False, description="Store fixed rates that look like slips of unit.")


class Termination(WithReason):
    contract_id: str = Field(min_length=1, max_length=1000)
    date: Day = Field(description="The first day on which it has no NPV.")


class ContractQuery(Dated):
    member: str | None = None
    index: str | None = None


class ContractView(TypedDict):
    contract_id: str
    member: str
    index: str
    account: Literal["H", "C"]
    cleared_on: date
    notional: Decimal | None
    maturity: date | None
    package: str | None
    effective: date | None
    fixed_rate: str | None
    side: Side | None
    client: str | None
    terminated_on: date | None
    own_conventions: bool
    """Its lag or interpolation is not its index's, so it is not valued."""
    entry: int
    """The load that brought it."""


@operation(Role.OPERATOR, most_bytes=BULK_BYTES)
async def load(call: Call, query: FpmlDetails, upload: Upload) -> Loaded:
    """Add cleared contracts, from rows or FpML. All are eligible and stored, or every reason for refusal is given.

    Columns: contract_id, member, index, account, cleared_on, and optionally notional, maturity, package, effective,
    fixed_rate, side, client and terminated_on. A row for a stored contract adds the terms that it lacks.
    """
    given, judged = await _read(call, query, upload)
    async with call.change(query.dry_run) as change:
        booked, clients = await swaps.booked_from_crossings(change.db), await swaps.clients(change.db)
        rows, notes = await asyncio.to_thread(as_known, given.found, booked, clients)
        stored = await swaps.find_swaps(change.db, [contract.id for _, contract, _ in rows])
        found = await asyncio.to_thread(Sorted.of, rows, stored)
        new = [(number, contract) for number, contract, _ in found.new]
        packages = await inputs.stored_packages(change.db, {each.package for _, each in new if each.package})
        clashes = chain(found.clashes, _in_packages(new, packages), _not_yet_cleared(new, latest_day(change, DAY)))
        notes += await asyncio.to_thread(_check, change.facts, clashes, found, judged)
        if _has_new_rates(found):
            given.check(confirm=query.confirm)
        entry, changes = await _store(change, found)
    await state_what_waited(call, change)
    count = len(found.new) + len(found.amended)
    skipped = [*given.notes, *head(notes)]
    return answer(query, entry=entry, stored=count, unchanged=len(rows) - count, changes=changes, skipped=skipped)


@operation(Role.OPERATOR)
async def terminate(call: Call, body: Termination, query: Loading = STORE) -> Loaded:
    """End a contract early. The next statement returns its margin."""
    async with call.change(query.dry_run) as change:
        if not (swap := (await swaps.find_swaps(change.db, [body.contract_id])).get(body.contract_id)):
            raise NotFound(f"There is no contract {quoted(body.contract_id)}.")
        (contract, terms), changes = swap, []
        if terms.terminated_on not in (None, body.date):
            raise Conflict(f"It is already terminated, on {terms.terminated_on}. Reverse that first.")
        if body.date < contract.cleared_on:
            raise Invalid(f"date: {body.date} is before the contract cleared, on {contract.cleared_on}")
        if contract.maturity and body.date > contract.maturity:
            raise Invalid(f"date: {body.date} is after the contract's maturity, {contract.maturity}")
        if not terms.terminated_on:
            amendment = Amendment(contract.id, contract.recorded, EconomicTerms(terminated_on=body.date))
            await change.enter("contracts.terminate", body.reason, id=contract.id)
            await swaps.add_amendments(change, [amendment])
            changes = [f"Added to {describe(amendment)}"]
    return answer(
        query, entry=change.entry, stored=len(changes), unchanged=1 - len(changes), changes=changes, skipped=[]
    )


@operation(Role.MEMBER_COMPLIANCE, *STAFF)
async def find(call: Call, query: ContractQuery) -> Listing[ContractView]:
    """The cleared contracts, by id: all of them, or a member's own. `from` and `to` go by the day that they cleared."""
    own = call.caller.member
    if own and query.member not in (None, own):
        raise NotFound("There is no such member.")
    member = own or (query.member and call.member(query.member))
    rows, cursor = await inputs.list_contracts(
        call.db, query, member, call.index_filter(query.index), query.first, query.last
    )
    found = await swaps.find_swaps(call.db, [row["id"] for row in rows])
    if rows:
        await call.log_reading_of(member, "contracts")
    return {"items": [_view(found[row["id"]]) for row in rows if row["id"] in found], "next": cursor}


def _view(swap: Swap) -> ContractView:
    contract, terms = swap
    return {
        "contract_id": contract.id,
        "member": contract.member,
        "index": contract.index_name,
        "account": contract.account,
        "cleared_on": contract.cleared_on,
        "notional": contract.notional,
        "maturity": contract.maturity,
        "package": contract.package,
        "effective": terms.effective,
        "fixed_rate": None if terms.fixed_rate is None else format_decimal(terms.fixed_rate),
        "side": terms.side,
        "client": terms.client,
        "terminated_on": terms.terminated_on,
        "own_conventions": terms.own_conventions,
        "entry": contract.recorded,
    }


async def _read(
    call: Call, query: FpmlDetails, upload: Upload
) -> tuple[loaded.Loaded[list[NumberedSwap]], dict[str, Terms]]:
    """The rows and, by id, what FpML says that eligibility must judge."""
    known = call.facts.rulebook.latest, call.facts.roster
    details = query.model_dump(include=_FOR_FPML, exclude_none=True)
    if not is_xml(upload.data):
        given = await call.read_rows(upload, read_swaps, *known, query.unit)
        unused = [f"{name} is only for FpML, and was not used" for name in details]
        return loaded.Loaded(given.found, [*given.notes, *unused], given.doubts), {}
    trades = await call.service.readers.read("", read_fpml, upload.data, *known, **details)
    rows = [(number, contract, terms.economic) for number, contract, terms in trades]
    unused = ["unit is only for rows, and was not used"] if query.unit else []
    return loaded.Loaded(rows, unused), {contract.id: terms for _, contract, terms in trades}


def _has_new_rates(found: Sorted) -> bool:
    every = chain((terms for _, _, terms in found.new), (each.terms for each in found.amendments))
    return any(terms.fixed_rate for terms in every)


async def _store(change: Change, found: Sorted) -> tuple[int, list[str]]:
    """The entry, and what changed. Terms for stored contracts get an entry of their own, to be reversed apart."""
    changes = []
    if found.new:
        await change.enter("contracts.load", rows=len(found.new))
        await inputs.add_contracts(change, (contract for _, contract, _ in found.new))
        terms = (Amendment(each.id, change.entry, own) for _, each, own in found.new if own != NO_TERMS)
        await swaps.add_amendments(change, terms)
        changes = await consequences(change, change.facts) + head(await asyncio.to_thread(_summary, found.new))
    if found.amendments:
        await change.enter("contracts.amend", rows=len(found.amendments))
        await swaps.add_amendments(change, found.amendments)
        if found.new:
            changes.append(f"What was added to stored contracts is entry {change.entry}, which is reversed by itself")
        changes += await asyncio.to_thread(head, (f"Added to {describe(each)}" for each in found.amendments))
    return change.first_entry, changes + await asyncio.to_thread(_left_out, [*found.new, *found.amended])


def _left_out(rows: Sequence[NumberedSwap]) -> list[str]:
    """Of those that give some terms, and so seem meant to be valued."""
    book = Book.of(
        (contract, terms) for _, contract, terms in rows if terms.effective or terms.side or terms.fixed_rate
    )
    return [f"Not valued, for having {why}: {len(ids):,}, such as {ids[0]}" for why, ids in book.left_out().items()]


def _summary(rows: Sequence[NumberedSwap]) -> list[str]:
    days = [contract.cleared_on for _, contract, _ in rows]
    counts = Counter((each.member, each.index_name, each.account) for _, each, _ in rows)
    return [
        f"The new contracts cleared from {min(days)} to {max(days)}",
        *(
            f"{member} gains {count:,} on {index}, in {'its house account' if account == 'H' else 'client accounts'}"
            for (member, index, account), count in sorted(counts.items())
        ),
    ]


def _not_yet_cleared(rows: Sequence[tuple[int, Contract]], latest: date) -> Iterator[str]:
    for number, contract in rows:
        if contract.cleared_on > latest:
            yield f"row {number}: contract {quoted(contract.id)}: cleared_on {contract.cleared_on} is in the future"


def _in_packages(rows: Sequence[tuple[int, Contract]], packages: set[str]) -> Iterator[str]:
    for number, contract in rows:
        if contract.package in packages:
            yield f"row {number}: the package {quoted(contract.package)} is already stored, and can't be added to"


def _check(facts: Facts, clashes: Iterator[str], found: Sorted, judged: Mapping[str, Terms]) -> list[str]:
    """Refuse what can't be stored, and say what is odd in the rest. A restriction bars only new contracts."""
    problems = list(islice(clashes, MAX_PROBLEMS))
    resized = [row for row, each in zip(found.amended, found.amendments, strict=True) if each.notional or each.maturity]
    for rows, restrictions in ((found.new, True), (resized, False)):
        try:
            check_contracts(facts, [(number, each) for number, each, _ in rows], judged, restrictions=restrictions)
        except Invalid as error:
            problems += error.problems
    if problems:
        raise Invalid(*problems)
    with_terms = [row for row in (*found.new, *found.amended) if row[2] != NO_TERMS]
    return review_swaps(with_terms, facts.rulebook.latest)[1]
