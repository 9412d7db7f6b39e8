"""Checking the chain of seals against the rows that it covers."""

from collections.abc import AsyncIterator, Collection, Mapping
from dataclasses import dataclass, field

from contrib.errors import Failure
from contrib.store import chain, history
from contrib.store.database import Connection
from contrib.store.seals import ORIGIN, Seal, compute_postscript, seal_of
from crossing.errors import quoted

BATCH = 100
"""So many seals are recomputed in one query."""


@dataclass
class Checked:
    last_seal: Seal
    seals: int = 0
    differences: list[str] = field(default_factory=list)


async def find_trusted(db: Connection, digest: str) -> Seal:
    """The seal with this digest. It and those before it must follow from each other, or it could have been moved."""
    previous, is_whole = ORIGIN, True
    async for row in history.seals(db):
        seal = Seal(*row)
        is_whole &= isinstance(seal.parts, dict) and seal == seal_of(previous, seal.entry, seal.last_quote, seal.parts)
        if seal.digest == digest:
            if not is_whole:
                raise Failure(
                    "The record is NOT intact: the seals up to the trusted one do not follow from each other."
                )
            return seal
        previous = seal
    raise Failure(f"Nothing was checked: the trusted seal {quoted(digest)} is not in the chain.")


async def check_chain(db: Connection, start: Seal, held: Collection[str], postscripts: Mapping[int, str]) -> Checked:
    """Every seal after `start`, and the messages that carry them or it."""
    found = Checked(start)

    def check_postscript(computed: str) -> None:
        if (postscripts.get(entry := found.last_seal.entry) or computed) != computed:
            found.differences.append(f"messages: rows were changed, or taken from the outbox, in entry {entry}")

    async for batch in _batches(db, start):
        for stored, link in zip(batch, await chain.recompute(db, found.last_seal, batch), strict=True):
            check_postscript(link.postscript_before)
            if link.seal != stored:
                tables = sorted({table for table, _ in link.seal.parts.items() ^ stored.parts.items()}) or ["seals"]
                span = f"entries {max(found.last_seal.entry, 0) + 1} to {stored.entry}"
                found.differences.append(f"{', '.join(tables)}: rows were changed, removed or inserted in {span}")
            found.seals += 1
            found.last_seal = stored
    check_postscript(await compute_postscript(db, found.last_seal.entry, found.last_seal.digest))
    found.differences += [f"seals: {digest} is not in the chain" for digest in await history.unknown_seals(db, held)]
    return found


async def _batches(db: Connection, start: Seal) -> AsyncIterator[list[Seal]]:
    batch: list[Seal] = []
    async for row in history.seals(db):
        if start is ORIGIN or row["entry"] > start.entry:
            batch.append(Seal(*row))
        if len(batch) == BATCH:
            yield batch
            batch = []
    if batch:
        yield batch
