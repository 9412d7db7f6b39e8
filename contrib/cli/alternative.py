"""The command for Alternative Data."""

from typing import Annotated

import typer

from contrib.cli.base import DateOrderOption, DryRun, File, IndexOption, UnitOption, new_app, service, subcommands
from contrib.cli.remote import loaded

app = new_app()
alternative = subcommands(app, "alternative", "Load Alternative Data.")


@alternative.command("load")
def load_alternative(
    file: File,
    index: IndexOption = None,
    unit: UnitOption = None,
    date: Annotated[
        str | None, typer.Option(metavar="DAY", help="The day, if the file gives none; or the one to take from it.")
    ] = None,
    date_order: DateOrderOption = None,
    confirm: Annotated[bool, typer.Option("--confirm", help="Load rates that look like slips of unit.")] = False,
    dry_run: DryRun = False,
) -> None:
    """Add Alternative Data, in any layout of a quote file."""
    loaded(
        service().upload(
            "alternative",
            file,
            index=index,
            unit=unit,
            date=date,
            date_order=date_order,
            confirm=confirm,
            dry_run=dry_run,
        )
    )
