"""Warning that tokens will soon expire."""

from datetime import timedelta

from contrib.common.access import WARNING_DAYS
from contrib.messages.tokens import expiring
from contrib.service.core import Change
from contrib.store import tokens


async def warn_of_expiry(change: Change) -> None:
    """A token that has been rotated is meant to end. After downtime, only the latest warning that is due is sent."""
    due = []
    for holder in change.cache.callers.values():
        if holder.expires_at and holder.expires_at > change.now:
            left = holder.expires_at - change.now
            if reached := [days for days in WARNING_DAYS if left <= timedelta(days)]:
                due.append((holder, min(reached)))
    rotated = await tokens.rotated(change.db) if due else set()
    today = change.now.date()
    warnings = [expiring(change.facts, today, holder, days) for holder, days in due if holder.token not in rotated]
    await change.announce("token.warn", warnings)
