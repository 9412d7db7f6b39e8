"""Which groups must contribute in a quarter (60A(c) to (e))."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import cached_property

from crossing.contracts import Volumes
from crossing.dates import DAY, add_months, next_quarter, quarter_of
from crossing.declarations import Kind
from crossing.facts import Facts
from crossing.spec import IndexSpec


class Status(StrEnum):
    OBLIGED = "obliged"
    RETAINED = "retained"
    RECALLED = "recalled"
    DEFERRED = "deferred"
    BELOW_THRESHOLD = "below_threshold"
    EXEMPT = "exempt"
    NO_SCM = "no_scm"

    @property
    def provides(self) -> bool:
        return self in (Status.OBLIGED, Status.RETAINED, Status.RECALLED)


@dataclass(frozen=True)
class Standing:
    status: Status
    aggregate: int
    estimated: bool
    recent: int
    """Contracts in the last three months."""


@dataclass(frozen=True)
class Panel:
    index: str
    quarter: date
    threshold: int
    standings: Mapping[str, Standing]

    @cached_property
    def providers(self) -> tuple[str, ...]:
        return tuple(sorted(group for group, standing in self.standings.items() if standing.status.provides))

    @property
    def deferred(self) -> tuple[str, ...]:
        return tuple(sorted(group for group, standing in self.standings.items() if standing.status is Status.DEFERRED))


def determine_panel(facts: Facts, index: str, day: date, volumes: Volumes, earlier: Sequence[Panel] = ()) -> Panel:
    """The panel of a day's quarter, under that day's specification. `earlier` is the index's past panels, in order."""
    spec, quarter = facts.rulebook.spec_for(index, day), quarter_of(day)
    earlier = [panel for panel in earlier if panel.quarter < quarter]
    estimates = facts.declarations.estimates(index, quarter)
    groups = facts.roster.groups
    aggregate = {group: estimates.get(group, _cleared(facts, volumes, group, quarter, 4)) for group in groups}
    recent = {group: _cleared(facts, volumes, group, quarter, 1) for group in groups}

    status = _excused(facts, index, quarter)
    ranked = sorted(groups.keys() - status.keys(), key=lambda group: (-aggregate[group], group))
    threshold = _threshold(spec, [aggregate[group] for group in ranked])
    obliged_before = {group for panel in earlier for group in (*panel.providers, *panel.deferred)}
    may_defer = facts.declarations.deferrals(index, quarter) - obliged_before  # 60A(c)(iii): the first time only
    for group in ranked:
        if aggregate[group] <= threshold:
            status[group] = Status.BELOW_THRESHOLD
        else:
            status[group] = Status.DEFERRED if group in may_defer else Status.OBLIGED

    # 60A(c)(iv): a short panel first retains last quarter's providers, then recalls deferred groups.
    last = {panel.quarter: panel.providers for panel in earlier}.get(add_months(quarter, -3), ())
    reserves = [
        (group, Status.RETAINED)
        for group in ranked
        if status[group] is Status.BELOW_THRESHOLD and group in last and recent[group] >= spec.non_trivial_contracts
    ] + [(group, Status.RECALLED) for group in ranked if status[group] is Status.DEFERRED]
    short = spec.minimum_panel - sum(each.provides for each in status.values())
    status.update(reserves[: max(short, 0)])

    standings = {
        group: Standing(status[group], aggregate[group], group in estimates, recent[group]) for group in groups
    }
    return Panel(index, quarter, threshold, standings)


def on_course(facts: Facts, panel: Panel, day: date, volumes: Volumes) -> dict[str, int]:
    """Groups off the panel that will be obliged next quarter if they keep their pace, with the aggregate to expect.

    The pace is that of the quarter so far, and is trusted only from its second month: before that, a busy week would
    be multiplied many times over.
    """
    coming = next_quarter(day)
    elapsed, length = (day - panel.quarter).days, (coming - panel.quarter).days
    projected = {
        (member, quarter): count * length // elapsed if quarter == panel.quarter and elapsed >= 30 else count
        for (member, quarter), count in volumes.items()
    }
    return {
        group: standing.aggregate
        for group, standing in determine_panel(facts, panel.index, coming, projected, [panel]).standings.items()
        if standing.status.provides and group not in panel.providers
    }


def _cleared(facts: Facts, volumes: Volumes, group: str, quarter: date, quarters_back: int) -> int:
    """60A(c)(ii): house contracts of the group's SCM members, up to the Quarter Start Date."""
    window = [add_months(quarter, -3 * back) for back in range(1, quarters_back + 1)]
    return sum(volumes.get((member, each), 0) for member in facts.roster.scms(group) for each in window)


def _excused(facts: Facts, index: str, quarter: date) -> dict[str, Status]:
    exempt = facts.declarations.under(Kind.EXEMPTION, index, quarter, until=next_quarter(quarter) - DAY)
    no_scm = [group for group in facts.roster.groups if not facts.roster.scms(group)]
    return dict.fromkeys(exempt & facts.roster.groups.keys(), Status.EXEMPT) | dict.fromkeys(no_scm, Status.NO_SCM)


def _threshold(spec: IndexSpec, aggregates: Iterable[int]) -> int:
    """60A(e): lowered just enough for a full panel, down to the floor. It is never raised."""
    largest = sorted(aggregates, reverse=True)[: spec.minimum_panel]
    enough = largest[-1] - 1 if len(largest) == spec.minimum_panel else 0
    return min(spec.reporting_threshold, max(enough, spec.threshold_floor))
