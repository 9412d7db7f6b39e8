"""The migrations that this release knows."""

from functools import cache
from importlib.resources import files


def migrations() -> dict[int, str]:
    """Each migration's SQL by its number, in order."""
    scripts = sorted(files("contrib.store").joinpath("migrations").iterdir(), key=lambda script: script.name)
    return {int(script.name[:4]): script.read_text("utf-8") for script in scripts if script.name.endswith(".sql")}


@cache
def application_name(schema: int | None = None) -> str:
    """What a release calls its sessions in PostgreSQL, so that a later one can tell that it is still running."""
    return f"crossing, schema {schema or max(migrations())}"
