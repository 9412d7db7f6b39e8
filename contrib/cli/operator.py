"""The operators' commands."""

from typing import Annotated, Any

import typer

from contrib.cli.base import (
    AsJson,
    DayOrLatest,
    DryRun,
    File,
    From,
    Reason,
    To,
    UnitOption,
    new_app,
    service,
    subcommands,
)
from contrib.cli.remote import act, latest_day, listing, loaded, route
from contrib.terminal import tables
from contrib.terminal.output import fields, print_json, say

app = new_app()
members = subcommands(app, "members", "Load, list or move members, and set their webhooks.")
contracts = subcommands(app, "contracts", "Load, list or terminate cleared contracts.")
panel = subcommands(app, "panel", "Show a panel, or determine it anew.")
close = subcommands(app, "close", "Show, preview, correct or restate a close.")
spec = subcommands(app, "spec", "Show or change the specification, or launch an index.")
holidays = subcommands(app, "holidays", "Add or remove a holiday at short notice.")
deliveries = subcommands(app, "deliveries", "List or resend deliveries.")


On = Annotated[str | None, typer.Option(metavar="DAY", help="From 00:00 UTC on this later day. Otherwise from now.")]


@members.command("load")
def load_members(file: File, dry_run: DryRun = False) -> None:
    """Add members, or change their details."""
    loaded(service().upload("members", file, dry_run=dry_run))


@members.command("list")
def list_members(as_json: AsJson = False) -> None:
    """List the members."""
    listing("members", "member group kind name email webhook reachable problems resigned", as_json)


@members.command()
def move(
    member: str,
    group: str,
    reason: Reason,
    on: On = None,
    new_group: Annotated[bool, typer.Option("--new-group", help="The group does not exist yet.")] = False,
    dry_run: DryRun = False,
) -> None:
    """Move a member to another group, or bring back one that resigned."""
    body = {"group": group, "new_group": new_group, "on": on, "reason": reason}
    loaded(service().post(route("members", member, "move"), body, dry_run=dry_run))


@members.command()
def merge(group: str, into: str, reason: Reason, on: On = None, dry_run: DryRun = False) -> None:
    """Move all of a group's members to another group."""
    loaded(
        service().post(route("groups", group, "merger"), {"into": into, "on": on, "reason": reason}, dry_run=dry_run)
    )


@members.command()
def resign(member: str, reason: Reason, on: On = None, dry_run: DryRun = False) -> None:
    """Record a member's resignation."""
    loaded(service().post(route("members", member, "resignation"), {"on": on, "reason": reason}, dry_run=dry_run))


@members.command()
def planned(as_json: AsJson = False) -> None:
    """List the moves and resignations that wait for their day."""
    listing("moves", "on member group entry", as_json)


@members.command()
def webhook(member: str, url: Annotated[str, typer.Argument(help="An address, or `none` to remove it.")]) -> None:
    """Set a member's webhook, and print its signing secret."""
    act(route("members", member, "webhook"), "DELETE" if url == "none" else "PUT", url=url)


@contracts.command("load")
def load_contracts(
    file: File,
    member: str | None = None,
    account: str | None = None,
    cleared_on: str | None = None,
    side: str | None = None,
    client: str | None = None,
    unit: UnitOption = None,
    confirm: Annotated[bool, typer.Option("--confirm", help="Load fixed rates that look like slips of unit.")] = False,
    dry_run: DryRun = False,
) -> None:
    """Add contracts from a table or from FpML, or add terms to stored ones."""
    details: dict[str, Any] = {
        "member": member,
        "account": account,
        "cleared_on": cleared_on,
        "side": side,
        "client": client,
    }
    loaded(service().upload("contracts", file, **details, unit=unit, confirm=confirm, dry_run=dry_run))


@contracts.command()
def terminate(contract_id: str, day: str, reason: Reason, dry_run: DryRun = False) -> None:
    """End a contract early. From that day it has no NPV."""
    body = {"contract_id": contract_id, "date": day, "reason": reason}
    loaded(service().post("contracts/terminations", body, dry_run=dry_run))


@contracts.command("list")
def list_contracts(
    member: str | None = None, index: str | None = None, first: From = None, last: To = None, as_json: AsJson = False
) -> None:
    """List them, by id. --from and --to go by the day that they cleared."""
    columns = (
        "contract_id member index account cleared_on notional side fixed_rate maturity terminated_on package entry"
    )
    listing("contracts", columns, as_json, False, member=member, index=index, **{"from": first, "to": last})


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


@close.command()
def restate(
    index: str,
    day: str,
    reason: Annotated[str, typer.Option(help="It is published with the price.")],
    price: Annotated[
        list[str] | None, typer.Option(metavar="TENOR=RATE", help="Without any, it is worked out again.")
    ] = None,
    confirm: Annotated[bool, typer.Option("--confirm", help="Take rates that are far from the first price.")] = False,
) -> None:
    """Propose a new price for a close that is too old to correct."""
    prices = dict(each.partition("=")[::2] for each in price or ())
    if len(prices) < len(price or ()):
        raise typer.BadParameter("--price gives a tenor twice")
    act(route("prices", index, day, "restatement"), reason=reason, prices=prices, confirm=confirm)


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
    """Propose a file, or `recommended`, to lay over the specification."""
    from contrib.formats.files import read_spec_text

    estimates: dict[str, dict[str, str]] = {}
    for each in estimate or ():
        index, _, rest = each.partition(":")
        group, _, count = rest.rpartition("=")
        estimates.setdefault(index, {})[group] = count
    act("specification", text=read_spec_text(file), reason=reason, start=start, urgent=urgent, estimates=estimates)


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
