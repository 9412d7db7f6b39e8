"""A bank's daily commands: sending quotes, and reading prices and messages."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from contrib.cli.base import (
    AsCsv,
    AsJson,
    DateOrderOption,
    DayOrLatest,
    File,
    IndexOption,
    UnitOption,
    new_app,
    service,
)
from contrib.cli.proofs import ProofFile, keep_proof
from contrib.cli.remote import latest_day, route
from contrib.errors import Failure
from contrib.terminal import tables
from contrib.terminal.output import fields, print_bytes, print_json, records, say, table, tell, text, warn

if TYPE_CHECKING:
    from contrib.client import CurveReceipt, Receipt

NOT_DELIVERED = 3

app = new_app()


@app.command()
def submit(
    file: File,
    index: IndexOption = None,
    unit: UnitOption = None,
    date: Annotated[str | None, typer.Option(metavar="DAY", help="Send this day's quotes from the file.")] = None,
    date_order: DateOrderOption = None,
    confirm: Annotated[bool, typer.Option("--confirm", help="Send rates that are far or in doubt.")] = False,
    retry_seconds: Annotated[float, typer.Option(help="How long to keep trying. It is stored only once.")] = 30,
    as_json: AsJson = False,
    strict: Annotated[
        bool, typer.Option("--strict", help=f"Exit {NOT_DELIVERED} if it is stored, but your group has not delivered.")
    ] = False,
    proof: ProofFile = None,
) -> None:
    """Send a quote file, and print the receipt."""
    from contrib.cli.client import as_failure, tell_of_expiry, tell_of_retry
    from contrib.client import Client, ClientError

    with as_failure():
        client = Client.from_environment(retry_seconds=retry_seconds, on_retry=tell_of_retry, on_expiry=tell_of_expiry)
    with as_failure(file):
        reading: dict[str, Any] = {"index": index, "unit": unit, "day": date, "date_order": date_order}
        receipt = client.submit_file(file, confirm=confirm, **reading)
    if as_json:
        print_json(receipt.json)
    else:
        _show_receipt(receipt)
    for curve in receipt.curves:
        for warning in _warnings(curve):
            tell(f"Warning: {warning}")
    if proof:
        try:
            keep_proof(client.proof(receipt), proof)
        except (ClientError, Failure) as error:
            later = f"`crossing submission {receipt.id} --proof FILE` saves it"
            raise Failure(f"{error}\nThe quotes are stored, but their proof is not saved: {later}.") from None
    if strict and not receipt.delivered:
        raise typer.Exit(NOT_DELIVERED)


def _show_receipt(receipt: "Receipt") -> None:
    say(f"Receipt {receipt.id}, received at {receipt.json['received_at']}, from {receipt.sent_by}")
    for curve in receipt.curves:
        counts = (
            f"counts for the close of {curve.counts_for}" if curve.counts_for else "is kept, but COUNTS FOR NO CLOSE"
        )
        say(f"{curve.index} {counts}" + (f"; still MISSING: {text(curve.missing)}" if curve.missing else ""))
    warn(receipt.skipped)


def _warnings(curve: "CurveReceipt") -> Iterator[str]:
    yield from (each.warning for each in curve.out_of_line)
    if curve.delivered and not curve.counts_for:
        yield f"these {curve.index} quotes came after the close. Your group delivered earlier, and those quotes stand."
    elif not curve.delivered:
        why = f"it still lacks {text(curve.missing)}" if curve.counts_for else "these quotes count for no close"
        yield f"your group has not delivered {curve.index} today: {why}."


@app.command()
def today(as_json: AsJson = False) -> None:
    """Who has delivered today, and when each index closes."""
    board = service().get("today")
    if as_json:
        print_json(board)
        return
    say(f"It is {board['now']}")
    for index in board["indices"]:
        rows = (
            (
                *(group[name] for name in ("group", "standing", "delivered", "missing", "conditions")),
                *(f"{count['this_month']} of {count['limit']}" for count in group["notices"]),
            )
            for group in index["groups"]
        )
        header = "group", "standing", "delivered", "missing", "conditions", "deviation notices", "missed notices"
        table(f"{index['index']}, next close at {index['next_close']}", header, rows)


@app.command()
def price(
    index: str, day: DayOrLatest = None, as_json: AsJson = False, as_csv: AsCsv = False, proof: ProofFile = None
) -> None:
    """Show an End of Day Price."""
    where = route("prices", index, day or latest_day(index))
    if as_json or as_csv:
        print_bytes(service().fetch(where, format="csv" if as_csv else "json"))
    else:
        tables.show_prices(service().get(where))
    if proof:
        keep_proof(service().get(f"{where}/proof")["jws"], proof)


@app.command()
def curve(
    index: str,
    day: DayOrLatest = None,
    month: Annotated[str | None, typer.Option(metavar="YYYY-MM", help="Only this month's level.")] = None,
    format: Annotated[str, typer.Option(help="csv, json or ore.")] = "csv",
) -> None:
    """Print a close's curve: rates and projected index levels."""
    print_bytes(service().fetch(route("curves", index, day or latest_day(index)), format=format, month=month))


@app.command()
def report(
    index: str, day: DayOrLatest = None, group: str | None = None, as_json: AsJson = False, as_csv: AsCsv = False
) -> None:
    """Show a group's own quotes beside the price."""
    where = route("reports", index, day or latest_day(index))
    if as_json or as_csv:
        print_bytes(service().fetch(where, group=group, format="csv" if as_csv else "json"))
    else:
        found = service().get(where, group=group)
        title = f"{found['group']} on {found['index']}, {found['date']}"
        records(title, found["lines"], "tenor quote price source distance_bp threshold_bp gap")


@app.command()
def submission(id: str, as_json: AsJson = False, proof: ProofFile = None) -> None:
    """Show what was stored for a receipt."""
    fields(service().get(route("submissions", id)), as_json)
    if proof:
        keep_proof(service().get(route("submissions", id, "proof"))["jws"], proof)


@app.command()
def messages(
    kind: str | None = None, last: Annotated[int, typer.Option(help="How many.")] = 20, as_json: AsJson = False
) -> None:
    """Read a group's messages, or the clearing house's alerts."""
    found = service().get("messages", kind=kind, limit=last, order="newest")["items"][::-1]
    if as_json:
        print_json(found)
    else:
        say(*(f"== {each['at']}  {each['subject']}\n{each['text']}\n" for each in found))
