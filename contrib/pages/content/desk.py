"""A bank's desk: how the day stands, sending a curve, and how near its quotes have been."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import UTC
from uuid import uuid4

from contrib.errors import Refusal
from contrib.formats.json_text import to_json
from contrib.operations import prices, quotes, submissions, today
from contrib.operations.call import Upload
from contrib.operations.receipts import CurveReceipt, Receipt
from contrib.pages import charts
from contrib.pages.content.common import groups, page_of
from contrib.pages.controls import in_page_words
from contrib.pages.forms import Form, arguments_for
from contrib.pages.serving import Context
from contrib.pages.visit import Visit
from crossing.errors import Invalid
from crossing.tenor import parse_tenor


async def desk(visit: Visit) -> Context:
    """The form that sends a preview carries the quotes as they were read, so that what was seen is what is sent."""
    preview: quotes.Preview | None = visit.outcome
    form = Form(dict(visit.typed))
    if "curves" in visit.typed and not preview:  # its sending was refused
        with suppress(Invalid, Refusal):
            shown = as_typed(form) if _was_edited(form) else replace(as_previewed(form), fields={"confirm": "true"})
            preview = await quotes.preview(visit.call, **arguments_for(quotes.preview, shown.fields, shown))
    curves = [
        {"index": curve["index"], "quotes": {quote["tenor"]: quote["rate"] for quote in curve["quotes"]}}
        for curve in (preview["curves"] if preview else ())
    ]
    return {
        "board": await today.board(visit.call),
        "resigned": not visit.call.facts.roster.is_active(visit.call.caller.member or ""),
        "preview": preview,
        "notes": in_page_words(preview["skipped"], "preview") if preview else [],
        "unit": in_page_words([preview["unit"]], "preview")[0] if preview else "",
        "curves": to_json({"curves": curves}).decode(),
        "key": f"page-{uuid4()}",
        "previewed": _fingerprint(visit.typed),
    }


def as_typed(form: Form) -> Form:
    return replace(form, fields=form.fields | {"confirm": form.fields.get("in_doubt", "")})


def as_previewed(form: Form) -> Form:
    """The key was made with the preview, so a second click or a reload stores nothing more."""
    if _was_edited(form) or form.file:
        raise Invalid("Nothing was sent, as you changed the form after its preview. Check how it reads now, then send.")
    curves = form.fields.get("curves", "").encode("utf-8", "replace")
    return Form({"confirm": form.fields.get("confirm", "")}, Upload(curves, "application/json", form.fields.get("key")))


def _was_edited(form: Form) -> bool:
    return "previewed" in form.fields and form.fields["previewed"] != _fingerprint(form.fields)


def _fingerprint(fields: Mapping[str, str]) -> str:
    given = [fields.get(name, "").strip() for name in ("pasted", "index", "unit", "date", "date_order")]
    return hashlib.sha256(ascii(given).encode()).hexdigest()


def receipt_news(receipt: Receipt) -> list[str]:
    def outcome(curve: CurveReceipt) -> str:
        if not curve["counts_for"]:
            return "is stored, but counts for no close: it came outside the hours of a business day"
        if "void_until" in curve:
            until = f"{curve['void_until'].astimezone(UTC):%H:%M:%S} UTC"
            return f"is VOID, as declared Corrupted Data. Send every key tenor again after {until}"
        lacking = f"Not yet delivered: {', '.join(curve['missing'])} still missing" if curve["missing"] else "Delivered"
        return f"counts for the close of {curve['counts_for']}. {lacking}"

    return [f"{curve['index']} {outcome(curve)}." for curve in receipt["curves"]]


async def sent(visit: Visit) -> Context:
    chosen = visit.call.caller.group or "group" in visit.asked
    page = await page_of(visit, submissions.find, index=visit.index["index"]) if chosen else {"rows": None}
    return page | {"groups": await groups(visit.call)}


async def distance(visit: Visit) -> Context:
    query = visit.query(prices.RecentForGroup)
    chosen = visit.call.caller.group or query.group
    reports = (await prices.reports(visit.call, visit.index["index"], query))["items"] if chosen else []
    days = {report["date"]: {line["tenor"]: line for line in report["lines"]} for report in reports}
    key_tenors = [line["tenor"] for report in reports[-1:] for line in report["lines"] if line["threshold_bp"]]
    return {
        "group": chosen,
        "groups": await groups(visit.call),
        "reports": reports,
        "days": days,
        "tenors": sorted({tenor for lines in days.values() for tenor in lines}, key=parse_tenor),
        "reaches": charts.reaches,
        "plots": {
            tenor: charts.distances(tenor, {day: lines[tenor] for day, lines in days.items() if tenor in lines})
            for tenor in key_tenors
        },
    }
