"""One line of the checklist."""

from collections.abc import Iterable
from typing import Literal

from typing_extensions import TypedDict

MOST_NAMED = 8


class Check(TypedDict):
    subject: str
    state: Literal["ok", "warning", "failed"]
    finding: str
    mend: str | None


def ok(subject: str, finding: str) -> Check:
    return {"subject": subject, "state": "ok", "finding": finding, "mend": None}


def warning(subject: str, finding: str, mend: str) -> Check:
    return {"subject": subject, "state": "warning", "finding": finding, "mend": mend}


def failed(subject: str, finding: str, mend: str) -> Check:
    return {"subject": subject, "state": "failed", "finding": finding, "mend": mend}


def named(names: Iterable[str]) -> str:
    names = sorted(names)
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more
