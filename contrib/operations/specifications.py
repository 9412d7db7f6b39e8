"""The Operational Specifications, and changing them with notice to members (60A(p))."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Annotated, Any

from pydantic import BaseModel, Field, StringConstraints
from typing_extensions import TypedDict

from contrib.common.access import MEMBERS, STAFF, Role
from contrib.messages import decisions
from contrib.operations.call import Call, operation
from contrib.operations.filing import ask, declare
from contrib.operations.models import Body, Day, Prose
from contrib.service.core import Change
from contrib.store import clock, inputs, quotes
from contrib.store.requests import Request, RequestKind
from contrib.views.requests import RequestView, describe_declaration
from contrib.views.specification import section_values
from crossing.dates import DAY, quarter_of
from crossing.declarations import Declaration, Kind
from crossing.errors import Invalid, at, quoted
from crossing.rulebook import Rulebook, SpecVersion
from crossing.spec import INDEX_KEYS, IndexSpec
from crossing.spec_changes import describe_changes, idle_keys
from crossing.spec_file import merge_layers
from crossing.toml_limits import check_toml


class OnDay(BaseModel):
    date: Day | None = Field(None, description="Today unless told.")


class VersionView(TypedDict):
    version: int
    start: date | None
    index_starts: dict[str, date]
    text: str
    reversed: bool
    """It was reversed before it started, and never applies."""


class SpecificationView(TypedDict):
    indices: dict[str, dict[str, Any]]
    sections: dict[str, dict[str, Any]]
    """The keys that belong to no index."""
    versions: list[VersionView]


class NewSpecification(Body):
    text: Annotated[str, StringConstraints(min_length=1, max_length=100_000)] = Field(
        description="TOML, laid over the specification as it stands. A new `[index.NAME]` launches that index."
    )
    reason: Prose = Field(description="Members are told this, so it must name no group.")
    start: Day | None = Field(None, description="A future day. Leave it out, with `urgent`, to start at once.")
    urgent: bool = Field(False, description="For law, regulation, or the clearing house's solvency or integrity.")
    estimates: dict[str, dict[str, Annotated[int, Field(ge=0, lt=10**9)]]] = Field(
        {}, description="For a launch (60A(d)): by index, each group's estimated aggregate."
    )


@operation(*MEMBERS, *STAFF)
async def show(call: Call, query: OnDay) -> SpecificationView:
    """Each index's parameters on a day, and every version of the specification, those still to start included."""
    rulebook = call.facts.rulebook
    merged = {index: merge_layers(rulebook.layers(index, query.date or call.today(index))) for index in rulebook.latest}
    return {
        "indices": {index: _with_defaults(layers[index]) for index, layers in merged.items() if index in layers},
        "sections": section_values(rulebook, query.date or call.now.date()),
        "versions": [
            {
                "version": number,
                "start": None if version.start == date.min else version.start,
                "index_starts": dict(version.index_starts),
                "text": version.text,
                "reversed": bool(version.reversed),
            }
            for number, version in enumerate(rulebook.versions, 1)
        ],
    }


def _with_defaults(written: dict[str, Any]) -> dict[str, Any]:
    return written | {name: key.value.write(key.default) for name, key in INDEX_KEYS.items() if name not in written}


@operation(Role.OPERATOR)
async def propose(call: Call, body: NewSpecification) -> RequestView:
    """Propose a new specification, from a future day or, urgently, at once. A second person must approve."""
    async with call.change() as change:
        rulebook, estimates = await _prepare(change, body)
        old, version = change.facts.rulebook, rulebook.versions[-1]
        changes = [
            *(describe_changes(old, version) or ["No value changes."]),
            *map(describe_declaration, estimates),
            *(f"Note: {note}" for note in idle_keys(old, version)),
        ]
        summary = f"change the specification {f'from {body.start}' if body.start else 'at once'}"
        return await ask(
            change, RequestKind.SPECIFICATION, summary, body.reason, body.model_dump(mode="json") | {"changes": changes}
        )


async def publish(change: Change, request: Request, reason: str) -> None:
    proposal = NewSpecification.model_validate({key: each for key, each in request.payload.items() if key != "changes"})
    rulebook, estimates = await _prepare(change, proposal)
    version = rulebook.versions[-1]
    changes = describe_changes(change.facts.rulebook, version)
    await inputs.add_specification(change, version)
    await clock.open_schedules(change, rulebook.latest)
    await declare(change, estimates)
    starts = ", ".join(f"{index} from {day}" for index, day in version.index_starts.items())
    news = decisions.to_every_group(
        change.facts,
        change.now.date(),
        "specification",
        "Change to the Operational Specifications",
        f"Under Regulation 60A(p), version {len(rulebook.versions)} of the specification applies "
        + (f"from {proposal.start}." if proposal.start else f"at once, as a matter of urgency: {starts}."),
        f"The reason: {proposal.reason}",
        "\n".join(changes) or "No value changes.",
        f"The new version reads:\n\n{version.text}",
    )
    await change.send(news)


async def _prepare(change: Change, proposal: NewSpecification) -> tuple[Rulebook, list[Declaration]]:
    """The rulebook as it would be, and the estimates to declare. Checked when proposed, and again when approved."""
    facts, now, old = change.facts, change.now, change.facts.rulebook
    if proposal.urgent == bool(proposal.start):
        raise Invalid("give either a start, which must be a future day, or urgent to start at once (60A(p))")
    with at("text"):
        check_toml(proposal.text)
        draft = old.amended(SpecVersion(proposal.text, proposal.start or now.date() - DAY))
    todays = {index: draft.day_of(index, now) for index in draft.latest}
    if proposal.start and proposal.start <= max(*todays.values(), *(old.day_of(index, now) for index in old.latest)):
        raise Invalid(f"start: {proposal.start} is not a future day, so members would have no notice (60A(p))")
    version = draft.versions[-1]
    if proposal.urgent:
        starts = {index: await _first_safe_day(change, draft, index) for index in draft.latest}
        version = replace(version, start=max(starts.values()), index_starts=starts)
    estimates = []
    for index, counts in proposal.estimates.items():
        if index not in draft.latest:
            raise Invalid(f"estimates: unknown index {quoted(index)}")
        quarter = quarter_of(version.index_starts.get(index, version.start))
        estimates += [
            Declaration(Kind.ESTIMATE, group, index, quarter, value=str(count)) for group, count in counts.items()
        ]
    with at("estimates"):
        for estimate in estimates:
            estimate.check_against(facts.roster)
    new = old.amended(version)
    for index in new.latest:
        _check_order(new, index, version.index_starts.get(index, version.start))
    return new, estimates


def _check_order(rulebook: Rulebook, index: str, day: date) -> None:
    opening, cutoff = rulebook.window(index, day)
    if opening >= cutoff:
        raise Invalid(
            f"text: the {index} close of {day} would not come after that of the day before: move it in two steps"
        )


async def _first_safe_day(change: Change, new: Rulebook, index: str) -> date:
    """Today, if its close is still to come and every receipt already given for it stays true. Otherwise a later day."""
    old, now = change.facts.rulebook, change.now
    day = (old if index in old.latest else new).day_of(index, now)
    before, after = old.spec_on(index, day), new.spec_for(index, day)
    if before and _same_day(before, after, day) and now < before.cutoff(day):
        asks_more = not (after.key_tenors.keys() <= before.key_tenors.keys() and after.tenor_set >= before.tenor_set)
        if not asks_more and after.cutoff(day) >= before.cutoff(day):
            return day
        if asks_more and await quotes.any_since(change.db, index, change.facts.roster, before.opening(day)):
            day += DAY
    elif before:
        day += DAY
    while (spec := new.spec_for(index, day)).cutoff(day) - now <= timedelta(minutes=spec.reminder_minutes):
        day += DAY  # banks get at least a reminder's warning of a close that is new, earlier or wants more
    return day


def _same_day(before: IndexSpec, after: IndexSpec, day: date) -> bool:
    return (before.time_zone, before.opening(day), before.calendar) == (
        after.time_zone,
        after.opening(day),
        after.calendar,
    )
