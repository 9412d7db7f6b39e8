"""The ways of sending whose latest attempt failed. Each is known by its address, so a corrected one starts afresh."""

from typing import Literal, NamedTuple

from contrib.store.database import Db, Row


class Way(NamedTuple):
    kind: Literal["relay", "mail", "webhook"]
    address: str

    @classmethod
    def of_webhook(cls, hook: Row) -> "Way":
        return cls("webhook", str(hook["seq"]))


RELAY = Way("relay", "")
"""The mail server, which all mail goes through."""


class Fault(NamedTuple):
    error: str
    mend: str
    gone: bool = False


async def faults(db: Db) -> dict[Way, Fault]:
    rows = await db.fetch("select way, address, error, mend, gone from faults")
    return {Way(way, address): Fault(error, mend, gone) for way, address, error, mend, gone in rows}


async def note_fault(db: Db, way: Way, fault: Fault) -> bool:
    """Whether it is news: the way worked until now, or failed for another kind of reason."""
    before = await db.fetchval(
        """with before as (select mend from faults where way = $1 and address = $2)
           insert into faults values ($1, $2, $3, $4, $5) on conflict (way, address) do update
           set error = $3, mend = $4, gone = $5 returning (select mend from before)""",
        way.kind,
        way.address,
        fault.error,
        fault.mend,
        fault.gone,
    )
    return bool(before != fault.mend)


async def clear_fault(db: Db, way: Way) -> bool:
    """Whether there was one."""
    return bool(await db.fetch("delete from faults where way = $1 and address = $2 returning 1", way.kind, way.address))


async def revive(db: Db, way: Way) -> None:
    """Have it tried again, though it is gone. It counts as failing until it has worked."""
    await db.execute("update faults set gone = false where way = $1 and address = $2", way.kind, way.address)
