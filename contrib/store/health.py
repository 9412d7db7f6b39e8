"""Whether quotes can be stored now and, if not, why and how to mend it."""

import asyncio
from dataclasses import dataclass

import asyncpg

from contrib.errors import Unavailable
from contrib.store.clock import check_writable
from contrib.store.connecting import NoHost
from contrib.store.database import PATIENCE, Database
from contrib.store.intake import STORING_PATIENCE, await_standby


@dataclass(frozen=True)
class Obstacle:
    """Its words are fixed, and so fit for anybody to read."""

    why: str
    mend: str

    def __str__(self) -> str:
        return f"{self.why} {self.mend}"


UNREACHABLE = Obstacle(
    "The database cannot be reached.",
    "Check that PostgreSQL is running and has connections to spare, and that CROSSING_DATABASE_URL leads to it.",
)
NO_PRIMARY = Obstacle(
    "None of the database's hosts that answer can be written to.", "Bring the primary back, or promote the standby."
)
ON_A_STANDBY = Obstacle(
    "The database is a read-only standby.", "Promote it, or name the primary in CROSSING_DATABASE_URL too."
)
READ_ONLY = Obstacle(
    "The database is set to be read-only.",
    "Turn default_transaction_read_only off. Some hosts turn it on when the disk is nearly full.",
)
NOT_SET_UP = Obstacle(
    "The service's tables are missing, or its user may not write to them.",
    "Connect as the database's owner. `crossing serve` makes the tables in a new database.",
)
LOCKED = Obstacle(
    "Another session has locked the table of quotes.", "Find it in pg_locks and pg_stat_activity, and end it."
)
STANDBY_AWAY = Obstacle(
    "The database's synchronous standby does not confirm commits.",
    "Bring it back. To go on without it, at the risk of losing receipts in a failover, empty "
    "synchronous_standby_names on the primary and reload.",
)


async def obstacle_to_quotes(db: Database) -> Obstacle | None:
    """Takes the steps that storing a quote takes, with as much patience, and stores nothing."""
    suspect = UNREACHABLE
    try:
        async with db.connection() as connection:
            [(is_standby, is_read_only)] = await connection.fetch(
                "select pg_is_in_recovery(), current_setting('transaction_read_only')::boolean", timeout=PATIENCE
            )
            if is_read_only:
                suspect = ON_A_STANDBY if is_standby else READ_ONLY
                raise asyncpg.ReadOnlySQLTransactionError  # so that the pool looks for the primary afresh
            async with asyncio.timeout(db.timeout or STORING_PATIENCE):
                suspect = LOCKED
                await check_writable(connection)
                suspect = STANDBY_AWAY
                await await_standby(connection)
    except asyncpg.SyntaxOrAccessError:
        return NOT_SET_UP
    except Unavailable as error:
        match error.__cause__:
            case NoHost(found_wrong_kind=True):
                return NO_PRIMARY
            case ConnectionError() | asyncpg.PostgresConnectionError() | asyncpg.AdminShutdownError():
                return UNREACHABLE
        return suspect
    return None


class Readiness:
    """Anybody may ask whether a replica is ready, so those who ask together share one look and one connection."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._look: asyncio.Task[Obstacle | None] | None = None

    async def obstacle(self) -> Obstacle | None:
        if self._look is None or self._look.done():
            self._look = asyncio.create_task(obstacle_to_quotes(self._db))
        return await asyncio.shield(self._look)
