"""Making a new database ready for use."""

import logging
from datetime import datetime
from uuid import uuid4

from contrib.common.access import Caller, Role, digest_of, new_secret
from contrib.errors import Failure
from contrib.formats.files import read_spec_file
from contrib.settings import Settings
from contrib.store import clock, inputs, keys, schedule, tokens
from contrib.store.cache import read_cache
from contrib.store.database import Connection
from contrib.store.ledger import INSTALLER, Ledger, last_entry, lock_record
from crossing.rulebook import Rulebook, SpecVersion
from crossing.spec_changes import method_advice

log = logging.getLogger(__name__)


async def install(connection: Connection, settings: Settings, sandbox: datetime | None) -> str | None:
    """Give a new database its clock, specification and first operator. Returns that token if it had to be made up."""
    async with connection.transaction():
        await lock_record(connection)
        if await clock.is_installed(connection):
            await _check_installed(connection, settings, sandbox)
            await _mend_schedule(connection)
        else:
            await clock.install(connection, sandbox)
            await _first_specification(Ledger(connection, INSTALLER, await clock.service_now(connection)), settings)
            if settings.two_person:
                await _start_with_two_people(Ledger(connection, INSTALLER, await clock.service_now(connection)))
        await _first_key(connection)
        return await _first_operator(Ledger(connection, INSTALLER, await clock.service_now(connection)), settings)


async def _check_installed(connection: Connection, settings: Settings, sandbox: datetime | None) -> None:
    cache = await read_cache(connection)
    if sandbox and not cache.sandbox:
        raise Failure("this database runs on the real clock, and can't become a sandbox: use another for --sandbox")
    if settings.spec:
        log.info("CROSSING_SPEC is read only for a new database: `crossing spec publish` changes this one's")
    if settings.two_person and not cache.two_person:
        log.warning("CROSSING_TWO_PERSON is read only for a new database: run `crossing tokens policy --two-person`")


async def _mend_schedule(connection: Connection) -> None:
    cache = await read_cache(connection)
    ledger = Ledger(connection, INSTALLER, cache.now)
    for index, place in (await schedule.lost_places(connection, cache.facts.rulebook.latest)).items():
        log.warning("%s had lost its place in the schedule, and goes on from %s", index, place)
        await ledger.enter("schedule.restore", index=index, done_until=place)
        await schedule.restore_place(ledger, index, place)


async def _first_specification(ledger: Ledger, settings: Settings) -> None:
    # The default is stored too, so that a later release's default changes nothing here.
    rulebook = read_spec_file(settings.spec, Rulebook.of()) if settings.spec else Rulebook.of()
    await ledger.enter("install")
    for version in rulebook.versions:
        await inputs.add_specification(ledger, SpecVersion(version.text))
    await clock.open_schedules(ledger, rulebook.latest)
    if advice := method_advice(rulebook):
        log.info(advice)


async def _start_with_two_people(ledger: Ledger) -> None:
    await ledger.enter("policy.two_person", "CROSSING_TWO_PERSON was set when the database was made.", staff=[])
    await tokens.add_two_person_policy(ledger)


async def _first_key(connection: Connection) -> None:
    """A database from before receipts were signed gets one too. It is sealed with whatever entry comes next."""
    if not await keys.public_keys(connection):
        now, entry = await clock.service_now(connection), await last_entry(connection) + 1
        await keys.add_key(Ledger(connection, INSTALLER, now, entry))


async def _first_operator(ledger: Ledger, settings: Settings) -> str | None:
    """A new `CROSSING_BOOTSTRAP_TOKEN` is honoured at any start, which is the way back in when all tokens are lost."""
    given = settings.bootstrap_token.get_secret_value() if settings.bootstrap_token else None
    if await tokens.was_issued(ledger.db, digest_of(given) if given else None):
        return None
    secret = given or new_secret()
    holder = Caller(uuid4(), await _name_for_bootstrap(ledger), Role.OPERATOR)
    await ledger.enter("token.create", id=holder.token, name=holder.name, role=holder.role)
    await tokens.add_token(ledger, holder, digest_of(secret))
    return None if given else secret


async def _name_for_bootstrap(ledger: Ledger) -> str:
    """Under the two-person policy the way back in takes two tokens, and one name is one person."""
    earlier = [each for each in (await tokens.every_token(ledger.db)).values() if not each["issuer"]]
    return f"bootstrap {len(earlier) + 1}" if earlier and await tokens.has_two_person_policy(ledger.db) else "bootstrap"
