"""`crossing drill` and `crossing fund`: who bears a default, and the fund that stands behind it."""

import json
from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

import typer

from contrib.cli.base import AsJson, File, new_app, parse_day
from contrib.terminal.output import print_json, records, say, table, tell, warn
from crossing.errors import Invalid, at, quoted

app = new_app()


@app.command()
def drill(
    file: File,
    defaulter: Annotated[
        str | None, typer.Option(metavar="MEMBER", help="Take FILE as a folder, and print the input for this default.")
    ] = None,
    on: Annotated[date | None, typer.Option(parser=parse_day, metavar="DAY", help="The day of that default.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show who bears a default's losses, tier by tier."""
    from contrib.formats.clearing.drill import read_default
    from contrib.formats.files import read_bytes
    from contrib.views.defaults import drill_view
    from crossing.clearing.drill import attribute_losses

    if defaulter and on:
        _write_input(file, defaulter, on)
        return
    if defaulter or on or file.is_dir():
        raise Invalid("to write a drill's input, give a folder with both --defaulter and --on")
    data = read_bytes(file)
    with at(str(file)):
        default = read_default(data)
        view = drill_view(default, attribute_losses(default))
    auctioned = {each.type for each in default.portfolios}
    for member in default.members:
        for kind in member.risk.keys() - auctioned:
            for meant in (each for each in auctioned if sorted(each) == sorted(kind)):
                tell(f"Warning: {member.member} has risk in {kind}, which is not auctioned. Is {meant} meant?")
    (print_json if as_json else _show_drill)(view)


@app.command()
def fund(
    file: File,
    on: Annotated[date, typer.Option(parser=parse_day, metavar="DAY", help="The day of the determination.")],
    new: Annotated[list[str] | None, typer.Option(metavar="MEMBER", help="A new member. May be repeated.")] = None,
    previous: Annotated[
        list[str] | None,
        typer.Option(metavar="FUND=VALUE", help="The Combined Loss Value that the last determination rested on."),
    ] = None,
    spec: Annotated[
        Path | None, typer.Option(envvar="CROSSING_SPEC", metavar="FILE", help="Laid over the default specification.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Size and share the default fund, from a file of stress losses."""
    from contrib.formats.clearing.stress import parse_stress_losses
    from contrib.formats.files import read_bytes, read_spec_file
    from contrib.formats.values.fields import Ids
    from contrib.views.defaults import fund_view
    from crossing.clearing.fund import FundTerms, size_fund
    from crossing.clearing.fund_slips import odd_stress_losses
    from crossing.rulebook import Rulebook

    rulebook = read_spec_file(spec, Rulebook.of()) if spec else Rulebook.of()
    data = read_bytes(file)
    with at(str(file)):
        parsed = parse_stress_losses(data)
    warn(f"{file.name}: {note}" for note in parsed.notes)
    losses = [row for _, row in parsed.rows]
    with at("--new"):
        joining = list(map(Ids("member", {row.member for row in losses}).admit, new or ()))
    with at("--previous"):
        rested_on = _previous_values(previous or [], {row.fund for row in losses})
    with at(str(file)):
        view = fund_view(size_fund(losses, on, joining, rested_on, rulebook.section(FundTerms, on)))
    for doubt in odd_stress_losses(losses, on, joining):
        tell(f"Warning: {doubt}")
    (print_json if as_json else _show_fund)(view)


def _write_input(path: Path, defaulter: str, day: date) -> None:
    from contrib.cli.valuing import tell_left_out
    from contrib.formats.clearing.folder import ClearingFolder
    from contrib.formats.values.fields import Ids
    from contrib.views.defaults import blank_drill
    from crossing.clearing.book_risk import worst_case_losses

    folder = ClearingFolder(path)
    known = Ids("member", folder.roster.members)
    with at("--defaulter"):
        defaulter = known.find(defaulter)
    inputs = folder.inputs(day)
    warn(folder.notes)
    for doubt in folder.doubts:
        tell(f"Warning: {doubt}")
    tell_left_out(inputs.book)
    with at(str(path)):
        losses = worst_case_losses(inputs, day)
    staying = set(filter(folder.roster.is_active, folder.roster.members))
    members = staying | {account.member for _, account in losses}
    for member in sorted(folder.roster.members.keys() - staying - {defaulter}):
        verdict = "but is listed, as it has open swaps" if member in members else "and has no swaps, so is left out"
        tell(f"Note: {member} has resigned {verdict}.")
    blank = blank_drill(defaulter, day, sorted(members), losses)
    if not blank["portfolios"]:
        raise Invalid(f"{path}: {defaulter} has no contract with an NPV on {day}")
    print(json.dumps(blank, indent=2))
    tell("Fill in each null, and each portfolio's bids.")
    for each in blank["portfolios"]:
        if each["risk"] == "0.00":
            tell(f"Warning: the portfolio {quoted(each['id'])} loses in no scenario: give it a risk, or merge it")


def _previous_values(options: list[str], funds: Collection[str]) -> dict[str, Decimal]:
    from contrib.formats.values.amounts import read_amount
    from contrib.formats.values.fields import Ids

    values = {}
    for option in options:
        name, _, text = option.rpartition("=")
        if not name:
            raise Invalid(f"{quoted(option)} must be like NDF=250000000")
        if (name := Ids("sub-fund", funds).find(name)) in values:
            raise Invalid(f"{quoted(name)} is given twice")
        values[name] = read_amount(text, ".")
        if values[name] < 0:
            raise Invalid(f"{quoted(text)} must not be negative")
    return values


def _show_drill(view: Mapping[str, Any]) -> None:
    working = view["working"]
    columns = "id type winner winning_bid loss resources from_surplus shortfall clause"
    records("The defaulter's and the clearing house's resources", working["portfolios"], columns)
    say(f"\nLosing types: {', '.join(working['losing_types']) or 'none'}")
    charges = (
        (each["clause"], each["contribution"], each["portfolio"] or "all", member, amount, each["reason"])
        for each in working["charges"]
        for member, amount in each["paid"].items()
    )
    table("Charges to members, in order", ("clause", "from", "portfolio", "member", "amount", "why"), charges)
    records("Members", ({"member": name, **paid} for name, paid in view["members"].items()), "member funded unfunded")
    totals = [
        ("the defaulter's resources", working["defaulter_resources_used"]),
        ("the clearing house's resources", working["house_resources_used"]),
        ("funded contributions", working["funded"]),
        ("unfunded contributions", working["unfunded"]),
        ("uncovered", view["uncovered"]),
    ]
    table(f"The loss, net of gains: {working['loss']}", ("borne by", "amount"), totals)


def _show_fund(view: Mapping[str, Any]) -> None:
    for name, sub_fund in view["funds"].items():
        working = view["working"][name]
        first, latest, largest = working["days"][0], working["days"][-1], working["largest"]
        weights = working["weights"]
        rows = ((member, weights.get(member, "new"), owed) for member, owed in sub_fund["contributions"].items())
        title = f"{name}: USD {sub_fund['amount']}" + ", which is the floor" * working["at_floor"]
        table(title, ("member", "weight", "contribution"), rows)
        losses = ", ".join(f"{member} {loss}" for member, loss in largest["uncovered_losses"].items())
        say(
            f"The largest Combined Loss Value from {first['date']} to {latest['date']} is "
            f"{largest['combined_loss_value']}, on {largest['date']} in the scenario {largest['scenario']}: {losses}."
        )
        if "may_redetermine" in sub_fund:
            verdict = "may" if sub_fund["may_redetermine"] else "may not"
            say(f"The latest is {latest['combined_loss_value']}, so the fund {verdict} be determined again (F2(f)).")
