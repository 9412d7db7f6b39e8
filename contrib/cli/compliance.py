"""Commands for compliance on both sides: notices, crossings, reports and requests."""

import os
from pathlib import Path
from typing import Annotated

import typer

from contrib.cli.base import AsCsv, AsJson, DryRun, File, From, OnlyOpen, Reason, To, new_app, service, subcommands
from contrib.cli.remote import act, listing, loaded, route
from contrib.terminal.output import fields, print_bytes, print_json, records, say

app = new_app()
notices = subcommands(app, "notices", "List, acknowledge, appeal or rescind notices, and follow their cases.")
crossings = subcommands(app, "crossings", "List, confirm or waive crossings.")
report_requests = subcommands(app, "report-requests", "List, answer or send back requests for a written report.")
requests = subcommands(app, "requests", "Decide requests and appeals, and approve proposals.")
declarations = subcommands(app, "declarations", "File or list declarations.")

Waive = Annotated[bool, typer.Option("--waive", help="Also waive the open crossings that rest on the notice.")]


def _if_asked(waive: bool) -> dict[str, bool]:
    """A service of release 0.1.0 would refuse the field."""
    return {"waive": True} if waive else {}


def _add_list_and_show(commands: typer.Typer, where: str, columns: str) -> None:
    @commands.command("list")
    def find(
        index: str | None = None,
        group: str | None = None,
        first: From = None,
        last: To = None,
        only_open: OnlyOpen = False,
        as_json: AsJson = False,
        as_csv: AsCsv = False,
    ) -> None:
        """List them, oldest first."""
        listing(
            where, columns, as_json, as_csv, index=index, group=group, open=only_open, **{"from": first, "to": last}
        )

    _add_show(commands, where)


def _add_show(commands: typer.Typer, where: str) -> None:
    @commands.command()
    def show(id: str, as_json: AsJson = False) -> None:
        """Show one in full."""
        fields(service().get(route(where, id)), as_json)


_add_list_and_show(notices, "notices", "id date index group kind reason count status")
_add_list_and_show(crossings, "crossings", "id date index offender counterparty tenor fixed_rate due status")
_add_list_and_show(report_requests, "report-requests", "id date index group notices due status")
_add_show(requests, "requests")


@notices.command()
def acknowledge(id: str) -> None:
    """Say that a notice has been received."""
    act(route("notices", id, "acknowledgement"))


@notices.command()
def appeal(id: str, reason: Reason) -> None:
    """Appeal against a notice."""
    act(route("notices", id, "appeal"), reason=reason)


@notices.command()
def case(id: str, as_json: AsJson = False) -> None:
    """Show a notice with its receipts, earlier notices, crossings, appeals and deliveries."""
    found = service().get(route("notices", id, "case"))
    if as_json:
        print_json(found)
        return
    notice = found["notice"]
    say(f"{notice['title']} to {notice['group']} on {notice['index']}, {notice['date']}: {notice['status']}")
    say(*notice["grounds"], notice["consequence"], f"An appeal is due by {found['appeal_by']}.")
    records("Receipts", found["receipts"], "id received_at member sender standing")
    records("Earlier notices in the month", found["earlier_notices"], "id date kind count status")
    records("Crossings", found["crossings"], "id date tenor fixed_rate deadline status rests_on_it")
    records("Appeals", found["appeals"], "id at by late decide_by status reason decision_reason")
    if found["proposals"]:
        records("Proposals", found["proposals"], "id by status summary")
    records("Attachments", found["attachments"], "id name bytes by at")
    records("Deliveries", found["deliveries"], "subject member channel status delivered_at error")


@notices.command()
def attach(id: str, file: File) -> None:
    """Add a document to a notice's case, for its appeal."""
    fields(service().upload(route("notices", id, "attachments"), file, name=file.name))


@notices.command()
def pack(id: str, file: File) -> None:
    """Save a notice's evidence pack as a new ZIP file."""
    content = service().fetch(route("notices", id, "pack"))
    with open(file, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as saved:  # it holds quotes
        saved.write(content)
    say(f"Saved {file}")


@notices.command()
def rescind(id: str, reason: Reason, waive: Waive = False) -> None:
    """Propose that a notice no longer counts."""
    act(route("notices", id, "rescission"), reason=reason, **_if_asked(waive))


@crossings.command()
def confirm(
    id: str,
    reference: Annotated[str | None, typer.Option(help="The cleared trade's reference.")] = None,
    evidence: Annotated[Path | None, typer.Option(metavar="FILE", help="Evidence of an uncleared trade.")] = None,
) -> None:
    """Confirm a crossing for your side."""
    if bool(reference) == bool(evidence):
        raise typer.BadParameter("give either --reference or --evidence")
    if evidence:
        fields(service().upload(route("crossings", id, "evidence"), evidence, name=evidence.name))
    else:
        act(route("crossings", id, "confirmation"), reference=reference)


@crossings.command()
def fpml(id: str) -> None:
    """Print a crossing as FpML."""
    print_bytes(service().fetch(route("crossings", id, "fpml")))


@crossings.command("evidence")
def download_evidence(evidence_id: str) -> None:
    """Write a crossing's evidence, or a notice's attachment, to standard output."""
    print_bytes(service().fetch(route("evidence", evidence_id)))


@crossings.command()
def waive(id: str, reason: Reason) -> None:
    """Propose that a crossing need not be traded."""
    act(route("crossings", id, "waiver"), reason=reason)


@report_requests.command()
def answer(
    id: str,
    reasons: Annotated[str, typer.Option(help="Why the quotes were off-market or missing.")],
    steps_taken: Annotated[str, typer.Option(help="What is being done about it.")],
    prepared_by: Annotated[str, typer.Option(help="The control function that wrote this.")],
) -> None:
    """Give the written report."""
    act(route("report-requests", id, "answer"), reasons=reasons, steps_taken=steps_taken, prepared_by=prepared_by)


@report_requests.command()
def send_back(id: str, reason: Reason) -> None:
    """Ask the group for a better report. It is told the reason."""
    act(route("report-requests", id, "return"), reason=reason)


@requests.command("list")
def list_requests(only_open: OnlyOpen = False, as_json: AsJson = False, as_csv: AsCsv = False) -> None:
    """List them, oldest first."""
    listing("requests", "id status by summary", as_json, as_csv, open=only_open)


@requests.command()
def accept(id: str, reason: Reason, waive: Waive = False) -> None:
    """Accept a request or an appeal, or approve a colleague's proposal."""
    request = service().post(route("requests", id, "acceptance"), {"reason": reason} | _if_asked(waive))
    fields(request)
    if request["kind"] == "appeal":
        say("A notice stands until a second person approves its rescission: see `crossing requests list --open`.")


@requests.command()
def refuse(id: str, reason: Reason) -> None:
    """Refuse a request, an appeal or a proposal."""
    act(route("requests", id, "refusal"), reason=reason)


@declarations.command("file")
def file_declaration(
    kind: str,
    start: Annotated[str, typer.Option(help="A day; for corrupted, an instant, which is now if left out.")] = "",
    end: str = "",
    group: Annotated[str, typer.Option(help="A member's own, if left out.")] = "",
    index: Annotated[str, typer.Option(help="Every index, if left out.")] = "",
    value: str = "",
    reason: Reason = "",
    dry_run: DryRun = False,
) -> None:
    """File one declaration."""
    row = {"kind": kind, "group": group, "index": index, "start": start, "end": end, "value": value, "reason": reason}
    loaded(service().post("declarations", [row], dry_run=dry_run))


@declarations.command("load")
def load_declarations(file: File, dry_run: DryRun = False) -> None:
    """File declarations from a table."""
    loaded(service().upload("declarations", file, dry_run=dry_run))


@declarations.command("list")
def list_declarations(kind: str | None = None, group: str | None = None, as_json: AsJson = False) -> None:
    """List those in effect."""
    listing("declarations", "kind group index start end value entry by reason", as_json, kind=kind, group=group)


@app.command()
def restrict(
    group: str,
    start: Annotated[str, typer.Option(metavar="DAY")],
    reason: Reason,
    discussion: Annotated[str, typer.Option(help="The prior discussion with the group: who, when, and what was said.")],
    end: Annotated[str | None, typer.Option(metavar="DAY")] = None,
    index: str | None = None,
    notice: Annotated[list[str] | None, typer.Option(metavar="ID", help="A failure relied on.")] = None,
) -> None:
    """Decline to register a group's new contracts."""
    span = {"start": start, "end": end}
    act("restrictions", group=group, index=index, **span, reason=reason, discussion=discussion, notices=notice or [])
