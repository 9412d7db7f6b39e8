"""Statements as the service issues them: each day's from the record at an entry, running on from the last.

The service, `verify` and an export's `crossing value` all come through `make_issue`.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from crossing.clearing.inputs import Inputs
from crossing.clearing.margin import balances_before, make_statements
from crossing.clearing.record import ClearingRecord
from crossing.clearing.statements import NIL, Account, Balances, Missing, Statement
from crossing.clearing.valuation import DayValuation
from crossing.dates import DAY, days
from crossing.levels import Levels
from crossing.record import LATEST


@dataclass(frozen=True)
class Issue:
    """A currency's statements for a day. If anything is missing it has none, and is not issued."""

    currency: str
    day: date
    as_of: int
    """The last entry that it knew of."""
    since: date
    """The day that it runs from."""
    opened: date
    """The day that the currency's first statements ran from."""
    statements: Sequence[Statement] = ()
    missing: Sequence[Missing] = ()
    recorded: int = 0


def make_issue(
    record: ClearingRecord,
    currency: str,
    day: date,
    as_of: int,
    previous: Issue | None,
    risk_of: Collection[Account] | None = None,
) -> Issue:
    """With no `previous`, it opens as `crossing value --from` does, since a book may have been margined elsewhere."""
    inputs = record.inputs_at(as_of)
    if previous:
        before, opened = Balances.after(previous.day, previous.statements), previous.opened
        adjustments, missing = _adjustments(record.inputs_at(previous.as_of), inputs, previous, day)
    elif missing := DayValuation(inputs, currency, day).missing:
        return Issue(currency, day, as_of, day - DAY, day - DAY, missing=missing)
    else:
        before = balances_before(inputs, currency, day)
        opened, adjustments = before.day, {}
    made = make_statements(inputs, currency, day, before, () if missing else risk_of, adjustments)
    missing = list(dict.fromkeys([*made.missing, *missing]))
    return Issue(currency, day, as_of, before.day, opened, () if missing else made.statements, missing)


def reissue(
    record: ClearingRecord,
    currency: str,
    issued: Sequence[Issue],
    first: date,
    last: date,
    risk_of: Collection[Account] | None = None,
) -> Iterator[Issue]:
    """A currency's business days, each that was `issued` as it then came out. Those need not have their statements.

    A day that was passed over gives what it lacked. Before the first and after the last, the record is as it stands.
    """
    earlier, coming = [each for each in issued if each.day < first], [each for each in issued if each.day >= first]
    previous = None
    if earlier:  # NPVs owe nothing to the statements before them
        previous = make_issue(
            record, currency, earlier[-1].day, earlier[-1].as_of, next(iter(earlier[-2:-1]), None), ()
        )
    for day in days(earlier[-1].day + DAY if earlier else first, last):
        was_issued = bool(coming) and coming[0].day == day
        is_within = bool(coming) and day >= issued[0].day
        as_of = coming[0].as_of if is_within else LATEST
        if not record.inputs_at(as_of).is_business_day(currency, day):
            continue
        opens = was_issued and coming[0] is issued[0]
        made = make_issue(record, currency, day, as_of, None if opens else previous, risk_of if day >= first else ())
        if was_issued:
            previous = made = replace(made, recorded=coming.pop(0).recorded)
        elif not made.missing:
            if is_within:
                continue
            previous = made
        if day >= first:
            yield made


def _adjustments(old: Inputs, new: Inputs, previous: Issue, day: date) -> tuple[dict[Account, Decimal], list[Missing]]:
    """How much more each account should have been paid on earlier statements, by what has been recorded since."""
    if old.book is new.book and old.levels is new.levels and old.rulebook is new.rulebook:
        return {}, []
    was, now = (
        DayValuation(inputs, previous.currency, day, previous.opened, only_due_by=previous.day)
        for inputs in (_on_the_base_of(new, old), new)
    )
    paid, due = ({account: each.amount for account, each in side.settlements().items()} for side in (was, now))
    changes = {account: due.get(account, NIL) - paid.get(account, NIL) for account in {*paid, *due}}
    return {account: change for account, change in changes.items() if change}, now.missing


def _on_the_base_of(new: Inputs, old: Inputs) -> Inputs:
    """A new base changes how levels are rounded, which is no reason to settle again."""

    def rebased(index: str, levels: Levels) -> Levels:
        last, now = max(levels.final, default=date.min), new.levels.get(index, levels)
        kept = (each for each in levels.rebasings if each.month <= last)
        return Levels(levels.rows, (*kept, *(each for each in now.rebasings if each.month > last)))

    if old.levels is new.levels:
        return old
    return replace(old, levels={index: rebased(index, levels) for index, levels in old.levels.items()})
