"""Printing for people. Users' text stays text: no markup, and no control character reaches the terminal."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(text, value))
    return _CONTROL.sub("?", str(value))


def say(*lines: object) -> None:
    for line in lines:
        print(text(line), flush=True)


def tell(line: str) -> None:
    """On standard error, so that a program which reads the output is not disturbed."""
    print(text(line), file=sys.stderr)


def warn(lines: Iterable[str]) -> None:
    for line in lines:
        tell(f"Skipped: {line}")


def print_json(value: object) -> None:
    from contrib.formats.json_text import to_json

    print_bytes(to_json(value) + b"\n")


def print_bytes(content: bytes) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(content)
    sys.stdout.buffer.flush()


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns, never cut or wrapped, so that an id or a rate can be copied whole."""
    cells = [[" ".join(text(cell).split()) for cell in row] for row in rows]
    if not cells:
        say(f"\n{title}: none")
        return
    widths = [max(map(len, column)) for column in zip(header, *cells, strict=True)]
    lines = [header, ["-" * width for width in widths], *cells]
    say(f"\n{title}", "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines))


def records(title: str, items: Iterable[Mapping[str, Any]], columns: str, as_json: bool = False) -> None:
    if as_json:
        print_json(list(items))
    else:
        names = columns.split()
        table(title, [name.replace("_", " ") for name in names], ([item[name] for name in names] for item in items))


def fields(item: Mapping[str, Any], as_json: bool = False, indent: str = "") -> None:
    """One result, a field to a line."""
    if as_json:
        print_json(item)
        return
    for name, value in item.items():
        label = f"{indent}{name.replace('_', ' ')}:"
        parts = [value] if isinstance(value, dict) else value if isinstance(value, list) else []
        if parts and isinstance(parts[0], dict):
            for part in filter(None, parts):
                say(label)
                fields(part, indent=f"{indent}  ")
        elif name == "changes" and parts:
            say(label, *(f"{indent}  {line}" for line in parts))
        elif text(value):
            say(f"{label} {text(value)}")
