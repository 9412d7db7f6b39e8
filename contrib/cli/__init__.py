"""The `crossing` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import os
import sys

from contrib.cli import alternative, backup, bank, clearing, defaults, forwards, house, levels, local, record, settling
from contrib.cli.base import new_app
from contrib.cli.output import text
from contrib.errors import Failure, Refusal
from crossing.errors import Invalid

app = new_app(
    "Inflation market-data contribution and crossing, after LCH SwapClear's Regulation 60A.\n\n"
    "Commands that talk to a running service find it by CROSSING_URL, and sign in with CROSSING_TOKEN."
)
for commands in (local, backup, bank, settling, house, alternative, levels, record, clearing, defaults, forwards):
    app.add_typer(commands.app)


def main() -> None:
    try:
        app(prog_name="crossing")
    except (Invalid, Failure, Refusal) as error:
        sys.exit(text(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        sys.exit(text(f"{error.filename}: {error.strerror}" if error.filename else error))
