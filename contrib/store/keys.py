"""The keys that sign receipts and prices. The newest signs, and only its private half is kept."""

from contrib.client import jws
from contrib.store.database import Db, Row
from contrib.store.ledger import Ledger


async def add_key(ledger: Ledger) -> str:
    """Make a key to sign from now on, and forget the private half of the one before. Returns its id."""
    public, private = jws.new_key()
    id = jws.key_id(public)
    await ledger.append("public_keys", [{"id": id, "public_key": public, "created_at": ledger.now}])
    await ledger.db.execute("delete from private_keys")
    await ledger.db.execute("insert into private_keys (id, private_key) values ($1, $2)", id, private)
    return id


async def signing_key(db: Db) -> Row | None:
    """Its `public_key` and `private_key`."""
    return await db.fetchrow(
        "select public_key, private_key from private_keys join public_keys using (id) order by seq desc limit 1"
    )


async def public_keys(db: Db) -> list[Row]:
    """All that there have ever been, newest first."""
    return await db.fetch(
        """select id, public_key, created_at, lead(created_at) over (order by seq) as retired_at
           from public_keys order by seq desc"""
    )
