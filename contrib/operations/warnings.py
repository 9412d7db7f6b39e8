"""Warnings of what the rulebook doesn't catch."""

import asyncio
from datetime import date

from typing_extensions import TypedDict

from contrib.common.access import STAFF
from contrib.operations.call import Call, operation
from contrib.operations.models import Listing
from contrib.store import results
from crossing.surveillance import WINDOW, Finding, FindingKind, find_warnings


class WarningView(TypedDict):
    index: str
    kind: FindingKind
    groups: list[str]
    first: date
    last: date
    evidence: str


@operation(*STAFF)
async def find(call: Call) -> Listing[WarningView]:
    """Patterns in recent closes that the rulebook doesn't catch. They are grounds for a question, not for a notice."""
    items: list[WarningView] = [
        {
            "index": index,
            "kind": finding.kind,
            "groups": list(finding.groups),
            "first": finding.first,
            "last": finding.last,
            "evidence": finding.evidence,
        }
        for index, last in call.cache.last_prices.items()
        for finding in await _findings(call, index, last.seal)
    ]
    return {"items": items, "next": None}


async def _findings(call: Call, index: str, seal: str) -> list[Finding]:
    """Every pair of groups is compared, so the answer is kept until the index closes again or is corrected."""
    kept = call.service.findings
    if index not in kept or kept[index][0] != seal:
        closes = [stored.close for stored in await results.recent_closes(call.db, index, WINDOW)]
        kept[index] = seal, await asyncio.to_thread(find_warnings, closes)
    return kept[index][1]
