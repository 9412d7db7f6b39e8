"""The pages and forms by which the service is run."""

from dataclasses import replace

from contrib.json_text import to_json
from contrib.operations import curves, holidays, members, specifications, tokens
from contrib.operations.call import Upload
from contrib.operations.declarations import Filed
from contrib.operations.shapes import Loaded
from contrib.pages.forms import Form
from contrib.pages.serving import Context
from contrib.pages.views.common import every_member, page_of
from contrib.pages.visit import Visit
from crossing.errors import Invalid, quoted

_MOST_NOTES = 20


async def roster(visit: Visit) -> Context:
    return await page_of(visit, members.find, order="oldest") | await _member_ids(visit)


async def issued_tokens(visit: Visit) -> Context:
    return await page_of(visit, tokens.find) | await _member_ids(visit)


async def data(visit: Visit) -> Context:
    return {"levels": [await curves.levels(visit.call, each["index"]) for each in visit.status["indices"]]}


async def specification(visit: Visit) -> Context:
    shown = await specifications.show(visit.call, visit.query(specifications.OnDay))
    return {**shown, "parameters": list(dict.fromkeys(key for keys in shown["indices"].values() for key in keys))}


async def holiday_changes(visit: Visit) -> Context:
    return {"rows": (await holidays.find(visit.call))["items"]}


async def _member_ids(visit: Visit) -> Context:
    return {"members": [each["member"] for each in await every_member(visit.call)]}


def loaded_news(loaded: Loaded) -> list[str]:
    notes = loaded["skipped"]
    rest = [f"And {len(notes) - _MOST_NOTES:,} more notes."] if len(notes) > _MOST_NOTES else []
    return [f"Stored: {loaded['stored']:,}. Already known: {loaded['unchanged']:,}.", *notes[:_MOST_NOTES], *rest]


def filed_news(filed: Filed) -> list[str]:
    waiting = f"Waiting for the clearing house's decision: {len(filed['requests'])}."
    return [f"In effect: {filed['stored']}. Already known: {filed['unchanged']}. {waiting}"]


def as_declaration(form: Form) -> Form:
    row = {name: form.fields.get(name, "") for name in ("kind", "group", "index", "start", "end", "value", "reason")}
    return Form(file=Upload(to_json([row]), "application/json"))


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
