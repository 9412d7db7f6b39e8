"""Commands for the clearing house's compliance: warnings, and what groups' quotes earned them."""

from typing import Annotated

import typer

from contrib.cli.base import AsCsv, AsJson, From, Reason, To, new_app, service, subcommands
from contrib.cli.remote import act, listing, route
from contrib.terminal.output import fields, print_bytes, records

app = new_app()
commands = subcommands(app, "warning", "Show, assign, annotate, escalate or close one warning.")


@app.command()
def warnings(
    as_json: AsJson = False,
    as_csv: AsCsv = False,
    status: Annotated[str, typer.Option(help="open, escalated, closed or all.")] = "open",
    index: str | None = None,
    group: str | None = None,
    first: From = None,
    last: To = None,
) -> None:
    """List patterns in recent quotes that the rulebook doesn't catch."""
    query = {"status": status, "index": index, "group": group, "from": first, "to": last}
    listing("warnings", "id index kind groups first last status assignee evidence", as_json, as_csv, **query)


@commands.command()
def show(id: str, as_json: AsJson = False) -> None:
    """Show one, with all that has been done about it."""
    fields(service().get(route("warnings", id)), as_json)


@commands.command()
def assign(
    id: str, to: Annotated[str | None, typer.Option(help="A colleague's name. By default, yours.")] = None
) -> None:
    """Take one up, or hand it to a colleague."""
    act(route("warnings", id, "assignment"), to=to)


@commands.command()
def note(id: str, note: Annotated[str, typer.Argument(metavar="TEXT")]) -> None:
    """Add a note."""
    act(route("warnings", id, "notes"), note=note)


@commands.command()
def escalate(id: str, reason: Reason) -> None:
    """Pass one on for a decision. It stays open."""
    act(route("warnings", id, "escalation"), reason=reason)


@commands.command()
def close(id: str, reason: Reason) -> None:
    """Close one for good."""
    act(route("warnings", id, "closure"), reason=reason)


@app.command()
def earnings(
    index: str,
    group: str | None = None,
    first: From = None,
    last: To = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
) -> None:
    """Show what each group's own quotes earned it at each close."""
    where, query = route("earnings", index), {"group": group, "from": first, "to": last}
    if as_csv:
        print_bytes(service().fetch(where, **query, format="csv"))
    else:
        records("Earnings", service().items(where, **query), "date group currency ie01 estimated earned", as_json)
