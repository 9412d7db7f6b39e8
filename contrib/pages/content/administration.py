"""The pages and forms by which the service is run."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from contrib.operations import contracts, curves, holidays, members, moves, record, reversals, specifications, tokens
from contrib.pages.content.common import every_member, first_of, groups, page_of
from contrib.pages.forms import Form, arguments_for
from contrib.pages.serving import Context
from contrib.pages.visit import Visit
from contrib.views.specification import index_rows, section_rows
from crossing.errors import Invalid, quoted
from crossing.spec_changes import method_advice

_MOST_NOTES = 20


async def roster(visit: Visit) -> Context:
    return (
        await page_of(visit, members.find, order="oldest")
        | await _member_ids(visit)
        | {"groups": await groups(visit.call), "planned": (await moves.planned(visit.call))["items"]}
    )


async def issued_tokens(visit: Visit) -> Context:
    return await page_of(visit, tokens.find) | await _member_ids(visit) | await tokens.policy(visit.call)


async def cleared_contracts(visit: Visit) -> Context:
    return await page_of(visit, contracts.find, order="oldest")


async def entry(visit: Visit) -> Context:
    """The one that the address names, or else the latest."""
    [latest] = (await first_of(visit.call, record.entries, order="newest", limit=1))["rows"]
    asked = {"number": latest["number"]} | visit.asked
    return {"item": await reversals.show(visit.call, **arguments_for(reversals.show, asked))}


async def data(visit: Visit) -> Context:
    return {"levels": [await curves.levels(visit.call, each["index"]) for each in visit.status["indices"]]}


async def specification(visit: Visit) -> Context:
    call, query = visit.call, visit.query(specifications.OnDay)
    shown, rulebook = await specifications.show(call, query), call.facts.rulebook
    in_force = {index: rulebook.spec_for(index, query.date or call.today(index)) for index in shown["indices"]}
    return {
        **shown,
        "index_rows": index_rows(in_force),
        "section_rows": section_rows(rulebook, query.date or call.now.date()),
        "advice": method_advice(rulebook),
    }


async def holiday_changes(visit: Visit) -> Context:
    return {"rows": (await holidays.find(visit.call))["items"]}


async def _member_ids(visit: Visit) -> Context:
    return {"members": [each["member"] for each in await every_member(visit.call)]}


def loaded_news(loaded: Mapping[str, Any]) -> list[str]:
    verb = "Nothing was stored. It would store" if loaded.get("dry_run") else "Stored"
    return [f"{verb}: {loaded['stored']:,}. Already known: {loaded['unchanged']:,}.", *_details(loaded)]


def filed_news(filed: Mapping[str, Any]) -> list[str]:
    if filed.get("dry_run"):
        return loaded_news(filed)
    waiting = f"Waiting for the clearing house's decision: {len(filed['requests'])}."
    return [f"In effect: {filed['stored']}. Already known: {filed['unchanged']}. {waiting}", *_details(filed)]


def _details(loaded: Mapping[str, Any]) -> Iterator[str]:
    for lines, label in ((loaded.get("changes", []), ""), (loaded["skipped"], "Skipped: ")):
        yield from (label + line for line in lines[:_MOST_NOTES])
        if len(lines) > _MOST_NOTES:
            yield f"And {len(lines) - _MOST_NOTES:,} more."
    yield from (f"Waiting for approval: {request['summary']}." for request in loaded.get("requests", ()))
    if loaded.get("entry"):
        yield f"This is entry {loaded['entry']} on the record."


def holiday_news(changed: holidays.HolidayView) -> list[str]:
    return ["Proposed. A second person must approve it." if "request" in changed else "The calendar now says so."]


def revoked_news(revoked: tokens.RevokedToken) -> list[str]:
    issued = [f"{each['name']} ({each['role']})" for each in revoked["issued"]]
    review = [f"It issued these, which still work: {', '.join(issued)}."] if issued else []
    return ["The token is revoked, and whoever signed in with it is signed out.", *review]


def with_chosen_rows(form: Form) -> Form:
    rows, ids = form.fields.get("rows", "").replace(",", " ").split(), form.fields.get("ids", "").splitlines()
    return _with(form, rows=rows or None, ids=[each.strip() for each in ids if each.strip()] or None)


def with_prices(form: Form) -> Form:
    pairs = [line.replace("=", " ").split() for line in form.fields.get("prices", "").splitlines() if line.strip()]
    if any(len(pair) != 2 for pair in pairs) or len({pair[0] for pair in pairs}) < len(pairs):
        raise Invalid("New prices: give each tenor once, on a line with its rate, like 10Y 3.045")
    return _with(form, prices=dict(pairs))


def with_file_name(form: Form) -> Form:
    if not form.file:
        raise Invalid("No document was chosen.")
    return Form({"name": form.file_name}, form.file)


def with_notices(form: Form) -> Form:
    return _with(form, notices=form.fields.get("notices", "").replace(",", " ").split())


def with_expiry(form: Form) -> Form:
    day = form.fields.get("expires_on")
    return _with(form, expires_at=f"{day}T00:00:00Z" if day else "")


def with_estimates(form: Form) -> Form:
    estimates: dict[str, dict[str, str]] = {}
    for line in filter(str.strip, form.fields.get("estimates", "").splitlines()):
        index, _, rest = line.replace("\t", ",").partition(",")
        group, _, count = rest.rpartition(",")
        if not group.strip():
            raise Invalid(f"estimates: {quoted(line)} must be an index, a group and a count, with commas between")
        estimates.setdefault(index.strip(), {})[group.strip()] = count.strip()
    return _with(form, estimates=estimates)


def _with(form: Form, **fields: object) -> Form:
    return replace(form, fields=form.fields | fields)
