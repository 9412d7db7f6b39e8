"""The record of who did what, and reversing an input on it."""

from typing import Annotated

import typer

from contrib.cli.base import AsCsv, AsJson, DryRun, new_app, service
from contrib.cli.remote import act, listing, route
from contrib.terminal.output import fields, print_json, records, say

app = new_app()


@app.command()
def entries(action: str | None = None, as_json: AsJson = False, as_csv: AsCsv = False) -> None:
    """List who did what, when and why."""
    listing("entries", "number at by action reason detail", as_json, as_csv, action=action)


@app.command()
def entry(number: int, as_json: AsJson = False) -> None:
    """Show one entry, with the rows that it stored."""
    found, rows = (
        service().get(route("entries", number), limit=1),
        list(service().items(route("entries", number), limit=1000)),
    )
    del found["items"], found["next"]
    if as_json:
        print_json(found | {"items": rows})
    else:
        fields(found)
        records("Rows", rows, "row says reversed_in")


@app.command()
def reverse(
    number: Annotated[int, typer.Argument(metavar="ENTRY")],
    row: Annotated[list[int] | None, typer.Option(help="Only this row, as `crossing entry` numbers it.")] = None,
    id: Annotated[list[str] | None, typer.Option(help="Only this member, contract or month.")] = None,
    reason: Annotated[str | None, typer.Option(help="Without one, this is only a preview.")] = None,
    dry_run: DryRun = False,
) -> None:
    """Preview the reversal of a load or, with a reason, propose it."""
    where, choice = route("entries", number, "reversal"), {"rows": row or None, "ids": id or None}
    if reason and not dry_run:
        act(where, reason=reason, **choice)
    else:
        say(
            *service().post(f"{where}/preview", choice)["changes"], "Nothing has changed. To propose it, give --reason."
        )
