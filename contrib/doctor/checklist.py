"""The checklist. It takes a few small queries and touches no network, since the board asks for it every few seconds."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, timedelta
from uuid import UUID

from contrib.doctor.check import Check, failed, named, ok, warning
from contrib.doctor.clocks import check_clock
from contrib.doctor.sending import check_mail, check_members, check_webhooks
from contrib.service.calculations import panel_for
from contrib.service.reach import Reach
from contrib.store.backup import last_backup
from contrib.store.cache import RecordCache
from contrib.store.database import Db
from contrib.store.family import Family
from contrib.store.health import Obstacle
from contrib.store.reversals import unreversed
from contrib.store.swaps import unbooked_crossings
from crossing.go_live import coming_go_live
from crossing.levels import last_published

BACKUP_EVERY = timedelta(hours=26)
"""A day, and some slack."""


async def checklist(
    db: Db, cache: RecordCache, reach: Reach, obstacle: Obstacle | None, in_use: Collection[str] | None = None
) -> list[Check]:
    """`in_use` is the indices that have a panel, from a caller that has already worked them out."""
    if in_use is None:
        in_use = [index for index in cache.specification if await _has_panel(db, cache, index)]
    return [
        check_database(obstacle),
        await check_clock(db, cache),
        *check_mail(reach),
        *check_webhooks(reach),
        *check_members(reach),
        *_check_tokens(cache, await Family.read(db)),
        _check_panels(in_use),
        _check_go_live(cache, in_use),
        await _check_levels(db, cache, in_use),
        *_check_crossings(await unbooked_crossings(db)),
        await _check_backups(db, cache),
    ]


def check_database(obstacle: Obstacle | None) -> Check:
    return failed("database", obstacle.why, obstacle.mend) if obstacle else ok("database", "It can store quotes.")


async def _has_panel(db: Db, cache: RecordCache, index: str) -> bool:
    panel, _ = await panel_for(db, cache.facts, index, cache.facts.rulebook.day_of(index, cache.now))
    return bool(panel.providers)


def _check_tokens(cache: RecordCache, family: Family) -> Iterator[Check]:
    held = [each for each in cache.callers.values() if not each.expires_at or each.expires_at > cache.now]
    people = [each.token for each in held if family.tokens[each.token]["issuer"]]
    if not family.has_two_people(people):
        mend = "With the bootstrap token, run `crossing tokens create NAME --role operator` for each of two people."
        yield warning("staff", "There are not yet two people to propose and approve.", mend)
    elif len(people) < len(held):
        mend = "Find it in `crossing tokens list`, and run `crossing tokens revoke ID`."
        yield warning("staff", "A bootstrap token, which is nobody's own, still works.", mend)
    elif not cache.two_person:
        yield warning(
            "staff", "The two-person policy is off.", "Run `crossing tokens policy --two-person --reason WHY`."
        )
    else:
        yield ok("staff", "Two people hold tokens, and the two-person policy is on.")


def _check_panels(in_use: Collection[str]) -> Check:
    if in_use:
        return ok("panels", f"There are closes for {named(in_use)}.")
    mend = "Run `crossing contracts load FILE` with the past year's contracts, or declare estimates."
    return failed("panels", "No index has a panel, so there is no close.", mend)


def _check_go_live(cache: RecordCache, in_use: Collection[str]) -> Check:
    rulebook, today = cache.facts.rulebook, cache.now.date()
    starts: dict[date | None, list[str]] = defaultdict(list)
    for index in in_use or cache.specification:
        starts[coming_go_live(rulebook, index, rulebook.day_of(index, cache.now))].append(index)
    live = starts.pop(None, [])
    if unset := [each for each in live if each not in cache.last_prices and not rulebook.spec_for(each, today).go_live]:
        mend = "To give the banks time, publish a specification with `go_live = DAY` under [defaults]."
        return warning("go-live", f"Silent banks get notices from the very first close of {named(unset)}.", mend)
    if coming := [f"{day} for {named(indices)}" for day, indices in starts.items()]:
        return ok("go-live", f"Closes give prices, but no notices before {'; '.join(coming)}.")
    return ok("go-live", "The service is live: closes bring notices and crossings.")


async def _check_levels(db: Db, cache: RecordCache, in_use: Collection[str]) -> Check:
    query = f"select index_name, max(month) from levels t where {unreversed('levels')} group by 1"
    latest, due = {row["index_name"]: row["max"] for row in await db.fetch(query)}, last_published(cache.now.date())
    behind = [
        f"{index} ends at {latest[index]:%Y-%m}" if index in latest else f"{index} has none"
        for index in in_use
        if index not in latest or latest[index] < due
    ]
    if behind:
        finding = f"Curves and tickets need index levels up to {due:%Y-%m}: {named(behind)}."
        return warning("levels", finding, "Run `crossing levels load INDEX FILE` with the publisher's download.")
    return ok("levels", f"Each index in use has its level for {due:%Y-%m}." if in_use else "None is needed yet.")


def _check_crossings(unbooked: Collection[UUID]) -> Iterator[Check]:
    """Release 0.1.0 made no contracts of a crossing."""
    if unbooked:
        finding = f"These were cleared, but are not contracts, so are not margined: {named(list(map(str, unbooked)))}."
        mend = (
            "For each, run `crossing crossings fpml ID > FILE` and `crossing contracts load FILE`. If it is already "
            "loaded, have each side confirm it again with its contract's id as the reference."
        )
        yield warning("crossings", finding, mend)


async def _check_backups(db: Db, cache: RecordCache) -> Check:
    last, mend = await last_backup(db), "Run `crossing backup FILE` each day, and keep the file on another host."
    if not last:
        return failed("backups", "None has been taken.", mend)
    finding = f"The last was taken at {last['at']:%F %H:%M} UTC"
    if cache.now - last["at"] > BACKUP_EVERY:
        return failed("backups", f"{finding}, over a day ago.", mend)
    if not last["encrypted"]:
        mend = "Make a key with `age-keygen`, and put its public half in CROSSING_BACKUP_RECIPIENTS."
        return warning("backups", f"{finding}, and is not encrypted.", mend)
    return ok("backups", f"{finding}, and is encrypted.")
