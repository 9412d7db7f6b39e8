"""Commands that check a margin call or an invoice from a folder of files, with no database."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from contrib.cli.base import AsCsv, AsJson, From, To, new_app
from contrib.errors import Failure

app = new_app()
Folder = Annotated[Path, typer.Argument(metavar="FOLDER")]
Spec = Annotated[Path | None, typer.Option(metavar="FILE", help="Laid over the folder's specification.")]


@app.command()
def value(
    folder: Folder,
    first: From,
    last: To = None,
    spec: Spec = None,
    working: Annotated[bool, typer.Option("--working", help="Add each contract's working.")] = False,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
) -> None:
    """Value a folder's swaps and FX forwards, and print each account's daily statement."""
    from contrib.cli import valuing
    from crossing.calendars import FIRST_YEAR, LAST_YEAR

    assert isinstance(first, date)
    if last and first > last:
        raise Failure(f"--from {first} is after --to {last}")
    if first.year < FIRST_YEAR or (last or first).year > LAST_YEAR:
        raise Failure(f"--from and --to must be in the calendars' years, {FIRST_YEAR} to {LAST_YEAR}")
    if working and as_csv:
        raise Failure("--working needs tables or --json: the CSV has one row for each statement")
    valuing.value(folder, spec, first, last or first, _form(as_json, as_csv), working)


@app.command()
def fees(
    folder: Folder,
    year: Annotated[int, typer.Option(min=2001, max=2100, metavar="YEAR")],
    spec: Spec = None,
    working: Annotated[bool, typer.Option("--working", help="Add the contracts behind each line.")] = False,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
) -> None:
    """Work out a year's clearing fees from a folder's contracts."""
    from contrib.cli import valuing

    valuing.fees(folder, spec, year, _form(as_json, as_csv), working)


def _form(as_json: bool, as_csv: bool) -> str:
    if as_json and as_csv:
        raise Failure("give --json or --csv, not both")
    return "json" if as_json else "csv" if as_csv else "tables"
