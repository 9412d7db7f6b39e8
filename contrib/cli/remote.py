"""Printing what a running service answers."""

from collections.abc import Mapping
from typing import Any

from contrib.cli.base import service
from contrib.terminal.output import fields, print_bytes, records, say, warn


def route(*parts: object) -> str:
    """A route from its parts, each of which stays one part whatever it holds."""
    from contrib.client import transport

    return transport.route(*parts)


def listing(where: str, columns: str, as_json: bool, as_csv: bool = False, **query: object) -> None:
    if as_csv:
        print_bytes(service().fetch(where, **query, format="csv"))
    else:
        records(where.replace("-", " ").capitalize(), service().items(where, **query), columns, as_json)


def act(where: str, method: str = "POST", /, **body: object) -> None:
    fields(service().post(where, body if method != "DELETE" else None, method))


def loaded(result: Mapping[str, Any]) -> None:
    verb = "Would store" if result.get("dry_run") else "Stored"
    if result["stored"] or result["unchanged"] or not result.get("requests"):
        say(f"{verb} {result['stored']} rows; {result['unchanged']} were already there.")
    say(*(f"  {line}" for line in result.get("changes", ())))
    if entry := result.get("entry"):
        say(f"This is entry {entry} on the record.")
    warn(result["skipped"])
    for request in result.get("requests", ()):
        say(f"Waiting for the clearing house, as request {request['id']}: {request['summary']}")


def latest_day(index: str) -> str:
    """The day of an index's latest close."""
    from contrib.cli.client import as_failure
    from contrib.client import calls

    with as_failure():
        return calls.latest_day(service().http, index)
