"""The hash chain. Each close seals every row written since the seal before, together with that seal."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass

from contrib.store.database import Db
from contrib.store.ledger import Ledger

# What is hashed of each table. Old seals depend on these lists: a new column needs a new part, not a longer list.
SEALED = {
    "entries": "number, at, actor, role, token, action, reason, detail",
    "quotes": "seq, submission, part, received_at, token, member, group_id, index_name, tenors, rates, skipped, key, "
    "digest",
    "members": "seq, entry, id, group_id, name, kind, email",
    "contracts": "seq, entry, id, member, index_name, account, cleared_on, notional, maturity, package",
    "alternative": "seq, entry, day, index_name, tenor, rate",
    "declarations": "seq, entry, id, recorded, kind, group_id, index_name, start, end_day, value, reason",
    "specifications": "seq, entry, text, start, index_starts",
    "holidays": "seq, entry, calendar, day, holiday",
    "levels": "seq, entry, index_name, month, value, source",
    "rebasings": "seq, entry, index_name, month, factor",
    "tokens": "seq, entry, id, digest, name, role, member, expires_at",
    "revocations": "seq, entry, token",
    "webhooks": "seq, entry, member, url, secret",
    "panels": "seq, entry, index_name, quarter, day, as_of, result",
    "closes": "seq, entry, index_name, day, version, as_of, panel, spec_version, calendar, prices, result",
    "obligations": "seq, entry, id, kind, index_name, day, groups, terms",
    "steps": "seq, entry, subject, kind, group_id, detail",
    "evidence": "seq, entry, id, crossing, group_id, name, sha256(content)",
    "requests": "seq, entry, id, kind, group_id, subject, summary, payload",
    "messages": "seq, entry, id, kind, group_id, member, index_name, day, about, snap, once, subject, body, data",
}
_RANGES = {
    "entries": "number > $1 and number <= $2 order by number",
    "quotes": "seq > $3 and seq <= $4 order by seq",
    "messages": "entry >= $1 and entry < $2 order by seq",  # a close's own messages carry its seal, and come after it
}
_ROW_DIGESTS = " union all ".join(
    f"""select '{table}', array(select sha256(convert_to(row({columns})::text, 'UTF8')) from {table}
                                where {_RANGES.get(table, "entry > $1 and entry <= $2 order by seq")})"""
    for table, columns in SEALED.items()
)


@dataclass(frozen=True)
class Seal:
    entry: int
    last_quote: int
    parts: Mapping[str, str]
    """A digest for each table that had new rows, which lets a check say where a difference lies."""
    digest: str


ORIGIN = Seal(-(2**63), -(2**63), {}, "")


async def compute_seal(db: Db, previous: Seal, entry: int, last_quote: int) -> Seal:
    rows = await db.fetch(_ROW_DIGESTS, previous.entry, entry, previous.last_quote, last_quote)
    parts = {table: hashlib.sha256(b"".join(digests)).hexdigest() for table, digests in rows if digests}
    lines = [previous.digest, str(entry), str(last_quote), *(f"{table} {parts[table]}" for table in sorted(parts))]
    return Seal(entry, last_quote, parts, hashlib.sha256("\n".join(lines).encode()).hexdigest())


async def add_seal(ledger: Ledger, last_quote: int = 0) -> str:
    """Seal the record up to this entry, and the quotes up to a row before which none is still being written."""
    row = await ledger.db.fetchrow("select * from seals order by entry desc limit 1")
    previous = Seal(*row) if row else ORIGIN
    seal = await compute_seal(ledger.db, previous, ledger.entry, max(last_quote, previous.last_quote))
    await ledger.append("seals", [{"last_quote": seal.last_quote, "parts": seal.parts, "digest": seal.digest}])
    return seal.digest
