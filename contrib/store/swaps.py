"""Contracts with their economic terms, as they stand or as they stood at an entry."""

import asyncio
from collections.abc import Collection, Iterable, Mapping, Sequence
from uuid import UUID

from contrib.store.database import Db, Row
from contrib.store.inputs import CONTRACT_COLUMNS
from contrib.store.ledger import Ledger
from contrib.store.reversals import reversed_by, unreversed
from crossing import contracts
from crossing.contracts import Amendment, Contract, EconomicTerms, Swap
from crossing.record import LATEST

_CONTRACTS = f"select {', '.join(CONTRACT_COLUMNS)}, entry, {reversed_by('contracts')} from contracts t"
_TERMS = ("effective", "fixed_rate", "side", "client", "terminated_on", "own_conventions")
_AMENDMENTS = f"""select contract_id, loaded, {", ".join(_TERMS)}, notional, maturity, entry,
                         {reversed_by("contract_terms")} from contract_terms t"""
_LATEST_REFERENCE = """
    select s.detail ->> 'reference' from obligations o join steps s on s.subject = o.id
    where o.id = split_part(t.id, '/', 1)::uuid and s.kind = 'confirmed' and s.detail ->> 'reference' is not null
          and (s.group_id = o.terms ->> 'counterparty') = (t.member = o.terms ->> 'counterparty_member')
    order by s.seq desc limit 1"""


async def add_amendments(
    ledger: Ledger, amendments: Iterable[Amendment], references: Mapping[str, str] | None = None
) -> None:
    """`references` are the members' own names for contracts that came from a crossing, by the contracts' ids."""
    named = references or {}
    records = (
        (ledger.entry, id, loaded, *terms, notional, maturity, named.get(id))
        for id, loaded, terms, notional, maturity, _, _ in amendments
    )
    columns = ("entry", "contract_id", "loaded", *_TERMS, "notional", "maturity", "reference")
    await ledger.db.copy_records_to_table("contract_terms", records=records, columns=columns)


async def swaps_at(db: Db, entry: int = LATEST, members: Collection[str] | None = None) -> list[Swap]:
    """The contracts that stood at an entry, with the terms that they then had: everybody's, or these members'."""
    return await asyncio.to_thread(contracts.swaps_at, *await every_contract(db, members), entry)


async def every_contract(
    db: Db, members: Collection[str] | None = None, *, with_terms_only: bool = False
) -> tuple[list[Contract], list[Amendment]]:
    """In order, with those that were reversed."""
    whose, names = "($1::text[] is null or member = any($1))", None if members is None else list(members)
    having = "and (id, entry) in (select contract_id, loaded from contract_terms)" if with_terms_only else ""
    rows = await db.fetch(f"{_CONTRACTS} where {whose} {having} order by seq", names)
    theirs = "" if names is None else "where contract_id in (select id from contracts where member = any($1))"
    terms = await db.fetch(f"{_AMENDMENTS} {theirs} order by seq", *([] if names is None else [names]))
    return await asyncio.to_thread(_converted, rows, terms)


async def find_swaps(db: Db, ids: Sequence[str]) -> dict[str, Swap]:
    """Those of these contracts that stand, by id."""
    rows = await db.fetch(f"{_CONTRACTS} where id = any($1)", ids)
    terms = await db.fetch(f"{_AMENDMENTS} where contract_id = any($1) order by seq", ids) if rows else []

    def by_id() -> dict[str, Swap]:
        return {swap[0].id: swap for swap in contracts.swaps_at(*_converted(rows, terms), LATEST)}

    return await asyncio.to_thread(by_id)


async def booked_from_crossings(db: Db) -> dict[tuple[str, str], Contract]:
    """Each such contract that stands, by its member and each id under which that member may load it.

    A side may confirm again with another reference, and its latest counts.
    """
    rows = await db.fetch(
        f"""select {", ".join(f"t.{name}" for name in CONTRACT_COLUMNS)}, ({_LATEST_REFERENCE}) as reference
            from contracts t join contract_terms on (contract_id, loaded) = (id, t.entry)
            where reference is not null and {unreversed("contracts")} order by t.seq"""
    )
    return {
        (row["member"], name): Contract(*row[: len(CONTRACT_COLUMNS)])
        for row in rows
        for name in (row["reference"], f"{row['reference']}/{row['member']}", row["id"])
    }


async def clients(db: Db) -> dict[str, set[str]]:
    """Each member's named clients."""
    rows = await db.fetch(
        f"""select member, array_agg(distinct client) from contracts t join (
                select contract_id, loaded, client from contract_terms t
                where client is not null and {unreversed("contract_terms")}
            ) named on (contract_id, loaded) = (id, entry)
            where {unreversed("contracts")} group by member"""
    )
    return {member: set(names) for member, names in rows}


def to_amendment(row: Row) -> Amendment:
    """From a whole row of the table."""
    terms = EconomicTerms(*(row[name] for name in _TERMS))
    return Amendment(row["contract_id"], row["loaded"], terms, row["notional"], row["maturity"], row["entry"])


def _converted(rows: Iterable[Row], terms: Iterable[Row]) -> tuple[list[Contract], list[Amendment]]:
    end = 2 + len(_TERMS)
    amendments = [Amendment(row[0], row[1], EconomicTerms(*row[2:end]), *row[end:]) for row in terms]
    return [Contract(*row) for row in rows], amendments


async def unbooked_crossings(db: Db) -> list[UUID]:
    """Those that both sides cleared, where a side has no contract under the crossing's id or its own reference."""
    rows = await db.fetch(
        """with given as (
               select distinct on (subject, group_id) subject, group_id, detail ->> 'reference' as reference from steps
               where kind = 'confirmed' and detail ->> 'reference' is not null order by subject, group_id, seq desc)
           select distinct subject from given
           where subject in (select subject from given group by subject having count(*) = 2) and not exists (
               select from members m join contracts c
                   on c.member = m.id and c.id in (subject || '/' || m.id, reference, reference || '/' || m.id)
               where m.group_id = given.group_id)
           order by subject"""
    )
    return [row["subject"] for row in rows]
