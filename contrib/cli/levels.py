"""The commands for index levels."""

from pathlib import Path
from typing import Annotated

import typer

from contrib.cli.base import AsJson, DryRun, Reason, new_app, service, subcommands
from contrib.cli.remote import act, loaded, route
from contrib.terminal.output import records

app = new_app()
levels = subcommands(app, "levels", "Load, set or rebase index levels.")


@levels.command("load")
def load_levels(
    index: str,
    file: Annotated[Path, typer.Argument(help="A publisher's file, or month,level.")],
    override: Annotated[
        str | None, typer.Option(metavar="REASON", help="Take a file that names another series, and record why.")
    ] = None,
    series: Annotated[str | None, typer.Option(help="The sheet, heading or code to take, of several.")] = None,
    dry_run: DryRun = False,
) -> None:
    """Load monthly levels."""
    loaded(service().upload(route("levels", index), file, override=override, series=series, dry_run=dry_run))


@levels.command("list")
def list_levels(index: str, as_json: AsJson = False) -> None:
    """List the final levels."""
    records(f"{index} levels", service().get(route("levels", index))["levels"], "month level source", as_json)


@levels.command("set")
def set_level(index: str, month: str, level: str, reason: Reason, dry_run: DryRun = False) -> None:
    """Set the level of a month for which none was published."""
    loaded(
        service().post(
            route("levels", index, "determinations"),
            {"month": month, "level": level, "reason": reason},
            dry_run=dry_run,
        )
    )


@levels.command()
def rebase(index: str, month: str, factor: str, reason: Reason) -> None:
    """Record that from a month on, levels are the old base's times a factor, such as 100.61/128.89."""
    act(route("levels", index, "rebasings"), month=month, factor=factor, reason=reason)
