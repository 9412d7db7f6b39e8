"""The `crossing` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import os
import sys
from pathlib import Path

from contrib.cli import (
    alternative,
    backup,
    bank,
    clearing,
    compliance,
    defaults,
    forwards,
    levels,
    local,
    margin,
    operator,
    oversight,
    proofs,
    record,
    starting,
    tokens,
    warnings,
)
from contrib.cli.base import new_app, only_what_runs
from contrib.cli.help import ByRole
from contrib.cli.platforms import on_any_platform
from contrib.errors import Failure, Refusal
from contrib.terminal.output import text
from crossing.errors import Invalid, at

app = new_app(
    "Inflation market-data contribution and crossing, after LCH SwapClear's Regulation 60A.\n\n"
    "Commands that talk to a running service find it by CROSSING_URL, and sign in with CROSSING_TOKEN. "
    "CROSSING_SETTINGS may name a file of settings, such as `crossing init` writes. "
    "Wherever one takes an id, its first few characters will do.",
    ByRole,
)
for commands in (
    starting,
    local,
    backup,
    bank,
    proofs,
    compliance,
    oversight,
    warnings,
    operator,
    tokens,
    alternative,
    levels,
    margin,
    record,
    clearing,
    defaults,
    forwards,
):
    app.add_typer(commands.app)


def main() -> None:
    try:
        if settings := os.environ.get("CROSSING_SETTINGS"):
            from contrib.cli.settings_file import apply_settings_file

            with at("CROSSING_SETTINGS"):
                apply_settings_file(Path(settings).expanduser())
        with on_any_platform():
            only_what_runs(app, next((word for word in sys.argv[1:] if word != "--"), ""))(prog_name="crossing")
    except (Invalid, Failure, Refusal) as error:
        sys.exit(text(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        sys.exit(text(f"{error.filename}: {error.strerror}" if error.filename else error))
