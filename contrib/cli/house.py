"""The operators' commands."""

from typing import Annotated

import typer

from contrib.cli import tables
from contrib.cli.base import AsJson, DayOrLatest, File, Reason, new_app, service, subcommands
from contrib.cli.output import fields, print_json, say
from contrib.cli.remote import act, latest_day, listing, loaded, route

app = new_app()
members = subcommands(app, "members", "Load or list members, and set their webhooks.")
contracts = subcommands(app, "contracts", "Load cleared contracts.")
tokens = subcommands(app, "tokens", "Make, list or revoke tokens.")
panel = subcommands(app, "panel", "Show a panel, or determine it anew.")
close = subcommands(app, "close", "Show, preview or correct a close.")
spec = subcommands(app, "spec", "Show or change the specification, or launch an index.")
holidays = subcommands(app, "holidays", "Add or remove a holiday at short notice.")
deliveries = subcommands(app, "deliveries", "List or resend deliveries.")


@members.command("load")
def load_members(file: File) -> None:
    """Add members, or change their details."""
    loaded(service().upload("members", file))


@members.command("list")
def list_members(as_json: AsJson = False) -> None:
    """List the members."""
    listing("members", "member group kind name email webhook reachable", as_json)


@members.command()
def webhook(member: str, url: Annotated[str, typer.Argument(help="An address, or `none` to remove it.")]) -> None:
    """Set a member's webhook, and print its signing secret."""
    act(route("members", member, "webhook"), "DELETE" if url == "none" else "PUT", url=url)


@contracts.command("load")
def load_contracts(
    file: File, member: str | None = None, account: str | None = None, cleared_on: str | None = None
) -> None:
    """Add contracts from a table or from FpML. The options fill in what FpML doesn't say."""
    loaded(service().upload("contracts", file, member=member, account=account, cleared_on=cleared_on))


@tokens.command()
def create(
    name: Annotated[str, typer.Argument(help="The one person or system that will hold it.")],
    role: Annotated[str, typer.Option(help="contributor, member_compliance, operator, compliance or subscriber.")],
    member: str | None = None,
    expires: Annotated[str | None, typer.Option(metavar="INSTANT")] = None,
) -> None:
    """Make a token, and print it this once."""
    say(service().post("tokens", {"name": name, "role": role, "member": member, "expires_at": expires})["token"])


@tokens.command("list")
def list_tokens(as_json: AsJson = False) -> None:
    """List every token."""
    listing("tokens", "id name role member issued_by expires_at revoked_at", as_json)


@tokens.command()
def revoke(id: str) -> None:
    """Revoke a token."""
    act(route("tokens", id), "DELETE")


def _this_quarter() -> object:
    from datetime import datetime

    from crossing.dates import quarter_of

    return quarter_of(datetime.fromisoformat(service().get("status")["now"]).date())


@panel.command("show")
def show_panel(
    index: str,
    quarter: Annotated[str | None, typer.Argument(help="Its first day. By default, this quarter.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show a panel, with each group's aggregate."""
    (print_json if as_json else tables.show_panel)(service().get(route("panels", index, quarter or _this_quarter())))


@panel.command()
def determine(index: str, reason: Reason) -> None:
    """Determine this quarter's panel anew, from the next close on."""
    tables.show_panel(service().post(route("panels", index, _this_quarter(), "determination"), {"reason": reason}))


@close.command("show")
def show_close(index: str, day: DayOrLatest = None, version: int | None = None, as_json: AsJson = False) -> None:
    """Show a close with its working. The reading is logged."""
    working = service().get(route("closes", index, day or latest_day(index), "working"), version=version)
    (print_json if as_json else tables.show_working)(working)


@close.command()
def preview(index: str, as_json: AsJson = False) -> None:
    """Show who would get a notice if the close were now."""
    (print_json if as_json else tables.show_working)(service().get(route("previews", index)))


@close.command()
def intraday(index: str, day: str, as_json: AsJson = False) -> None:
    """Show a day's intraday snaps."""
    for snap in service().items(route("intraday", index, day)):
        (print_json if as_json else tables.show_working)(snap)


@close.command()
def correct(
    index: str, reason: Annotated[str | None, typer.Option(help="Without one, this is only a preview.")] = None
) -> None:
    """Preview a correction of the latest close or, with a reason, propose it."""
    where = route("closes", index, latest_day(index), "correction")
    if reason:
        act(where, reason=reason)
    else:
        say(*service().get(where)["lines"] or ["A correction would change no price, notice or crossing."])


@spec.command("show")
def show_spec(date: Annotated[str | None, typer.Option(metavar="DAY")] = None, as_json: AsJson = False) -> None:
    """Show each index's parameters."""
    found = service().get("specification", date=date)
    fields(found if as_json else found["indices"], as_json)


@spec.command()
def publish(
    file: File,
    reason: Annotated[str, typer.Option(help="Every member is told this.")],
    start: Annotated[str | None, typer.Option(metavar="DAY", help="A future day.")] = None,
    urgent: Annotated[bool, typer.Option("--urgent", help="Start at once.")] = False,
    estimate: Annotated[list[str] | None, typer.Option(metavar="INDEX:GROUP=COUNT", help="For a launch.")] = None,
) -> None:
    """Propose a file to lay over the specification."""
    from contrib.formats.files import read_text

    estimates: dict[str, dict[str, str]] = {}
    for each in estimate or ():
        index, _, rest = each.partition(":")
        group, _, count = rest.rpartition("=")
        estimates.setdefault(index, {})[group] = count
    act("specification", text=read_text(file), reason=reason, start=start, urgent=urgent, estimates=estimates)


@holidays.command("add")
def add_holiday(calendar: str, day: str, reason: Reason) -> None:
    """Make a day a holiday in GBLO, EUTA or USNY."""
    act("holidays", calendar=calendar, date=day, holiday=True, reason=reason)


@holidays.command("remove")
def remove_holiday(calendar: str, day: str, reason: Reason) -> None:
    """Make a holiday a business day."""
    act("holidays", calendar=calendar, date=day, holiday=False, reason=reason)


@holidays.command("list")
def list_holidays(as_json: AsJson = False) -> None:
    """List the changes made."""
    listing("holidays", "calendar date holiday", as_json)


@deliveries.command("list")
def list_deliveries(
    status: Annotated[str, typer.Option(help="pending, delivered or failed.")] = "failed", as_json: AsJson = False
) -> None:
    """List deliveries."""
    listing("deliveries", "id member channel attempts seconds_from_snap subject error", as_json, status=status)


@deliveries.command()
def resend(id: str) -> None:
    """Try a delivery again."""
    act(route("deliveries", id, "resend"))


@app.command()
def clock(now: Annotated[str | None, typer.Argument(metavar="[INSTANT]")] = None) -> None:
    """Show the service's clock, or move a sandbox's forward."""
    say((service().post("sandbox/clock", {"now": now}) if now else service().get("status"))["now"])
