"""The daily statements that were issued, and the working behind each."""

import asyncio
import datetime as dt
from datetime import timedelta
from decimal import Decimal
from itertools import islice
from typing import Literal, NotRequired
from uuid import UUID

from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from contrib.common.access import STAFF, Role
from contrib.errors import NotFound
from contrib.operations.call import Call, operation
from contrib.operations.models import Dated, Day, Listing
from contrib.store import market, statements
from contrib.store.cache import read_facts
from contrib.store.database import Row
from contrib.store.paging import Paging, offset_of
from contrib.store.statements import Search, to_statement
from contrib.views.statements import (
    METHOD,
    ContractWorkingView,
    MissingView,
    ScenarioView,
    StatementView,
    contract_working_view,
    missing_view,
    scenario_view,
    statement_view,
)
from crossing.calendars import FIRST_YEAR, LAST_YEAR
from crossing.clearing.statements import NIL
from crossing.clearing.valuation import DayValuation
from crossing.clearing.valuation_spec import Valuation

LARGEST = 10
_ROUNDING = Decimal("0.005")
"""The most that rounding moves one amount."""


class Period(Dated):
    year: int | None = Field(None, ge=FIRST_YEAR + 1, lt=LAST_YEAR)
    member: str | None = None

    @property
    def span(self) -> tuple[dt.date, dt.date]:
        first, last = self.first or dt.date.min, self.last or dt.date.max
        if not self.year:
            return first, last
        return max(first, dt.date(self.year, 1, 1)), min(last, dt.date(self.year, 12, 31))


class StatementQuery(Period):
    currency: str | None = None
    account: Literal["H", "C"] | None = None
    client: str | None = None


class OnDay(BaseModel):
    date: Day | None = Field(
        None, description="Each currency's last statements up to this day. By default, its latest."
    )


class StatementItem(StatementView):
    id: UUID


class Statements(Listing[StatementItem]):
    worst_case_loss_method: str
    missing: NotRequired[list[MissingView]]
    """For the clearing house: what the days since each currency's last statements lack, among those asked for."""


class StatementDetail(StatementItem):
    since: dt.date
    """The day that it runs from."""
    worst_case_loss_method: str
    earlier: list[StatementItem]
    """The account's last statements up to this one, oldest first."""
    scenario_results: list[ScenarioView]
    working: list[ContractWorkingView]
    next: str | None
    """For more of the working."""


class CurrencyTotals(TypedDict):
    currency: str
    date: dt.date
    accounts: int
    npv: str
    variation_margin: str
    settlement: str
    price_alignment: str
    total: str
    nets_to_nothing: bool
    """But for rounding. It does when both sides of every swap are loaded."""
    largest: list[StatementItem]
    """By Worst Case Loss, and then by NPV."""


class Totals(TypedDict):
    currencies: list[CurrencyTotals]
    missing: list[MissingView]


def member_asked(call: Call, asked: str | None) -> str | None:
    """A member sees its own, whatever exists. The clearing house sees the one that it asks for, or all."""
    if (own := call.caller.member) and asked not in (None, own):
        raise NotFound("There is no such member.")
    return own or (asked and call.member(asked))


@operation(Role.MEMBER_COMPLIANCE, *STAFF)
async def find(call: Call, query: StatementQuery) -> Statements:
    """The daily statements, by day: all of them, or a member's own."""
    currency = query.currency and query.currency.upper()
    member = member_asked(call, query.member)
    search = Search(member, query.account, query.client, currency, *query.span)
    rows, cursor = await search.page(call.db, query)
    if rows:
        await call.log_reading_of(member, "statements")
    page = Statements(items=[_item(row) for row in rows], next=cursor, worst_case_loss_method=METHOD)
    if not call.caller.member:
        first, last = query.span
        page["missing"] = [
            missing_view(each)
            for each in await statements.missing(call.db)
            if first <= each.day <= last and currency in (None, "", each.currency)
        ]
    return page


@operation(Role.MEMBER_COMPLIANCE, *STAFF)
async def show(call: Call, id: UUID, query: Paging) -> StatementDetail:
    """A statement, with each scenario's result and each contract's working, from the record as it then stood."""
    seen = offset_of(query)
    async with call.db.snapshot() as db:
        found, _ = await Search(call.caller.member, id=id).page(db, Paging.model_validate({}))
        if not found or not (issue := await statements.latest_issue(db, found[0]["currency"], found[0]["day"])):
            raise NotFound("There is no such statement.")
        account, facts = to_statement(found[0]).account, await read_facts(db)
        stale = timedelta(facts.rulebook.known_at(issue.as_of).section(Valuation, issue.day).stale_days)
        record = await market.read_record(
            db, facts, [account.member], issue.day - stale, issue.day, with_terms_only=True
        )
        last = Paging.model_validate({"order": "newest", "limit": 65})
        earlier, _ = await Search(*account, issue.currency, last=issue.day).page(db, last)
    await call.log_reading_of(account.member, "statements")

    def work_out() -> tuple[list[ScenarioView], list[ContractWorkingView]]:
        valuation = DayValuation(record.inputs_at(issue.as_of), issue.currency, issue.day, issue.since)
        workings = islice(valuation.workings(account), seen, seen + query.limit + 1)
        return list(map(scenario_view, valuation.scenario_results(account))), list(map(contract_working_view, workings))

    scenarios, working = await asyncio.to_thread(work_out)
    return {
        **_item(found[0]),
        "since": issue.since,
        "worst_case_loss_method": METHOD,
        "earlier": [_item(row) for row in reversed(earlier)],
        "scenario_results": scenarios,
        "working": working[: query.limit],
        "next": str(seen + query.limit) if len(working) > query.limit else None,
    }


@operation(*STAFF)
async def totals(call: Call, query: OnDay) -> Totals:
    """The clearing house's view: whether each currency nets to nothing, its largest accounts, and what is missing."""
    currencies = []
    for currency in await statements.last_days(call.db):
        if issue := await statements.latest_issue(call.db, currency, query.date or dt.date.max):
            currencies.append(_totals(currency, issue.day, await statements.rows_of(call.db, issue)))
    if currencies:
        await call.log_reading_of(None, "statements")
    return {"currencies": currencies, "missing": [missing_view(each) for each in await statements.missing(call.db)]}


def _totals(currency: str, day: dt.date, rows: list[Row]) -> CurrencyTotals:
    npv, margin, settlement, alignment = (
        sum((row[name] for row in rows), NIL) for name in ("npv", "variation_margin", "settlement", "price_alignment")
    )
    total = margin + settlement + alignment
    largest = sorted(rows, key=lambda row: (row["worst_case_loss"] or NIL, abs(row["npv"])), reverse=True)
    return {
        "currency": currency,
        "date": day,
        "accounts": len(rows),
        "npv": str(npv),
        "variation_margin": str(margin),
        "settlement": str(settlement),
        "price_alignment": str(alignment),
        "total": str(total),
        # The total rests on four rounded amounts: two NPVs, the settlement and the price alignment.
        "nets_to_nothing": abs(npv) <= len(rows) * _ROUNDING and abs(total) <= 4 * len(rows) * _ROUNDING,
        "largest": [_item(row) for row in largest[:LARGEST]],
    }


def _item(row: Row) -> StatementItem:
    return {"id": row["id"], **statement_view(to_statement(row))}
