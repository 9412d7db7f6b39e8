"""Reversing an input, whole or by row. From then on it is as if it had never been made, but past closes stay."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field
from typing_extensions import TypedDict

from contrib.common.access import STAFF, Role
from contrib.errors import Conflict, NotFound
from contrib.operations.call import Call, operation
from contrib.operations.filing import ask
from contrib.operations.loading import MOST_LINES, consequences
from contrib.operations.models import Body, Listing, WithReason
from contrib.operations.record import EntryView, entry_view
from contrib.operations.reversible import REVERSIBLE, Reversed
from contrib.service.core import Change
from contrib.store import requests
from contrib.store.database import Db, Row
from contrib.store.ledger import find_entry
from contrib.store.paging import Paging, offset_of
from contrib.store.requests import Request, RequestKind
from contrib.store.reversals import Input, find_input
from contrib.views.requests import RequestView
from crossing.errors import Invalid, quoted

EntryNumber = Annotated[int, Field(ge=1, lt=2**62)]

_SOME = Field(min_length=1, max_length=10_000)
"""An empty list is refused: a script whose filter found nothing must not reverse everything."""

_OTHER_WAYS = {
    "token": "A token is revoked.",
    "webhook": "A webhook is set again, or removed.",
    "close": "A close is corrected, or its price restated.",
    "correction": "A close is corrected again, or its price restated.",
    "panel": "A panel is determined anew.",
    "reversal": "What was reversed is loaded again.",
    "policy": "The policy is on for good.",
}


class Choice(Body):
    """With neither, the whole entry."""

    rows: Annotated[list[int], _SOME] | None = Field(None, description="By their numbers in the entry, from 1.")
    ids: Annotated[list[str], _SOME] | None = Field(
        None, description="By a member's, contract's or client's id, a month or a day."
    )


class Reversal(Choice, WithReason):
    pass


class InputRow(TypedDict):
    row: int
    says: str
    reversed_in: int | None


class EntryDetail(EntryView, Listing[InputRow]):
    input: str | None
    """The kind of input that it stored, if any. `items` are its rows."""
    rows: int


class ReversalPreview(TypedDict):
    entry: int
    rows: int
    changes: list[str]


@operation(*STAFF)
async def show(call: Call, number: EntryNumber, query: Paging) -> EntryDetail:
    """One entry of the record, with the rows of input that it stored."""
    entry, input = await _entry(call.db, number), await find_input(call.db, number, REVERSIBLE)
    count, seen = input.count if input else 0, offset_of(query)
    last = min(seen + query.limit, count)
    items: list[InputRow] = [
        {"row": row["number"], "says": REVERSIBLE[input.table].words(row), "reversed_in": row["reversed"] or None}
        for row in (await input.rows(call.db, range(seen + 1, last + 1)) if input else ())
        if input
    ]
    return {
        **entry_view(entry),
        "input": input.table if input else None,
        "rows": count,
        "items": items,
        "next": str(last) if last < count else None,
    }


@operation(*STAFF)
async def preview(call: Call, number: EntryNumber, body: Choice) -> ReversalPreview:
    """What reversing an entry, or some of its rows, would change. Nothing is stored."""
    async with call.change() as change:
        return await _foresee(change, number, body)


@operation(Role.OPERATOR)
async def propose(call: Call, number: EntryNumber, body: Reversal) -> RequestView:
    """Propose to reverse an entry, or some of its rows. A second person must approve."""
    async with call.change() as change:
        foreseen, choice = await _foresee(change, number, body), {"entry": number, "rows": body.rows, "ids": body.ids}
        for earlier in await requests.undecided(change.db, RequestKind.REVERSAL):
            if choice.items() <= earlier.payload.items():
                raise Conflict(f"This reversal is already waiting, as request {earlier.id}.")
        input, _ = await _choose(change.db, number, body)
        part = f"{foreseen['rows']:,} of {input.count:,} rows of " if foreseen["rows"] < input.count else ""
        summary = f"reverse {part}{REVERSIBLE[input.table].name} in entry {number}"
        return await ask(change, RequestKind.REVERSAL, summary, body.reason, choice | {"changes": foreseen["changes"]})


async def reverse(change: Change, request: Request, reason: str) -> None:
    proposed = request.payload
    await _reverse(
        change, *await _choose(change.db, proposed["entry"], Choice(rows=proposed["rows"], ids=proposed["ids"]))
    )


async def _reverse(change: Change, input: Input, numbers: Sequence[int]) -> None:
    before = change.cache
    await input.reverse(change, numbers)
    await change.reread()
    if follow_up := REVERSIBLE[input.table].follow_up:
        await follow_up(Reversed(change, before, input, numbers))


async def _foresee(change: Change, number: int, choice: Choice) -> ReversalPreview:
    input, numbers = await _choose(change.db, number, choice)
    kind = REVERSIBLE[input.table]
    lines = [f"Takes back: {kind.words(row)}" for row in await input.rows(change.db, numbers[:MOST_LINES])]
    if len(numbers) > MOST_LINES:
        lines.append(f"And {len(numbers) - MOST_LINES:,} more rows.")
    async with change.trial() as trial:
        await trial.enter("reversal.accept")
        await _reverse(trial, input, numbers)
        lines += await consequences(trial, change.facts)
    if input.table == "members" and len(lines) == len(numbers):
        lines.append("No member changes: later entries have replaced all that these rows changed.")
    return {"entry": number, "rows": len(numbers), "changes": [*lines, *filter(None, [kind.advice])]}


async def _choose(db: Db, number: int, choice: Choice) -> tuple[Input, list[int]]:
    """The input, and the numbers of the chosen rows that still stand."""
    entry, input = await _entry(db, number), await find_input(db, number, REVERSIBLE)
    if not input or entry["action"] in ("install", "reversal.accept"):
        subject, _, verb = entry["action"].partition(".")
        hint = "A request that is waiting is refused." if verb == "ask" else _OTHER_WAYS.get(subject, "")
        raise Conflict(f"Entry {number} ({entry['action']}) stored no input that can be reversed. {hint}".strip())
    chosen = {*(choice.rows or ()), *await _named(db, input, choice.ids or ())}
    if outside := sorted(row for row in chosen if not 1 <= row <= input.count):
        raise Invalid(f"rows: entry {number} has no row {outside[0]}: its rows are 1 to {input.count:,}")
    standing = await input.unreversed_rows(db)
    if numbers := sorted(chosen.intersection(standing)) if chosen else standing:
        return input, numbers
    raise Conflict(f"{'Those rows have' if chosen else f'Entry {number} has'} already been reversed.")


async def _named(db: Db, input: Input, ids: Sequence[str]) -> list[int]:
    key = REVERSIBLE[input.table].key
    if ids and not key:
        raise Invalid("ids: the rows of this entry have none: choose them by their numbers")
    found = await input.named(db, key, ids) if key and ids else []
    if absent := set(ids) - {name for name, _ in found}:
        raise Invalid(f"ids: entry {input.entry} has no row for {quoted(min(absent))}")
    return [row for _, row in found]


async def _entry(db: Db, number: int) -> Row:
    if entry := await find_entry(db, number):
        return entry
    raise NotFound(f"There is no entry {number}.")
