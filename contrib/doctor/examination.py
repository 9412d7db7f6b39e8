"""`crossing doctor`: the checklist after trying each part, and what only shows from outside the service."""

from collections.abc import Iterator

from contrib.audit.access import existing_database
from contrib.doctor.check import Check, failed, ok, warning
from contrib.doctor.checklist import check_database, checklist
from contrib.doctor.sending import check_mail, tried
from contrib.errors import Failure, Unavailable
from contrib.formats.files import read_text
from contrib.service.reach import Reach
from contrib.settings import Settings
from contrib.store import clock
from contrib.store.cache import RecordCache, read_cache
from contrib.store.database import Database
from contrib.store.health import LOCKED, NOT_SET_UP, UNREACHABLE, obstacle_to_quotes
from contrib.store.migrate import migrations, refuse_newer, schema_version
from crossing.declarations import Declarations
from crossing.errors import Invalid
from crossing.facts import Facts
from crossing.members import Roster
from crossing.rulebook import Rulebook


async def examine(settings: Settings) -> list[Check]:
    """It stores nothing, and neither makes nor upgrades a database. Without one, it still tries the mail."""
    try:
        async with existing_database(settings, upgrade=False) as db:
            if not (trouble := await _unusable(db)):
                return await _examine(db, settings)
    except Failure as error:
        mend = UNREACHABLE.mend if settings.database_url else "Check that you are the user who runs the service."
        trouble = failed("database", str(error), f"{mend} For a new database, run `crossing serve` once.")
    except Unavailable:
        trouble = check_database(UNREACHABLE)
    nobody = Facts(Rulebook.of(), Roster(), Declarations())
    return [trouble, *check_mail(await tried(Reach(settings, nobody, {}, {})))]


async def _unusable(db: Database) -> Check | None:
    version = await schema_version(db)
    refuse_newer("the database", version)
    if version < max(migrations()):
        return failed("database", "It is from an earlier release.", "Take a backup. `crossing serve` then upgrades it.")
    return None


async def _examine(db: Database, settings: Settings) -> list[Check]:
    if (obstacle := await obstacle_to_quotes(db)) in (UNREACHABLE, NOT_SET_UP, LOCKED):
        return [check_database(obstacle)]
    async with db.connection() as connection:
        cache = await read_cache(connection)
    reach = await tried(await Reach.read(db, settings, cache.facts))
    database, *rest = await checklist(db, cache, reach, obstacle)
    return [
        database,
        *await _check_flushing(db),
        *await _check_running(db, cache),
        *rest,
        *_check_spec(settings, cache),
    ]


async def _check_flushing(db: Database) -> list[Check]:
    if await db.fetchval("select current_setting('fsync')::boolean"):
        return []
    return [failed("database", "A power cut could lose quotes that have receipts.", "Set fsync = on in PostgreSQL.")]


async def _check_running(db: Database, cache: RecordCache) -> list[Check]:
    if cache.sandbox:  # it keeps no heartbeat
        return []
    query = "select exists (select from uptime where until >= (select service_now() - $1::interval))"
    if await db.fetchval(query, clock.HEARTBEAT * 3):
        return [ok("service", "A replica is running.")]
    return [failed("service", "No replica is taking quotes or running closes.", "Start `crossing serve`.")]


def _check_spec(settings: Settings, cache: RecordCache) -> Iterator[Check]:
    """An edit that came after the first start would otherwise do nothing, untold."""
    try:
        text = read_text(settings.spec) if settings.spec else None
    except Invalid as error:
        yield warning("specification", str(error), "Unset CROSSING_SPEC: only a new database reads it.")
        return
    if text is not None and text.strip() not in {each.text.strip() for each in cache.facts.rulebook.versions}:
        mend = f"Run `crossing spec publish {settings.spec} --start DAY --reason WHY`."
        yield warning("specification", f"{settings.spec} is not in force: only a new database reads it.", mend)
