"""Cleared contracts."""

import asyncio
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from pydantic import BaseModel

from contrib.access import Role
from contrib.formats.fpml_in import is_xml, read_fpml
from contrib.formats.limits import MAX_PROBLEMS
from contrib.formats.records import read_contracts
from contrib.operations.call import Call, Upload, operation
from contrib.operations.shapes import Day, Loaded
from contrib.store import inputs
from crossing.contracts import Contract
from crossing.eligibility import Terms, check_contracts
from crossing.errors import Invalid, quoted
from crossing.facts import Facts


class FpmlDetails(BaseModel):
    """For FpML, where the document doesn't say."""

    member: str | None = None
    account: Literal["H", "C"] | None = None
    cleared_on: Day | None = None


@operation(Role.OPERATOR)
async def load(call: Call, query: FpmlDetails, upload: Upload) -> Loaded:
    """Add cleared contracts, from rows or FpML. All are eligible and stored, or every reason for refusal is given.

    Columns: contract_id, member, index, account, cleared_on, and optionally notional, maturity and package.
    """
    known = call.facts.rulebook.latest, call.facts.roster
    terms: dict[str, Terms] = {}
    if is_xml(upload.data):
        trades = await call.service.readers.read("", read_fpml, upload.data, *known, **query.model_dump())
        rows = [(number, contract) for number, contract, _ in trades]
        terms = {contract.id: given for _, contract, given in trades}
    else:
        rows = await call.read_rows(upload, read_contracts, *known)
    async with call.change() as change:
        stored = await inputs.find_contracts(change.db, [contract.id for _, contract in rows])
        new = [(number, contract) for number, contract in rows if contract.id not in stored]
        packages = await inputs.stored_packages(change.db, {each.package for _, each in new if each.package})
        await asyncio.to_thread(_check, change.facts, list(_clashes(rows, stored, packages)), new, terms)
        if new:
            await change.enter("contracts.load", rows=len(new))
            await inputs.add_contracts(change, (contract for _, contract in new))
    return {"stored": len(new), "unchanged": len(rows) - len(new), "skipped": []}


def _clashes(rows: Sequence[tuple[int, Contract]], stored: Mapping[str, Contract], packages: set[str]) -> Iterator[str]:
    for number, contract in rows:
        if contract.id not in stored and contract.package in packages:
            yield f"row {number}: the package {quoted(contract.package)} is already stored, and can't be added to"
        elif contract.id in stored and stored[contract.id][:-1] != contract[:-1]:
            yield f"row {number}: contract {quoted(contract.id)} is already stored with other details"


def _check(facts: Facts, clashes: list[str], new: Sequence[tuple[int, Contract]], terms: Mapping[str, Terms]) -> None:
    problems = clashes[:MAX_PROBLEMS]
    try:
        check_contracts(facts, new, terms)
    except Invalid as error:
        problems += error.problems
    if problems:
        raise Invalid(*problems)
