"""A case as a ZIP file that can be read without the service."""

import hashlib
import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime

from contrib.formats.json_text import to_json
from contrib.formats.tables.csv_out import to_csv
from contrib.store.database import Row
from contrib.views.cases import Case
from crossing.rates import format_rate
from crossing.tenor import format_tenor

MOST_CURVES = 1000

_CONTENTS = f"""case.json       all of the case, for a program
quotes.csv      the curves that the group sent on the index that day, up to the last {MOST_CURVES:,}
prices.csv      its quotes at the close, beside the End of Day Price
deliveries.csv  each mail and webhook
messages/       the notice as it was served, and what the group was told of it since
attachments/    the group's documents
SHA256SUMS      check the files with: sha256sum -c SHA256SUMS"""
_STANDINGS = {"stood": "stood at the close", "void": "was void as Corrupted Data", "late": "came after the close"}


def write_pack(case: Case, curves: Sequence[Row], documents: Sequence[Row], now: datetime) -> bytes:
    files = {
        "README.txt": "\n".join(_summary(case, now)).encode(),
        "case.json": to_json(case),
        "quotes.csv": _quotes(curves).encode(),
        "prices.csv": _table(
            "tenor quote price source distance_bp threshold_bp", case["quotes"] and case["quotes"]["lines"]
        ),
        "deliveries.csv": _table("subject member channel status attempts delivered_at error", case["deliveries"]),
    }
    for number, message in enumerate(case["messages"], 1):
        text = f"Written: {_utc(message['at'])}\nSubject: {message['subject']}\n\n{message['text']}\n"
        files[f"messages/{number:02}.txt"] = text.encode()
    for number, document in enumerate(documents, 1):
        files[f"attachments/{number:02}-{_file_name(document['name'])}"] = document["content"]
    sums = (f"{hashlib.sha256(content).hexdigest()}  {name}\n" for name, content in files.items())
    files["SHA256SUMS"] = "".join(sums).encode()
    pack = io.BytesIO()
    with zipfile.ZipFile(pack, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return pack.getvalue()


def _file_name(name: str) -> str:
    """One that any system can unpack, and that stays in its folder. `case.json` has it as it was given."""
    return re.sub(r"[^\w.-]+", "_", name)[-60:].strip(".") or "document"


def _table(columns: str, rows: Sequence[Mapping[str, object]] | None) -> bytes:
    return to_csv(columns.split(), ([row[name] for name in columns.split()] for row in rows or ())).encode()


def _quotes(curves: Sequence[Row]) -> str:
    rows = (
        (row["submission"], row["received_at"], row["member"], row["sender"], format_tenor(tenor), format_rate(rate))
        for row in curves
        for tenor, rate in zip(row["tenors"], row["rates"], strict=True)
    )
    return to_csv(("receipt", "received_at", "member", "sender", "tenor", "rate"), rows)


def _utc(instant: datetime) -> str:
    return f"{instant.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"


def _summary(case: Case, now: datetime) -> Iterator[str]:
    notice = case["notice"]
    yield f"{notice['title']} to {notice['group']} on {notice['index']}, {notice['date']}"
    yield f"Reference {notice['id']}\nSeal of the close {case['seal']}\nStatus at {_utc(now)}: {notice['status']}"
    sections = {
        "Grounds": [*notice["grounds"], notice["consequence"]],
        "Receipts": [
            f"{each['id']}, sent by {each['sender']} of {each['member']} at {_utc(each['received_at'])}, "
            f"{_STANDINGS[each['standing']]}."
            for each in case["receipts"]
        ],
        "Earlier notices in the month": [
            f"{each['date']}: {each['kind'].full_name}, {each['status']}." for each in case["earlier_notices"]
        ],
        "Crossings that it counted towards": [
            f"{each['date']}: the group {each['side']}s {each['fixed_rate']}% for {each['tenor']} on "
            f"{each['currency']} {each['notional']:,}. It is {each['status']}."
            for each in case["crossings"]
        ],
        f"Appeals, which are due by {_utc(case['appeal_by'])}": [
            f"{_utc(each['at'])}, by {each['by']}{' (late)' * each['late']}: {each['reason']}\n"
            f"  It is {each['status']}. {each['decision_reason'] or ''}"
            for each in case["appeals"]
        ],
        "Files": _CONTENTS.splitlines(),
    }
    for heading, lines in sections.items():
        yield f"\n{heading}"
        yield from (f"  {line}" for line in lines or ["None."])
    yield "\nThis pack holds nothing of any other group. It leaves out a crossing's counterparty and trade documents.\n"
