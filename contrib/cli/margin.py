"""Loading what margin needs into a running service, and listing its statements and invoices."""

from typing import Annotated, Any

import typer

from contrib.cli.base import (
    AsCsv,
    AsJson,
    DateOrderOption,
    DryRun,
    File,
    From,
    IndexOption,
    To,
    UnitOption,
    new_app,
    service,
    subcommands,
)
from contrib.cli.remote import listing, loaded

app = new_app()
history = subcommands(app, "history", "Load prices from before the service began.")
discount = subcommands(app, "discount", "Load discount curves.")
overnight = subcommands(app, "overnight", "Load overnight rates.")
plans = subcommands(app, "plans", "Load clients' pricing plans.")

Confirm = Annotated[bool, typer.Option("--confirm", help="Load rates that look like slips of unit.")]
Currency = Annotated[str | None, typer.Option(help="The currency, if the file names none; or the one to take from it.")]
Day = Annotated[str | None, typer.Option(metavar="DAY", help="The day, if the file gives none.")]


@history.command("load")
def load_history(
    file: File,
    index: IndexOption = None,
    unit: UnitOption = None,
    date: Day = None,
    date_order: DateOrderOption = None,
    confirm: Confirm = False,
    dry_run: DryRun = False,
) -> None:
    """Add End of Day Prices, in any layout of a quote file."""
    reading: dict[str, Any] = {"index": index, "unit": unit, "date": date, "date_order": date_order}
    loaded(service().upload("history", file, **reading, confirm=confirm, dry_run=dry_run))


@discount.command("load")
def load_discount(
    file: File,
    currency: Currency = None,
    unit: UnitOption = None,
    date: Day = None,
    date_order: DateOrderOption = None,
    factors: Annotated[bool, typer.Option("--factors", help="The figures under the tenors are factors.")] = False,
    confirm: Confirm = False,
    dry_run: DryRun = False,
) -> None:
    """Add curves of zero rates or of discount factors."""
    reading: dict[str, Any] = {"currency": currency, "unit": unit, "date": date, "date_order": date_order}
    loaded(service().upload("discount", file, **reading, factors=factors, confirm=confirm, dry_run=dry_run))


@overnight.command("load")
def load_overnight(
    file: File,
    currency: Currency = None,
    unit: UnitOption = None,
    date_order: DateOrderOption = None,
    confirm: Confirm = False,
    dry_run: DryRun = False,
) -> None:
    """Add SONIA, SOFR or €STR, as a central bank or FRED exports it."""
    reading: dict[str, Any] = {"currency": currency, "unit": unit, "date_order": date_order}
    loaded(service().upload("overnight", file, **reading, confirm=confirm, dry_run=dry_run))


@plans.command("load")
def load_plans(file: File, dry_run: DryRun = False) -> None:
    """Put clients on the standard or the high turnover plan."""
    loaded(service().upload("plans", file, dry_run=dry_run))


@app.command()
def statements(
    member: str | None = None,
    currency: str | None = None,
    first: From = None,
    last: To = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
) -> None:
    """List the daily statements that were issued."""
    columns = "date currency member account client npv variation_margin settlement price_alignment worst_case_loss"
    listing("statements", columns, as_json, as_csv, member=member, currency=currency, **{"from": first, "to": last})


@app.command()
def invoices(
    year: int | None = None, member: str | None = None, as_json: AsJson = False, as_csv: AsCsv = False
) -> None:
    """List the fees of each month that has ended."""
    listing(
        "fees", "month group member client currency kind amount invoiced", as_json, as_csv, year=year, member=member
    )
