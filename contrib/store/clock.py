"""The service's clock, how far each index's schedule has got, and when the service was up."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from contrib.store.database import Db
from contrib.store.ledger import Ledger

HEARTBEAT = timedelta(seconds=5)


async def is_installed(db: Db) -> bool:
    return bool(await db.fetchval("select count(*) from installation"))


async def install(db: Db, sandbox: datetime | None) -> None:
    await db.execute(
        """insert into installation (created_at, sandbox_now, not_before)
           select start, $1, start from coalesce($1::timestamptz, wall_clock()) start""",
        sandbox,
    )


async def service_now(db: Db) -> datetime:
    now: datetime = await db.fetchval("select service_now()")
    return now


async def move_sandbox(ledger: Ledger, now: datetime) -> None:
    await ledger.db.execute("update installation set sandbox_now = $1, revision = revision + 1", now)


async def open_schedules(ledger: Ledger, indices: Iterable[str]) -> None:
    await ledger.db.execute(
        "insert into schedule select unnest($1::text[]), $2 on conflict do nothing", list(indices), ledger.now
    )


async def schedules(db: Db) -> dict[str, datetime]:
    """The time of each index's last job."""
    return {row["index_name"]: row["done_until"] for row in await db.fetch("select * from schedule")}


async def mark_done(ledger: Ledger, index: str, instant: datetime) -> None:
    await ledger.db.execute("update schedule set done_until = $2 where index_name = $1", index, instant)


async def heartbeat(db: Db) -> None:
    """Note that a replica can take quotes now. Missing two beats starts a new span."""
    await db.execute(
        """with extended as (
               update uptime set until = service_now() where until >= (select service_now() - $1::interval) returning 1
           )
           insert into uptime select now, now from service_now() now where not exists (select from extended)
           on conflict do nothing""",
        HEARTBEAT * 3,
    )


async def downtime(db: Db, first: datetime, last: datetime) -> list[tuple[datetime, datetime]]:
    """The spans between two instants, since the service was installed, in which no replica could take quotes."""
    rows = await db.fetch(
        """select lower(gap), upper(gap) from installation, unnest(
               tstzmultirange(tstzrange(least(greatest($1, created_at), $2), $2)) - (
                   select coalesce(range_agg(tstzrange(since, until + $3::interval)), '{}')
                   from uptime where until >= $4
               )
           ) gap""",
        first,
        last,
        HEARTBEAT * 2,
        first - HEARTBEAT * 2,
    )
    return [(since, until) for since, until in rows]


async def check_writable(db: Db) -> None:
    """Fails as storing a quote would: on a database that is away, read-only or locked. It waits for no standby."""
    await db.execute("insert into quotes select * from quotes where false")
