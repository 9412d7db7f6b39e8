"""Declarations in plain words."""

from datetime import UTC, datetime
from typing import NamedTuple

from crossing.declarations import PERIODS, Declaration, Kind


class Wording(NamedTuple):
    """`phrase` and `effect` are templates, filled by `_parts`."""

    name: str
    phrase: str
    effect: str
    """What it means for the group."""


WORDINGS = {
    Kind.CORRUPTED: Wording(
        "Corrupted Data",
        "Corrupted Data from {group} on {index}, up to {start}, through the fault of {culprit}",
        "All that your group sent that day, up to that instant, is void (Procedures 1.27.1). If the close is still to "
        "come, send corrected quotes for every key tenor before it.",
    ),
    Kind.FORCE_MAJEURE: Wording(
        "Force majeure",
        "force majeure for {group} on {index} {period}",
        "On those days your group gets no Non-performance Notice (Regulation 60A(m)).",
    ),
    Kind.EXEMPTION: Wording(
        "Exemption",
        "an exemption for {group} from sending quotes on {index} {period}",
        "On those days your group need not provide Market Data (Regulation 60A(f)(iii)).",
    ),
    Kind.DEFERRAL: Wording(
        "Deferral",
        "a deferral for {group} on {index}, for the quarter from {start}",
        "A group that is obliged for the first time then starts a quarter later, unless the panel would be too small "
        "(Regulation 60A(c)). You will be told if your standing changes.",
    ),
    Kind.DESIGNATE: Wording(
        "Member that trades",
        "the appointment of {value} to trade the crossings of {group} on {index}, from {start}",
        "From that day {value} is your Designated Group Member (Regulation 60A(k)(i)).",
    ),
    Kind.NOMINATE: Wording(
        "Member that gets notices",
        "the appointment of {value} to receive the notices of {group} on {index}, from {start}",
        "From that day {value} is your Nominated Group Member (Regulation 60A(k)(ii)).",
    ),
    Kind.ESTIMATE: Wording(
        "Estimate",
        "an estimate of {value} contracts for {group} on {index}, for the quarter from {start}",
        "It takes the place of your group's own count when that quarter's panel is decided (Regulation 60A(d)).",
    ),
    Kind.DISREGARD: Wording(
        "Quotes disregarded",
        "leaving the quotes of {group} out of the price of {index} {period}",
        "Your group must go on sending quotes, and they are still judged against the price (Regulation 60A(g)(i)).",
    ),
    Kind.OUTAGE: Wording("Outage", "an outage of the service on {index} {period}", ""),
    Kind.RESTRICTION: Wording(
        "Restriction",
        "a restriction on the new contracts of {group} on {index} {period}",
        "On those days your group may register no new contracts (Regulation 60A(o)).",
    ),
    Kind.RESCIND: Wording(
        "Notice rescinded",
        "the rescission of the notice of {start} to {group} on {index}, with effect from the close of {value}",
        "From the close of {value}, the notice of {start} no longer counts towards a crossing or a report.",
    ),
}


def phrase_for(row: Declaration) -> str:
    return WORDINGS[row.kind].phrase.format_map(_parts(row))


def effect_of(row: Declaration) -> str:
    return WORDINGS[row.kind].effect.format_map(_parts(row))


def _parts(row: Declaration) -> dict[str, object]:
    start = f"{row.start.astimezone(UTC):%H:%M:%S UTC on %Y-%m-%d}" if isinstance(row.start, datetime) else row.start
    parts: dict[str, object] = {
        "group": row.group,
        "index": row.index or "every index",
        "start": start,
        "value": row.value,
        "culprit": "the group" if row.value == "group" else "the clearing house",
    }
    if row.kind in PERIODS:
        until = f"to {row.end}" if row.end else "until further notice"
        parts["period"] = f"on {start}" if row.end == row.start else f"from {start} {until}"
    return parts
