"""Working the chain of seals out again from the rows, many seals to a query."""

from collections.abc import Sequence
from typing import NamedTuple

from contrib.store import seals
from contrib.store.database import Connection
from contrib.store.seals import SEALED, Seal

_SPAN = ("span.entry_before", "span.entry", "span.quote_before", "span.quote")
_PARTS = ", ".join(f"{seals.part_sql(table, _SPAN)} as {table}" for table in SEALED if table != "messages")
# Messages are the bulk of the record. Those that carry a seal are in its postscript too, and are hashed once for both.
_LINKS = f"""
    select told.carried, {seals.deliveries_sql("span.entry_before")} as outbox, told.messages, {_PARTS}
    from unnest($1::bigint[], $2::bigint[], $3::bigint[], $4::bigint[]) with ordinality
             span (entry_before, entry, quote_before, quote, place),
         lateral (
             select encode(sha256(string_agg(hash, '' order by seq)), 'hex') as messages,
                    encode(sha256(string_agg(hash, '' order by seq) filter (where entry = span.entry_before)), 'hex')
                        as carried
             from (
                 select seq, entry, {seals.row_hash_sql(SEALED["messages"])} as hash from messages
                 where {seals.range_sql("messages", _SPAN)} offset 0
             ) hashed
         ) told
    order by span.place"""


class Link(NamedTuple):
    seal: Seal
    postscript_before: str
    """That of the seal before it."""


async def recompute(db: Connection, previous: Seal, stored: Sequence[Seal]) -> list[Link]:
    """What the rows give for each of some consecutive seals. The connection must be in a transaction."""
    await seals.spell_rows_alike(db)
    await db.execute("set local jit = off")  # compiling so wide a query takes longer than running it
    before = [previous, *stored[:-1]]
    entries = ([each.entry for each in side] for side in (before, stored))
    quotes = ([each.last_quote for each in side] for side in (before, stored))
    return [
        Link(
            seals.seal_of(last, own.entry, own.last_quote, {table: row[table] for table in SEALED if row[table]}),
            seals.postscript_of(last.digest, row["carried"], row["outbox"]),
        )
        for last, own, row in zip(before, stored, await db.fetch(_LINKS, *entries, *quotes), strict=True)
    ]
