"""The hash chain. Each close seals every row written since the seal before, together with that seal."""

import hashlib
from collections.abc import Mapping, Sequence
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
    "reversals": "seq, entry, input, input_seq",
    "planned_moves": "seq, entry, member, group_id, day",
    "moves": "seq, entry, member, resigned, last_quote, plan",
    "restatements": "seq, entry, index_name, day, rates, reason",
    "policies": "seq, entry, name",
    "vouchers": "seq, entry, token",
    "complaints": "seq, entry, id, kind, group_id, member, index_name, day, about, against",
    "grants": "seq, entry, token, issuer, subject",
    "token_networks": "seq, entry, token, networks",
    "rotations": "seq, entry, token, successor, ends_at",
    "public_keys": "seq, entry, id, public_key, created_at",
    "postscripts": "seq, entry, digest",
    "arrivals": "seq, entry, delivery, message, member, channel, delivered_at",
    "contract_terms": "seq, entry, contract_id, loaded, effective, fixed_rate, side, client, terminated_on, "
    "own_conventions, notional, maturity, reference",
    "price_history": "seq, entry, index_name, day, tenors, rates",
    "discount_rates": "seq, entry, currency, day, months, days, rate",
    "overnight_rates": "seq, entry, currency, day, rate",
    "plans": "seq, entry, member, client, plan",
    "statement_days": "seq, entry, currency, day, as_of, since",
    "statements": "seq, entry, id, day, currency, member, account, client, contracts, npv, variation_margin, "
    "settlement, price_alignment, settled_to_market, adjustment, worst_case_loss, scenarios, worst_day, ie01",
    "invoices": "seq, entry, month, as_of",
    "fee_lines": "seq, entry, invoice, month, group_id, member, client, currency, kind, amount",
    "warnings": "seq, entry, id, index_name, day, kind, groups, first_day, last_day, evidence",
    "warning_steps": "seq, entry, warning, kind, text, last_close, evidence",
}
_AFTER_THE_SEAL = "entry >= {0} and entry < {1}"
_RANGES = {
    "entries": "number > {0} and number <= {1}",
    "quotes": "seq > {2} and seq <= {3}",
    "messages": _AFTER_THE_SEAL,  # a close's own messages carry its seal
    "postscripts": _AFTER_THE_SEAL,
}


def range_sql(table: str, span: Sequence[str]) -> str:
    """Which rows a seal covers. The span is SQL for the last seal's entry and its own, then for their last quotes."""
    return _RANGES.get(table, "entry > {0} and entry <= {1}").format(*span)


def row_hash_sql(columns: str) -> str:
    return f"sha256(convert_to(row({columns})::text, 'UTF8'))"


def _digest_of(table: str, columns: str, condition: str) -> str:
    """SQL for the hash of the rows' hashes, or null for no rows. However many there are, none leaves the database."""
    row, order = row_hash_sql(columns), columns.partition(",")[0]
    return f"(select encode(sha256(string_agg({row}, '' order by {order})), 'hex') from {table} where {condition})"


def part_sql(table: str, span: Sequence[str]) -> str:
    return _digest_of(table, SEALED[table], range_sql(table, span))


def deliveries_sql(entry: str) -> str:
    """The digest of the outbox's places for an entry's messages."""
    condition = f"message = any(array(select id from messages where entry = {entry}))"
    return _digest_of("deliveries", "seq, id, message, member, channel", condition)


_PARTS = "select " + ", ".join(f"{part_sql(table, ('$1', '$2', '$3', '$4'))} as {table}" for table in SEALED)
_POSTSCRIPT = f"select {_digest_of('messages', SEALED['messages'], 'entry = $1')}, {deliveries_sql('$1')}"


@dataclass(frozen=True)
class Seal:
    entry: int
    last_quote: int
    parts: Mapping[str, str]
    """A digest for each table that had new rows, which lets a check say where a difference lies."""
    digest: str


ORIGIN = Seal(-(2**63), -(2**63), {}, "")


async def spell_rows_alike(db: Db) -> None:
    """Rows are hashed as text, which these settings would otherwise change. They last until the transaction ends."""
    await db.execute(
        """select set_config('TimeZone', 'UTC', true), set_config('DateStyle', 'ISO', true),
                  set_config('bytea_output', 'hex', true)"""
    )


def seal_of(previous: Seal, entry: int, last_quote: int, parts: Mapping[str, str]) -> Seal:
    lines = [previous.digest, str(entry), str(last_quote), *(f"{table} {parts[table]}" for table in sorted(parts))]
    return Seal(entry, last_quote, parts, hashlib.sha256("\n".join(lines).encode()).hexdigest())


def postscript_of(seal: str, messages: str | None, deliveries: str | None) -> str:
    return hashlib.sha256(f"{seal}\n{messages or ''}\n{deliveries or ''}".encode()).hexdigest()


async def compute_seal(db: Db, previous: Seal, entry: int, last_quote: int) -> Seal:
    await spell_rows_alike(db)
    [row] = await db.fetch(_PARTS, previous.entry, entry, previous.last_quote, last_quote)
    return seal_of(previous, entry, last_quote, {table: digest for table, digest in row.items() if digest})


async def add_seal(ledger: Ledger, last_quote: int = 0) -> str:
    """Seal the record up to this entry, and the quotes up to a row before which none is still being written."""
    row = await ledger.db.fetchrow("select * from seals order by entry desc limit 1")
    previous = Seal(*row) if row else ORIGIN
    seal = await compute_seal(ledger.db, previous, ledger.entry, max(last_quote, previous.last_quote))
    await ledger.append("seals", [{"last_quote": seal.last_quote, "parts": seal.parts, "digest": seal.digest}])
    return seal.digest


async def compute_postscript(db: Db, entry: int, seal: str) -> str:
    """The hash of a seal, the messages that carry it, and their places in the outbox."""
    await spell_rows_alike(db)
    [(messages, deliveries)] = await db.fetch(_POSTSCRIPT, entry)
    return postscript_of(seal, messages, deliveries)


async def add_postscript(ledger: Ledger, seal: str) -> None:
    """The last thing that an entry with a seal writes."""
    await ledger.append("postscripts", [{"digest": await compute_postscript(ledger.db, ledger.entry, seal)}])
