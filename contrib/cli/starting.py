"""Setting a new service up, and checking it."""

import shlex
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from contrib.cli.base import AsJson, new_app
from contrib.errors import Failure
from contrib.terminal.output import print_json, say

app = new_app()


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER")],
    go_live: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            metavar="DAY",
            help="Closes before it give prices but no notices. By default, a 1st at least four weeks away.",
        ),
    ] = None,
) -> None:
    """Write a new service's settings, specification and sample files."""
    from contrib.cli.starter import SETTINGS, usual_go_live, write_starter

    today, folder = datetime.now(UTC).date(), folder.expanduser().absolute()
    day = go_live.date() if go_live else usual_go_live(today)
    written = write_starter(folder, today, day)
    say(f"Wrote in {folder}:", *(f"  {name}" for name in written))
    say(f"\nThe two-person policy will be on. Closes before {day} will give prices, but no notices.")
    say("Edit the settings and the specification, and then:\n")
    say(f"  export CROSSING_SETTINGS={shlex.quote(str(folder / SETTINGS))}", "  crossing serve", "  crossing doctor")


@app.command()
def doctor(as_json: AsJson = False) -> None:
    """Try the database, clock, mail, webhooks, levels and backups, and say how to mend each.

    It sends no message to anybody. It exits with 1 if a check has failed.
    """
    import asyncio

    from contrib.doctor.examination import examine
    from contrib.settings import load_settings

    checks = asyncio.run(examine(load_settings()))
    if as_json:
        print_json(checks)
    else:
        for check in checks:
            state = "FAILED" if check["state"] == "failed" else check["state"]
            say(f"{state:<9}{check['subject']:<15}{' '.join(check['finding'].split())}")
            if check["mend"]:
                say(f"{'':<24}{check['mend']}")
    if broken := dict.fromkeys(check["subject"] for check in checks if check["state"] == "failed"):
        raise Failure(f"To be mended: {', '.join(broken)}.")
