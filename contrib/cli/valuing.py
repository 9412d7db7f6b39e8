"""`crossing value` and `crossing fees`."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeVar

from contrib.cli.forward_statements import ForwardStatements
from contrib.formats.bulk import in_bulk
from contrib.formats.clearing.exported import ClearingExport
from contrib.formats.clearing.folder import ClearingFolder
from contrib.formats.tables.csv_out import to_csv
from contrib.terminal.output import print_bytes, print_json, records, say, table, tell, warn
from contrib.views.fees import FeeView, billed_view, fee_view, fee_working_view, unbilled_view
from contrib.views.statements import (
    COLLATERALISED,
    METHOD,
    SETTLED_TO_MARKET,
    ContractWorkingView,
    StatementView,
    contract_working_view,
    missing_view,
    statement_rows,
    statement_view,
)
from crossing.clearing.book import Book
from crossing.clearing.fee_lines import Unbilled
from crossing.clearing.fees import high_turnover, statements_for_fees, work_out_fees
from crossing.clearing.inputs import Inputs
from crossing.clearing.invoices import Billing
from crossing.clearing.issues import Issue, reissue
from crossing.clearing.margin import balances_before, run_statements
from crossing.clearing.statements import Account, Missing, StatementDay
from crossing.clearing.valuation import DayValuation
from crossing.errors import quoted
from crossing.record import LATEST

D = TypeVar("D", bound=StatementDay | Issue)

LONG_RUN = timedelta(10)
_NAMED = 5


@in_bulk()
def value(path: Path, spec: Path | None, first: date, last: date, form: str, working: bool) -> None:
    folder = ClearingFolder(path, spec)
    forwards = ForwardStatements(folder, first, last, working)
    has_swaps = not forwards.given or folder.find("contracts.csv")
    inputs = folder.inputs(last) if has_swaps else Inputs(folder.rulebook, Book.of(()))
    _tell_of(folder)
    _check_members(folder, inputs.rules(last).settled_to_market)
    made: Iterator[StatementDay | Issue]
    made = _reissued(folder.issued, first, last) if folder.issued else _run(inputs, first, last)
    days = sorted(_with_progress(made, first, last), key=lambda each: (each.day, each.currency))
    views = [statement_view(statement) for day in days for statement in day.statements]
    missing = [each for day in days for each in day.missing]
    workings = list(_workings(folder.issued, inputs, days)) if working else []
    tell_left_out(inputs.book)
    if form == "json":
        shown = [{**view, "working": own} for view, own in zip(views, workings, strict=True)] if working else views
        left_out = int((~inputs.book.valued).sum())
        gaps = [missing_view(each) for each in missing] + forwards.missing
        stated = sorted([*shown, *forwards.views], key=itemgetter("date"))
        print_json({"statements": stated, "left_out": left_out, "missing": gaps, "worst_case_loss_method": METHOD})
    elif form == "csv":
        header, *rows = forwards.beside(list(statement_rows(views)))
        print_bytes(to_csv(list(map(str, header)), rows).encode())
    else:
        if has_swaps:
            _show_statements(views)
        for view, own in zip(views, workings, strict=False):
            _show_working(view, own)
        forwards.show()
    if not (views or missing or forwards.views or forwards.missing):
        tell(f"From {first} to {last} there is no business day on which a contract has a value.")
    _tell_missing(missing, form)
    forwards.warn()


@in_bulk()
def fees(path: Path, spec: Path | None, year: int, form: str, working: bool) -> None:
    folder = ClearingFolder(path, spec)
    found = _invoiced(folder.issued, year, working) if folder.issued else _worked_out(folder, year, working)
    views, unbilled = found[0], [unbilled_view(each) for each in found[1]]
    names = "month group member client currency kind amount" + " capped contracts" * working
    if form == "json":
        print_json({"fees": views, "unbilled": unbilled})
    elif form == "csv":
        print_bytes(to_csv(names.split(), ([view.get(name) for name in names.split()] for view in views)).encode())
    else:
        records(f"Fees for {year}", views, names)
        table(f"Totals for {year}", ("group", "currency", "amount"), _totals(views))
        if unbilled:
            records("Not billed", unbilled, "member client currency contract_id first last why")
    if unbilled and form != "tables":
        tell(f"Not billed: {len(unbilled):,} contracts or runs of days, which the tables and the JSON list")


def _run(inputs: Inputs, first: date, last: date) -> Iterator[StatementDay]:
    for currency in inputs.currencies:
        before = balances_before(inputs, currency, first)
        had_contracts = any(swaps.live_on(before.day) for _, swaps in inputs.swaps(currency, before.day))
        for each in run_statements(inputs, currency, first, last, before=before):
            if each.statements and each.since == before.day and had_contracts and not before.npvs:
                cause = f"no day just before --from can be valued in {currency}"
                tell(f"Warning: {cause}, so its first margin is its whole NPV")
            yield each


def _reissued(export: ClearingExport, first: date, last: date, risk_of: set[Account] | None = None) -> Iterator[Issue]:
    currencies = {*export.record.inputs_at(LATEST).currencies, *(each.currency for each in export.issues)}
    for currency in sorted(currencies):
        own = [each for each in export.issues if each.currency == currency]
        yield from reissue(export.record, currency, own, first, last, risk_of)


def _worked_out(folder: ClearingFolder, year: int, working: bool) -> tuple[list[FeeView], list[Unbilled]]:
    book, plans, first, last = folder.book, folder.plans, date(year, 1, 1), date(year, 12, 31)
    accounts = high_turnover(plans).intersection(book.accounts)
    runs = statements_for_fees(folder.inputs(last), year, accounts) if accounts else iter(())
    _tell_of(folder)
    statements = [each for day in _with_progress(runs, first, last) for each in day.statements if each.risk]
    found = work_out_fees(folder.rulebook, folder.roster, book, year, plans, statements)
    return [fee_working_view(line, book) if working else fee_view(line) for line in found.lines], found.unbilled


def _invoiced(export: ClearingExport, year: int, working: bool) -> tuple[list[FeeView], list[Unbilled]]:
    """Each invoice rests on those before it, so all are worked out again in turn."""
    accounts = {plan.account for plan in export.record.plans if plan.name == "high_turnover"}
    days = [each.day for each in export.issues if each.day.year <= year] if accounts else []
    issues = _with_progress(_reissued(export, min(days), max(days), accounts), min(days), max(days)) if days else ()
    billing, months = (
        Billing(export.record, (each for each in issues if each.recorded)),
        [date(year, n, 1) for n in range(1, 13)],
    )
    for each in export.invoices:
        if each.month.year <= year:
            billing.invoices[each.month] = billing.make_invoice(each.month, each.as_of)
    views = [billed_view(line) for month in months for line in billing.lines(month, LATEST, working=working)]
    return views, list(dict.fromkeys(each for month in months for each in billing.unbilled(month, LATEST)))


def _with_progress(days: Iterator[D], first: date, last: date) -> Iterator[D]:
    """A bar for each currency."""
    if last - first < LONG_RUN or not sys.stderr.isatty():
        yield from days
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        bars: dict[str, Any] = {}
        for each in days:
            if each.currency not in bars:
                bars[each.currency] = progress.add_task(f"Valuing {each.currency}", total=(last - first).days)
            progress.update(bars[each.currency], completed=max((each.day - first).days, 0))
            yield each


def _workings(
    export: ClearingExport | None, inputs: Inputs, days: Iterable[StatementDay | Issue]
) -> Iterator[list[ContractWorkingView]]:
    """For each statement in turn."""
    for made in days:
        if made.statements:
            known = export.record.inputs_at(made.as_of) if export and isinstance(made, Issue) else inputs
            valuation = DayValuation(known, made.currency, made.day, made.since)
            for statement in made.statements:
                yield [contract_working_view(each) for each in valuation.workings(statement.account)]


def _tell_of(folder: ClearingFolder) -> None:
    warn(dict.fromkeys(folder.notes))
    for doubt in dict.fromkeys(folder.doubts):
        tell(f"Warning: {doubt}")


def _check_members(folder: ClearingFolder, settled_to_market: Iterable[str]) -> None:
    for member in settled_to_market:
        if member not in folder.roster.members:
            tell(f"Warning: the specification's settled_to_market names {quoted(member)}, which is not a member")


def tell_left_out(book: Book) -> None:
    reasons: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for why, ids in book.left_out().items():
        reasons[tuple(ids)].append(why)
    for own, whys in reasons.items():
        more = f" and {len(own) - _NAMED:,} more" if len(own) > _NAMED else ""
        tell(f"Left out: {', '.join(own[:_NAMED])}{more}: {', '.join(whys)}")


def _tell_missing(missing: Sequence[Missing], form: str) -> None:
    if form == "tables" and missing:
        rows = ((each.day, each.currency, each.what) for each in missing)
        table("No statement could be made", ("date", "currency", "load"), rows)
        return
    for each in missing:
        tell(f"Missing: {each.currency} has no statement on {each.day}: load {each.what}")


def _show_statements(views: Sequence[StatementView]) -> None:
    if not views:
        say("\nStatements: none")
        return
    for wording, title in ((COLLATERALISED, "Statements"), (SETTLED_TO_MARKET, "Statements, settled to market")):
        if own := [view for view in views if view["wording"] is wording]:
            names = "date currency member account client npv variation_margin settlement price_alignment total"
            keys = [*names.split(), "worst_case_loss", "scenarios"]
            header = [str(wording.get(key, key.replace("_", " "))) for key in keys]
            table(title, header, ([view.get(key) for key in keys] for view in own))
    ladders = (
        (view["date"], view["member"], view["account"], view["client"], index, [" ".join(each) for each in own.items()])
        for view in views
        for index, own in view.get("ie01", {}).items()
        if own
    )
    table("IE01", ("date", "member", "account", "client", "index", "by tenor"), ladders)
    say(f"\nA positive amount is in the member's favour.\nWorst Case Loss is {METHOD}.")


def _show_working(view: StatementView, workings: Iterable[ContractWorkingView]) -> None:
    title = " ".join(map(str, filter(None, map(view.get, ("date", "currency", "member", "account", "client")))))
    rows = ({**each, "first_level": each["start"]["level"], "last_level": each["end"]["level"]} for each in workings)
    terms = "contract_id index side notional fixed_rate years first_level last_level"
    records(title, rows, f"{terms} payoff pay_day settles discount_factor npv")


def _totals(views: Iterable[FeeView]) -> list[tuple[str, str, Decimal]]:
    totals: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for view in views:
        totals[view["group"], view["currency"]] += Decimal(view["amount"])
    return [(group, currency, total) for (group, currency), total in sorted(totals.items())]
