"""Cleared contracts."""

import asyncio
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain, islice
from typing import Literal

from typing_extensions import TypedDict

from contrib.common.access import STAFF, Role
from contrib.errors import NotFound
from contrib.formats.fpml.reading import is_xml, read_fpml
from contrib.formats.limits import MAX_PROBLEMS
from contrib.formats.records.reading import parse_contracts
from contrib.operations.call import BULK_BYTES, Call, Upload, operation
from contrib.operations.loading import answer, consequences, head, latest_day
from contrib.operations.models import Dated, Day, Listing, Loaded, Loading
from contrib.store import inputs
from crossing.contracts import Contract
from crossing.dates import DAY
from crossing.eligibility import Terms, check_contracts
from crossing.errors import Invalid, quoted
from crossing.facts import Facts


class FpmlDetails(Loading):
    """For FpML, where the document doesn't say."""

    member: str | None = None
    account: Literal["H", "C"] | None = None
    cleared_on: Day | None = None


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
    entry: int
    """The load that brought it."""


@operation(Role.OPERATOR, most_bytes=BULK_BYTES)
async def load(call: Call, query: FpmlDetails, upload: Upload) -> Loaded:
    """Add cleared contracts, from rows or FpML. All are eligible and stored, or every reason for refusal is given.

    Columns: contract_id, member, index, account, cleared_on, and optionally notional, maturity and package.
    """
    known = call.facts.rulebook.latest, call.facts.roster
    terms: dict[str, Terms] = {}
    skipped: list[str] = []
    if is_xml(upload.data):
        trades = await call.service.readers.read(
            "", read_fpml, upload.data, *known, **query.model_dump(exclude={"dry_run"})
        )
        rows = [(number, contract) for number, contract, _ in trades]
        terms = {contract.id: given for _, contract, given in trades}
    else:
        parsed = await call.read_rows(upload, parse_contracts, *known)
        rows, skipped = parsed.rows, parsed.notes
        skipped += [
            f"{name} is only for FpML, and was not used"
            for name in query.model_dump(exclude={"dry_run"}, exclude_none=True)
        ]
    async with call.change(query.dry_run) as change:
        stored = await inputs.find_contracts(change.db, [contract.id for _, contract in rows])
        new = [(number, contract) for number, contract in rows if contract.id not in stored]
        packages = await inputs.stored_packages(change.db, {each.package for _, each in new if each.package})
        clashes = chain(_clashes(rows, stored, packages), _not_yet_cleared(new, latest_day(change, DAY)))
        await asyncio.to_thread(_check, change.facts, clashes, new, terms)
        changes = []
        if new:
            await change.enter("contracts.load", rows=len(new))
            await inputs.add_contracts(change, (contract for _, contract in new))
            changes = await consequences(change, change.facts) + head(await asyncio.to_thread(_summary, new))
    return answer(
        query, entry=change.entry, stored=len(new), unchanged=len(rows) - len(new), changes=changes, skipped=skipped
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
    return {
        "items": [
            {
                "contract_id": row["id"],
                "member": row["member"],
                "index": row["index_name"],
                "account": row["account"],
                "cleared_on": row["cleared_on"],
                "notional": row["notional"],
                "maturity": row["maturity"],
                "package": row["package"],
                "entry": row["entry"],
            }
            for row in rows
        ],
        "next": cursor,
    }


def _summary(rows: Sequence[tuple[int, Contract]]) -> list[str]:
    days = [contract.cleared_on for _, contract in rows]
    counts = Counter((each.member, each.index_name, each.account) for _, each in rows)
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


def _clashes(rows: Sequence[tuple[int, Contract]], stored: Mapping[str, Contract], packages: set[str]) -> Iterator[str]:
    for number, contract in rows:
        if contract.id not in stored and contract.package in packages:
            yield f"row {number}: the package {quoted(contract.package)} is already stored, and can't be added to"
        elif contract.id in stored and stored[contract.id] != contract._replace(recorded=0):
            yield f"row {number}: contract {quoted(contract.id)} is already stored with other details: reverse it first"


def _check(
    facts: Facts, clashes: Iterator[str], new: Sequence[tuple[int, Contract]], terms: Mapping[str, Terms]
) -> None:
    problems = list(islice(clashes, MAX_PROBLEMS))
    try:
        check_contracts(facts, new, terms)
    except Invalid as error:
        problems += error.problems
    if problems:
        raise Invalid(*problems)
