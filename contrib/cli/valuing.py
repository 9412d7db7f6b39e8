"""`crossing value` and `crossing fees`."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from operator import itemgetter
from pathlib import Path
from typing import Any

from contrib.cli.forward_statements import ForwardStatements
from contrib.formats.bulk import in_bulk
from contrib.formats.clearing.folder import ClearingFolder
from contrib.formats.tables.csv_out import to_csv
from contrib.terminal.output import print_bytes, print_json, records, say, table, tell, warn
from contrib.views.fees import FeeView, fee_view, fee_working_view, unbilled_view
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
from crossing.clearing.fees import high_turnover, statements_for_fees, work_out_fees
from crossing.clearing.inputs import Inputs
from crossing.clearing.margin import balances_before, run_statements
from crossing.clearing.statements import Balances, Missing, StatementDay
from crossing.clearing.valuation import DayValuation
from crossing.errors import quoted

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
    opening = {currency: balances_before(inputs, currency, first) for currency in inputs.currencies}
    runs = (day for name, before in opening.items() for day in run_statements(inputs, name, first, last, before=before))
    days = sorted(_with_progress(runs, first, last), key=lambda each: (each.day, each.currency))
    views = [statement_view(statement) for day in days for statement in day.statements]
    missing = [each for day in days for each in day.missing]
    workings = list(_workings(inputs, opening, days)) if working else []
    _tell_left_out(inputs.book)
    _tell_unopened(inputs, opening, {view["currency"] for view in views})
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
    _tell_missing(missing, form)
    forwards.warn()


@in_bulk()
def fees(path: Path, spec: Path | None, year: int, form: str, working: bool) -> None:
    folder, first, last = ClearingFolder(path, spec), date(year, 1, 1), date(year, 12, 31)
    book, plans = folder.book, folder.plans
    accounts = high_turnover(plans).intersection(book.accounts)
    runs = statements_for_fees(folder.inputs(last), year, accounts) if accounts else iter(())
    _tell_of(folder)
    statements = [each for day in _with_progress(runs, first, last) for each in day.statements if each.risk]
    found = work_out_fees(folder.rulebook, folder.roster, book, year, plans, statements)
    views = [fee_working_view(line, book) if working else fee_view(line) for line in found.lines]
    unbilled = [unbilled_view(each) for each in found.unbilled]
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


def _with_progress(days: Iterator[StatementDay], first: date, last: date) -> Iterator[StatementDay]:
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
    inputs: Inputs, opening: Mapping[str, Balances], days: Iterable[StatementDay]
) -> Iterator[list[ContractWorkingView]]:
    """For each statement in turn."""
    since = {currency: before.day for currency, before in opening.items()}
    for made in days:
        if not made.missing:
            valuation = DayValuation(inputs, made.currency, made.day, since[made.currency])
            since[made.currency] = made.day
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


def _tell_left_out(book: Book) -> None:
    reasons: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for why, ids in book.left_out().items():
        reasons[tuple(ids)].append(why)
    for own, whys in reasons.items():
        more = f" and {len(own) - _NAMED:,} more" if len(own) > _NAMED else ""
        tell(f"Left out: {', '.join(own[:_NAMED])}{more}: {', '.join(whys)}")


def _tell_unopened(inputs: Inputs, opening: Mapping[str, Balances], stated: set[str]) -> None:
    for currency, before in opening.items():
        had_contracts = any(swaps.live_on(before.day) for _, swaps in inputs.swaps(currency, before.day))
        if currency in stated and had_contracts and not before.npvs:
            tell(
                f"Warning: no day just before --from can be valued in {currency}, so its first margin is its whole NPV"
            )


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
