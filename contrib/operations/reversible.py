"""The kinds of input that can be reversed: how a row of each reads, and what its reversal must check and tell."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass

from contrib.errors import Conflict
from contrib.jobs.moving import tell_of_moves
from contrib.messages import decisions
from contrib.messages import moves as move_news
from contrib.operations import contract_terms, holidays, restatements
from contrib.service.core import Change
from contrib.store import moves, reversals, schedule, swaps, tokens
from contrib.store.cache import RecordCache, to_declaration
from contrib.store.database import Row
from contrib.store.reversals import Input
from contrib.views.requests import describe_declaration
from contrib.views.results import format_price
from crossing.calendars import HolidayChange
from crossing.clearing.discounting import Term
from crossing.errors import Invalid, quoted
from crossing.rates import format_decimal, format_rate
from crossing.tenor import format_tenor


@dataclass(frozen=True)
class Reversed:
    """Rows whose reversal has just been written, in a change whose cache already shows it."""

    change: Change
    before: RecordCache
    input: Input
    numbers: Sequence[int]

    async def rows(self) -> list[Row]:
        return await self.input.rows(self.change.db, self.numbers)


@dataclass(frozen=True)
class Reversible:
    name: str
    """What an entry's rows are called together."""
    words: Callable[[Row], str]
    key: str | None = None
    """SQL for the name by which a user may pick a row."""
    follow_up: Callable[[Reversed], Awaitable[None]] | None = None
    advice: str | None = None


async def _members(done: Reversed) -> None:
    """A member that is no more loses its tokens and its webhook, so that loading it again brings back neither."""
    change = done.change
    await tell_of_moves(change, done.before.facts.roster, is_reversal=True)
    gone = done.before.facts.roster.members.keys() - change.facts.roster.members.keys()
    for holder in done.before.callers.values():
        if holder.member in gone:
            await tokens.revoke(change, holder.token)
    for member in gone & (await tokens.webhooks(change.db)).keys():
        await tokens.set_webhook(change, member, None, None)


async def _planned_moves(done: Reversed) -> None:
    change, waiting = done.change, {plan.seq for plan in done.before.planned_moves}
    for row in await done.rows():
        if row["seq"] not in waiting:
            entries = " or ".join(map(str, await moves.carried_out_under(change.db, done.input.entry)))
            raise Conflict(f"The move of {row['member']} has already taken effect. Reverse entry {entries} instead.")
        if member := change.facts.roster.members.get(row["member"]):
            await change.send(
                move_news.called_off(change.facts, member, row["group_id"], row["day"], change.now.date())
            )


async def _contracts(done: Reversed) -> None:
    if packages := await reversals.split_packages(done.change.db, done.change.entry):
        raise Invalid(f"the package {quoted(packages[0])} stands or falls whole: reverse all of its contracts")


async def _declarations(done: Reversed) -> None:
    change = done.change
    rows = map(to_declaration, await done.rows())
    await change.send(message for row in rows for message in decisions.withdrawn(change.facts, row, change.now.date()))


async def _specification(done: Reversed) -> None:
    """Only before it starts: from then on, receipts and closes rest on it. Its estimates go with it."""
    change, old = done.change, done.before.facts.rulebook
    number, version = next(each for each in enumerate(old.versions, 1) if each[1].recorded == done.input.entry)
    if any(
        version.applies(index, rules.day_of(index, change.now))
        for rules in (old, change.facts.rulebook)
        for index in rules.latest
    ):
        raise Conflict("This version of the specification has started. Publish another that sets its keys back.")
    await schedule.keep_only(change, change.facts.rulebook.checked().latest)
    if estimates := await reversals.find_input(change.db, done.input.entry, ["declarations"]):
        await estimates.reverse(change, await estimates.unreversed_rows(change.db))
    subject = f"Version {number} of the specification is withdrawn"
    text = f"It would have applied from {version.start}, and these keys do not change after all:"
    await change.send(
        decisions.to_every_group(change.facts, change.now.date(), "specification", subject, text, version.text)
    )


async def _holiday(done: Reversed) -> None:
    for row in await done.rows():
        is_holiday = await reversals.holiday_left(done.change.db, row["calendar"], row["day"])
        left = HolidayChange(row["calendar"], row["day"], is_holiday)
        await holidays.change_calendar(done.change, left, "The earlier change is reversed.")


async def _restatement(done: Reversed) -> None:
    for row in await done.rows():
        news = f"The clearing house has withdrawn this {_restatement_words(row)}."
        await restatements.tell(done.change, row["index_name"], row["day"], news, withdrawn=True)


def _restatement_words(row: Row) -> str:
    rates = ", ".join(f"{format_tenor(int(tenor))} {format_price(rate)}%" for tenor, rate in row["rates"].items())
    return f"restatement of the {row['index_name']} price of {row['day']}: {rates}"


def _history_words(row: Row) -> str:
    rates = (f"{format_tenor(t)} {format_rate(r)}%" for t, r in zip(row["tenors"], row["rates"], strict=True))
    return f"{row['index_name']} prices of {row['day']}: {', '.join(rates)}"


def _plan_words(row: Row) -> str:
    return f"{row['member']} {'moves to ' + row['group_id'] if row['group_id'] else 'resigns'} on {row['day']}"


_CLOSES_STAND = "Closes that have run stay as they are. Correct the latest one, or restate an older price."
_STATEMENTS_STAND = "Statements and invoices that were issued stay as they are. The next ones take this in."
_MONTH = "to_char(month, 'YYYY-MM')"

REVERSIBLE = {
    "specifications": Reversible(
        "the specification", lambda row: f"the specification from {row['start'] or 'the start'}", None, _specification
    ),
    "members": Reversible(
        "the members' details",
        lambda row: (
            f"member {row['id']} in {row['group_id']}: {row['name']}, {row['kind']}, {row['email'] or 'no email'}"
        ),
        "id",
        _members,
        "Quotes stay with the group that their member was in when they were received.",
    ),
    "planned_moves": Reversible("the planned moves", _plan_words, "member", _planned_moves),
    "contracts": Reversible(
        "the contracts",
        lambda row: f"contract {row['id']} of {row['member']} on {row['index_name']}, cleared on {row['cleared_on']}",
        "id",
        _contracts,
    ),
    "contract_terms": Reversible(
        "the contracts' terms",
        lambda row: f"terms of {contract_terms.describe(swaps.to_amendment(row))}",
        "contract_id",
        advice=_STATEMENTS_STAND,
    ),
    "price_history": Reversible("the price history", _history_words, "day::text", advice=_STATEMENTS_STAND),
    "discount_rates": Reversible(
        "the discount rates",
        lambda row: (
            f"{row['currency']} {Term(row['months'], row['days'])} zero rate on {row['day']}: "
            f"{format_decimal(row['rate'])}%"
        ),
        "day::text",
        advice=_STATEMENTS_STAND,
    ),
    "overnight_rates": Reversible(
        "the overnight rates",
        lambda row: f"{row['currency']} overnight rate on {row['day']}: {format_decimal(row['rate'])}%",
        "day::text",
        advice=_STATEMENTS_STAND,
    ),
    "plans": Reversible(
        "the fee plans",
        lambda row: f"the {row['plan']} plan for {row['client'] or 'the unnamed clients'} of {row['member']}",
        "client",
        advice=_STATEMENTS_STAND,
    ),
    "declarations": Reversible(
        "the declarations",
        lambda row: describe_declaration(to_declaration(row)),
        "id::text",
        _declarations,
        _CLOSES_STAND,
    ),
    "alternative": Reversible(
        "the Alternative Data",
        lambda row: f"{row['index_name']} {format_tenor(row['tenor'])} on {row['day']}: {format_rate(row['rate'])}%",
        advice=_CLOSES_STAND,
    ),
    "levels": Reversible(
        "the index levels",
        lambda row: f"{row['index_name']} level of {row['month']:%Y-%m}: {format_decimal(row['value'])}",
        _MONTH,
        advice="A reversed level was never final. A revision of it that is on record becomes the level.",
    ),
    "rebasings": Reversible(
        "the rebasing",
        lambda row: f"{row['index_name']} on a new base from {row['month']:%Y-%m}, by {format_decimal(row['factor'])}",
        _MONTH,
        advice="Levels that were loaded on the new base stay. Record the right factor, or reverse them too.",
    ),
    "holidays": Reversible(
        "the change of calendar",
        lambda row: f"{row['day']} as {'a holiday' if row['holiday'] else 'a business day'} in {row['calendar']}",
        None,
        _holiday,
    ),
    "restatements": Reversible("the restatement", _restatement_words, None, _restatement),
}
"""By table. An entry's input is in the first of them where it has rows."""
