"""Running the rules over many days, with no service."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from crossing.alternative import AlternativeRate
from crossing.basis import Basis, facts_of_close
from crossing.close import Close, run_close
from crossing.contracts import Contract, Turnover
from crossing.dates import add_months, days, quarter_of
from crossing.facts import Facts
from crossing.panel import Panel, determine_panel
from crossing.record import LATEST, stands_at
from crossing.snap import Submission


@dataclass(frozen=True, slots=True)
class Step:
    """A panel to determine or a close to run, knowing the record up to an entry, or all of it."""

    is_panel: bool
    day: date
    as_of: int | None = None
    basis: Basis | None = None


def plan(facts: Facts, index: str, first: date, last: date) -> Iterator[Step]:
    """A panel for each quarter that the days touch, and a close on each business day."""
    for day in days(first, last):
        if day == first or (day.day == 1 and day == quarter_of(day)):
            yield Step(True, day)
        if facts.rulebook.closes_on(index, day):
            yield Step(False, day)


def panel_entries(steps: Iterable[Step]) -> set[int]:
    """The entries as of which these steps count contracts."""
    return {step.as_of for step in steps if step.is_panel and step.as_of is not None}


def replay(
    facts: Facts,
    index: str,
    steps: Iterable[Step],
    contracts: Iterable[Contract] | Turnover,
    submissions: Mapping[date, Sequence[Submission]],
    alternative: Iterable[AlternativeRate],
) -> Iterator[Panel | Close]:
    """One index's panels and closes, in order. Each close uses the panel determined last before it."""
    if not isinstance(contracts, Turnover):
        steps = list(steps)
        contracts = Turnover((each for each in contracts if each.index_name == index), panel_entries(steps))
    alternative_by_day: dict[date, list[AlternativeRate]] = defaultdict(list)
    for row in alternative:
        if row.index_name == index:
            alternative_by_day[row.day].append(row)

    panels: list[Panel] = []
    last: Close | None = None
    for step in steps:
        as_of = LATEST if step.as_of is None else step.as_of
        known = facts if step.as_of is None else facts_of_close(facts, index, step.day, as_of, step.basis)
        if step.is_panel:
            year = [add_months(quarter_of(step.day), -back) for back in (3, 6, 9, 12)]
            panels.append(determine_panel(known, index, step.day, contracts.volumes(index, year, as_of), panels))
            yield panels[-1]
        elif panels[-1].providers:
            rates = {row.tenor: row.rate for row in alternative_by_day.get(step.day, ()) if stands_at(row, as_of)}
            last = run_close(known, panels[-1], step.day, submissions.get(step.day, ()), rates, last)
            yield last
