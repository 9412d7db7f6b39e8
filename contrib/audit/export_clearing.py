"""An export's files of margin and fees, from which `crossing value` and `crossing fees` give what was issued."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from math import prod
from pathlib import Path

from contrib.formats.clearing.exported import COLUMNS, STATEMENT_DAYS
from contrib.formats.folders import exported
from contrib.formats.tables.csv_out import write_rows
from contrib.store import invoices, market, statements
from contrib.store.database import Connection
from contrib.views.fees import billed_view
from contrib.views.statements import StatementView, statement_view
from crossing.clearing.invoices import lines_of
from crossing.clearing.issues import Issue
from crossing.clearing.price_record import PRICE_KINDS
from crossing.clearing.record import ClearingRecord
from crossing.contracts import NO_TERMS, Amendment, Swap
from crossing.dates import DAY
from crossing.facts import Facts
from crossing.levels import Level, Rebasing
from crossing.rates import format_rate
from crossing.tenor import format_tenor

Row = Sequence[object]

_STATEMENTS = [name for name in StatementView.__annotations__ if name not in ("wording", "ie01")]
_FEES = ["month", "group", "member", "client", "currency", "kind", "amount"]


async def write_clearing(db: Connection, facts: Facts, folder: Path) -> None:
    record, issues = await market.read_record(db, facts), await statements.issues(db)
    billed = await invoices.invoices(db)
    tables: dict[str, Iterable[Row]] = {
        "terms.csv": (
            (id, loaded, notional, maturity, *terms, recorded, undone or None)
            for id, loaded, terms, notional, maturity, recorded, undone in _steps(record)
        ),
        "prices.csv": (
            (day, index, format_tenor(tenor), format_rate(rate), kind, recorded, undone or None)
            for index, day, rates, kind, recorded, undone in sorted(
                record.prices, key=lambda each: PRICE_KINDS.index(each.kind)
            )
            for tenor, rate in rates.items()
        ),
        "levels.csv": _levels(record, issues),
        "rebasings.csv": (
            (index, f"{value.month:%Y-%m}", value.factor, recorded, undone or None)
            for index, value, recorded, undone in record.levels
            if isinstance(value, Rebasing)
        ),
        "discount.csv": (
            (each.day, each.currency, str(each.term), each.percent, each.recorded, each.reversed or None)
            for each in record.discount
        ),
        "overnight.csv": ((*each[:-1], each.reversed or None) for each in record.overnight),
        "plans.csv": (
            (member, client, name, at, undone or None) for (member, _, client), name, at, undone in record.plans
        ),
        STATEMENT_DAYS: (
            (each.currency, each.day, each.as_of, each.since, each.opened, each.recorded) for each in issues
        ),
        "invoices.csv": ((f"{each.month:%Y-%m}", each.as_of) for each in billed),
    }
    for name, rows in tables.items():
        _append(folder / name, [COLUMNS[name]], rows)
    header = [column for part in exported.COLUMNS["contracts.csv"] for column in part]
    rows = (
        (*each[:-1], each.reversed or None, *terms[:-1], terms.own_conventions or None)
        for each, terms in _as_they_stand(record)
    )
    _append(folder / "contracts.csv", [header], rows)

    fees = (billed_view(line) for each in billed for line in lines_of(each))
    _append(folder / "fees.csv", [_FEES], ([view.get(name) for name in _FEES] for view in fees))
    _append(folder / "statements.csv", [[*_STATEMENTS, "ie01"]])
    for issue in issues:
        _append(folder / "statements.csv", _statements(await statements.with_statements(db, issue)))


def _append(path: Path, *parts: Iterable[Row]) -> None:
    with path.open("a", encoding="utf-8", newline="") as file:
        for rows in parts:
            write_rows(file, rows)


def _as_they_stand(record: ClearingRecord) -> Iterable[Swap]:
    """With the contracts that were reversed."""
    swaps = {(each.id, each.recorded): (each, NO_TERMS) for each in record.contracts}
    for each in record.amendments:
        if not each.reversed:
            swaps[each.contract_id, each.loaded] = each.applied_to(swaps[each.contract_id, each.loaded])
    return swaps.values()


def _steps(record: ClearingRecord) -> Iterator[Amendment]:
    """For each contract that a later entry amended: what it was loaded with, and then all that was added."""
    amended = {(each.contract_id, each.loaded) for each in record.amendments if each.recorded != each.loaded}
    for each in record.contracts:
        if (each.id, each.recorded) in amended:
            yield Amendment(each.id, each.recorded, NO_TERMS, each.notional, each.maturity, each.recorded)
    yield from (each for each in record.amendments if (each.contract_id, each.loaded) in amended)


def _levels(record: ClearingRecord, issues: Sequence[Issue]) -> Iterator[Row]:
    """All on the latest base. One that came late counts from the day after the last statements made without it."""
    factors = {
        (index, value.month): value.factor
        for index, value, _, undone in record.levels
        if isinstance(value, Rebasing) and not undone
    }
    indices = record.facts.rulebook.latest
    for index, level, recorded, undone in record.levels:
        if isinstance(level, Level):
            currency = indices[index].currency if index in indices else None
            without = (each.day + DAY for each in issues if each.as_of < recorded and each.currency == currency)
            later = (factor for (name, month), factor in factors.items() if name == index and month > level.month)
            value = level.value * prod(later, start=Decimal(1))
            own = None if value == level.value else level.value
            counts_from = max([level.published_on or date.min, *without])
            yield index, f"{level.month:%Y-%m}", value, counts_from, level.source, own, recorded, undone or None


def _statements(issue: Issue) -> Iterator[Row]:
    for view in map(statement_view, issue.statements):
        ladder = [f"{index}:{tenor}={each}" for index, own in view["ie01"].items() for tenor, each in own.items()]
        yield [*map(view.get, _STATEMENTS), ladder]
