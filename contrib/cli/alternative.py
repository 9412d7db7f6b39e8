"""The command for Alternative Data."""

from contrib.cli.base import File, new_app, service, subcommands
from contrib.cli.remote import loaded

app = new_app()
alternative = subcommands(app, "alternative", "Load Alternative Data.")


@alternative.command("load")
def load_alternative(file: File) -> None:
    """Add Alternative Data."""
    loaded(service().upload("alternative", file))
