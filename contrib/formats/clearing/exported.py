"""The files of margin and fees in a folder that `crossing export` wrote."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from pathlib import Path
from typing import Literal, TypeVar

from contrib.formats.bulk import in_bulk
from contrib.formats.clearing.discount import read_term
from contrib.formats.files import read_bytes
from contrib.formats.folders import exported
from contrib.formats.folders.contents import Folder
from contrib.formats.tables.strict_csv import day, entry_number, is_true, one_of, read_strictly
from crossing.clearing.discounting import DiscountRate, OvernightRate
from crossing.clearing.fee_lines import Plan, PlanName
from crossing.clearing.invoices import Invoice
from crossing.clearing.issues import Issue
from crossing.clearing.price_record import PRICE_KINDS, DayPrices
from crossing.clearing.record import ClearingRecord, LevelRow
from crossing.clearing.statements import Account
from crossing.contracts import NO_TERMS, Amendment, Contract, EconomicTerms, Side
from crossing.errors import Invalid, at, quoted
from crossing.levels import Level, Rebasing
from crossing.rates import parse_rate
from crossing.tenor import parse_tenor

T = TypeVar("T")

STATEMENT_DAYS = "statement_days.csv"
_ENTRIES = "recorded reversed"
COLUMNS = {
    name: columns.split()
    for name, columns in {
        "terms.csv": f"contract_id loaded notional maturity {' '.join(EconomicTerms._fields)} {_ENTRIES}",
        "prices.csv": f"date index tenor rate kind {_ENTRIES}",
        "levels.csv": f"index month level published_on source before_rebasing {_ENTRIES}",
        "rebasings.csv": f"index month factor {_ENTRIES}",
        "discount.csv": f"date currency tenor rate {_ENTRIES}",
        "overnight.csv": f"date currency rate {_ENTRIES}",
        "plans.csv": f"member client plan {_ENTRIES}",
        STATEMENT_DAYS: "currency date as_of since opened recorded",
        "invoices.csv": "month as_of",
    }.items()
}
"""`contracts.csv` has each contract as it now stands. `terms.csv` has every step for those that were amended."""

_SIDES: tuple[Side, ...] = ("pay", "receive")
_PLANS: tuple[PlanName, ...] = ("standard", "high_turnover")
_SOURCES: tuple[Literal["published", "determined"], ...] = ("published", "determined")


@dataclass(frozen=True)
class ClearingExport:
    """It says when each result was issued, and on what entry. The results themselves are left to be worked out."""

    record: ClearingRecord
    issues: Sequence[Issue]
    invoices: Sequence[Invoice]


@in_bulk()
def read_clearing_export(path: Path, folder: Folder) -> ClearingExport:
    def rows(name: str, make: Callable[..., T], columns: Sequence[str] = ()) -> list[T]:
        data = read_bytes(path / name)
        with at(str(path / name)):
            return list(read_strictly(data, columns or COLUMNS[name], make))

    every_column = [column for part in exported.COLUMNS["contracts.csv"] for column in part]
    first_term = every_column.index(EconomicTerms._fields[0])
    terms = rows("contracts.csv", lambda *cells: _terms(*cells[first_term:]), every_column)
    contracts, amendments = _unamended(folder.contracts, terms, rows("terms.csv", _amendment))
    record = ClearingRecord(
        folder.facts,
        contracts,
        amendments,
        _curves(rows("prices.csv", _price)),
        [*rows("levels.csv", _level), *rows("rebasings.csv", _rebasing)],
        rows("discount.csv", _discount),
        rows("overnight.csv", _overnight),
        rows("plans.csv", _plan),
    )
    invoices = rows("invoices.csv", lambda month, as_of: Invoice(_month(month), entry_number(as_of)))
    return ClearingExport(record, rows(STATEMENT_DAYS, _issue), invoices)


def _unamended(
    contracts: Sequence[Contract], terms: Sequence[EconomicTerms], steps: list[Amendment]
) -> tuple[list[Contract], list[Amendment]]:
    amended = {(each.contract_id, each.loaded) for each in steps}
    bare, firsts = [], []
    for contract, own in zip(contracts, terms, strict=True):
        is_amended = (contract.id, contract.recorded) in amended
        bare.append(contract._replace(notional=None, maturity=None) if is_amended else contract)
        if not is_amended and own != NO_TERMS:
            firsts.append(Amendment(contract.id, contract.recorded, own, recorded=contract.recorded))
    return bare, firsts + steps


def _curves(points: Sequence[DayPrices]) -> list[DayPrices]:
    """Rows that follow each other, and differ only in their tenor and rate, are one curve."""
    return [
        curve._replace(rates={tenor: rate for each in own for tenor, rate in each.rates.items()})
        for curve, own in groupby(points, lambda each: each._replace(rates={}))
    ]


def _terms(effective: str, rate: str, side: str, client: str, terminated_on: str, own: str) -> EconomicTerms:
    return EconomicTerms(
        day(effective) if effective else None,
        _number(rate) if rate else None,
        one_of(side, _SIDES) if side else None,
        client or None,
        day(terminated_on) if terminated_on else None,
        is_true(own),
    )


def _amendment(id: str, loaded: str, notional: str, maturity: str, *cells: str) -> Amendment:
    size, end = _number(notional) if notional else None, day(maturity) if maturity else None
    return Amendment(id, entry_number(loaded), _terms(*cells[:-2]), size, end, *_entries(*cells[-2:]))


def _price(when: str, index: str, tenor: str, rate: str, kind: str, *entries: str) -> DayPrices:
    rates = {parse_tenor(tenor): parse_rate(rate)}
    return DayPrices(index, day(when), rates, one_of(kind, PRICE_KINDS), *_entries(*entries))


def _level(index: str, month: str, level: str, published_on: str, source: str, own: str, *entries: str) -> LevelRow:
    value = Level(_month(month), _number(own or level), one_of(source, _SOURCES), day(published_on))
    return LevelRow(index, value, *_entries(*entries))


def _rebasing(index: str, month: str, factor: str, *entries: str) -> LevelRow:
    return LevelRow(index, Rebasing(_month(month), _number(factor)), *_entries(*entries))


def _discount(when: str, currency: str, tenor: str, rate: str, *entries: str) -> DiscountRate:
    return DiscountRate(day(when), currency, read_term(tenor), _number(rate), *_entries(*entries))


def _overnight(when: str, currency: str, rate: str, *entries: str) -> OvernightRate:
    return OvernightRate(day(when), currency, _number(rate), *_entries(*entries))


def _plan(member: str, client: str, plan: str, *entries: str) -> Plan:
    return Plan(Account(member, "C", client), one_of(plan, _PLANS), *_entries(*entries))


def _issue(currency: str, when: str, as_of: str, since: str, opened: str, recorded: str) -> Issue:
    return Issue(currency, day(when), entry_number(as_of), day(since), day(opened), recorded=entry_number(recorded))


def _entries(recorded: str, reversed: str) -> tuple[int, int]:
    return entry_number(recorded), entry_number(reversed)


def _month(text: str) -> date:
    return day(f"{text}-01")


def _number(text: str) -> Decimal:
    with suppress(ArithmeticError):
        if (number := Decimal(text)).is_finite() and abs(number) < 10**12:
            return number
    raise Invalid(f"{quoted(text)} is not a number")
