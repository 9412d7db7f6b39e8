"""What a replay folder holds, and running it through the rules."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from crossing.alternative import AlternativeRate
from crossing.close import Close
from crossing.contracts import Contract, Turnover
from crossing.dates import quarter_of
from crossing.facts import Facts
from crossing.panel import Panel
from crossing.replay import Step, plan, replay
from crossing.snap import Submission


@dataclass(frozen=True)
class Folder:
    facts: Facts
    contracts: Sequence[Contract]
    submissions: Mapping[str, Mapping[date, Sequence[Submission]]]
    alternative: Sequence[AlternativeRate]
    schedule: Mapping[str, Sequence[Step]] | None
    """In an export: the panels and closes that the service ran, and what each knew."""
    skipped: Sequence[str]
    turnover: Turnover | None = None
    """It stands for the contracts, in a folder that was read without keeping them."""

    def steps(self, first: date | None = None, last: date | None = None) -> dict[str, list[Step]]:
        """What to run for each index: by default, from its first quoted day to its last."""
        if self.schedule is not None:
            return {
                index: [step for step in steps if _within(step, first, last)] for index, steps in self.schedule.items()
            }
        return {
            index: list(plan(self.facts, index, first or min(days), last or max(days)))
            for index in self.facts.rulebook.latest
            if (days := self.submissions.get(index))
        }

    def run(self, steps: Mapping[str, Sequence[Step]]) -> Iterator[Panel | Close]:
        contracts = self.turnover or self.contracts
        for index, own in steps.items():
            yield from replay(self.facts, index, own, contracts, self.submissions.get(index, {}), self.alternative)


def _within(step: Step, first: date | None, last: date | None) -> bool:
    earliest = quarter_of(first) if first and step.is_panel else first
    return (earliest or date.min) <= step.day <= (last or date.max)
