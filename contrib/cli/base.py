"""What the commands share."""

from copy import copy
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer.core import TyperGroup

if TYPE_CHECKING:
    from contrib.cli.client import Client


class Unit(StrEnum):
    PERCENT = "percent"
    DECIMAL = "decimal"
    BP = "bp"


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"


def parse_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a day like 2016-02-05") from None


AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
AsCsv = Annotated[bool, typer.Option("--csv", help="Print CSV.")]
File = Annotated[Path, typer.Argument(metavar="FILE")]
Reason = Annotated[str, typer.Option(help="Why. It goes on the record.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Say what would change, and store nothing.")]
OnlyOpen = Annotated[bool, typer.Option("--open", help="Only those that are still waiting.")]
From = Annotated[date | None, typer.Option("--from", parser=parse_day, metavar="DAY")]
To = Annotated[date | None, typer.Option("--to", parser=parse_day, metavar="DAY")]
DayOrLatest = Annotated[str | None, typer.Argument(metavar="[DAY]", help="By default, the latest close.")]
IndexOption = Annotated[str | None, typer.Option(help="The index, if the file names none; or the one to take from it.")]
UnitOption = Annotated[
    Unit | None, typer.Option(case_sensitive=False, help="The rates' unit, if the file states none.")
]
DateOrderOption = Annotated[DateOrder | None, typer.Option(help="Whether 03/04/2024 has the day or the month first.")]


def new_app(help: str | None = None, cls: type[TyperGroup] | None = None) -> typer.Typer:
    return typer.Typer(
        help=help,
        cls=cls,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )


def subcommands(parent: typer.Typer, name: str, help: str) -> typer.Typer:
    child = new_app(help)
    parent.add_typer(child, name=name)
    return child


def only_what_runs(app: typer.Typer, word: str) -> typer.Typer:
    """A copy in which no group but the one named has subcommands. Building them all is a sixth of a start."""
    trimmed = copy(app)
    trimmed.registered_groups = [copy(each) for each in app.registered_groups]
    for group in trimmed.registered_groups:
        if not group.typer_instance or group.name == word:
            continue
        group.typer_instance = only_what_runs(group.typer_instance, word)
        if isinstance(group.name, str):
            group.typer_instance.registered_commands = []
    return trimmed


def service() -> "Client":
    from contrib.cli.client import Client

    return Client.from_environment()
