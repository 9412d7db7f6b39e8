"""The clock decides which quotes count, so it is checked against this host's, and this host's against the world."""

import ctypes
import sys
from datetime import UTC, datetime, timedelta

from contrib.doctor.check import Check, failed, ok, warning
from contrib.store.cache import RecordCache
from contrib.store.database import Db

TOLERANCE = timedelta(seconds=2)
_TIME_ERROR = 5
_SYNCHRONISE = "Run chrony or systemd-timesyncd on this host and on the database's, and check with `timedatectl`."


async def check_clock(db: Db, cache: RecordCache) -> Check:
    if cache.sandbox:
        mend = "For real closes, run `crossing serve` without --sandbox, on another database."
        return warning("clock", "This is a sandbox, whose clock moves only when it is told to.", mend)
    before = datetime.now(UTC)
    [(theirs, not_before)] = await db.fetch("select wall_clock(), not_before from installation")
    if not_before - theirs > TOLERANCE:
        finding = (
            f"The database's clock has been set back. Every receipt says {not_before:%F %T} UTC until it is later."
        )
        return failed("clock", finding, _SYNCHRONISE)
    ahead, behind = theirs - datetime.now(UTC), before - theirs
    if (gap := max(ahead, behind)) > TOLERANCE:
        way = "ahead of" if ahead > behind else "behind"
        finding = f"The database's clock, which stamps receipts, is {gap.total_seconds():,.0f} s {way} this host's."
        return failed("clock", finding, _SYNCHRONISE)
    match is_synchronised():
        case True:
            return ok("clock", "The database's clock agrees with this host's, which is synchronised.")
        case False:
            return warning("clock", "Nothing keeps this host's clock synchronised.", _SYNCHRONISE)
    return ok("clock", "The database's clock agrees with this host's. The system does not say if that is synchronised.")


def is_synchronised() -> bool | None:
    """What the kernel says, if it will. With its `modes` at zero, adjtimex only reads."""
    if sys.platform != "linux":
        return None
    state: int = ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512))
    return None if state < 0 else state != _TIME_ERROR
