"""Commands for complaints, challenges to a price, and the quarterly oversight report."""

from enum import StrEnum
from typing import Annotated

import typer

from contrib.cli.base import AsCsv, AsJson, OnlyOpen, new_app, service, subcommands
from contrib.cli.remote import act, listing, route
from contrib.terminal.output import fields, print_bytes, records, say, table

app = new_app()
complaints = subcommands(app, "complaints", "Complain, challenge a price, or answer either.")

Text = Annotated[str, typer.Option(help="What is wrong, and what you would like done.")]
Email = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Where to send word of the answer.")]


class Outcome(StrEnum):
    UPHELD = "upheld"
    PARTLY_UPHELD = "partly_upheld"
    NOT_UPHELD = "not_upheld"


@complaints.command()
def challenge(index: str, day: str, text: Text, email: Email = None) -> None:
    """Challenge an End of Day Price."""
    act(route("prices", index, day, "challenge"), text=text, email=email)


@complaints.command("file")
def complain(
    text: Text,
    about: Annotated[
        str | None, typer.Option(metavar="ID", help="A notice, crossing, report, request or complaint.")
    ] = None,
    against: Annotated[str | None, typer.Option(metavar="NAME", help="A person, who then cannot answer it.")] = None,
    email: Email = None,
) -> None:
    """Complain about the service, a decision or a person."""
    act("complaints", text=text, about=about, against=against, email=email)


@complaints.command("list")
def list_complaints(only_open: OnlyOpen = False, as_json: AsJson = False, as_csv: AsCsv = False) -> None:
    """List them, oldest first."""
    listing("complaints", "id status due by summary outcome", as_json, as_csv, open=only_open)


@complaints.command()
def show(id: str, as_json: AsJson = False) -> None:
    """Show one, with its answer."""
    fields(service().get(route("complaints", id)), as_json)


@complaints.command("answer")
def answer_complaint(
    id: str,
    outcome: Annotated[Outcome, typer.Option()],
    answer: Annotated[str, typer.Option(help="Whoever complained reads this, so name no group and no quote.")],
) -> None:
    """Answer one in which you had no part."""
    act(route("complaints", id, "answer"), outcome=outcome, answer=answer)


@app.command()
def oversight(
    quarter: Annotated[
        str | None, typer.Argument(metavar="[QUARTER]", help="Its first day. By default, this one.")
    ] = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
) -> None:
    """Print a quarter's oversight report."""
    if not quarter:
        year, month = map(int, service().get("status")["now"].split("-")[:2])
        quarter = f"{year}-{month - (month - 1) % 3:02}-01"
    where = route("oversight", quarter)
    if as_json or as_csv:
        print_bytes(service().fetch(where, format="csv" if as_csv else "json"))
        return
    report = service().get(where)
    say(f"Oversight from {report['quarter']} to {report['last_day']}{'' if report['complete'] else ', so far'}")
    records(
        "Indices", report["indices"], "index closes owed delivered delivered_percent prices fallbacks outages splits"
    )
    records("Delivery of notices", report["indices"], "index notices_sent notices_in_time notices_not_sent")
    notices = "market_deviation non_performance appealed rescinded crossings waived"
    records("Groups", report["groups"], f"index group owed delivered delivered_percent {notices}")
    records("Fallbacks", report["fallbacks"], "index date source tenors")
    table("Cases", ("what", "count"), ((name.replace("_", " "), count) for name, count in report["counts"].items()))
    records("Uses of discretion", report["discretion"], "entry at by what reason asked_by asked_because warning")
    records("Open cases", report["open_cases"], "kind id since due overdue what")
