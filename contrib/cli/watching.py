"""`crossing replay --warnings`."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from contrib.formats.clearing.folder import ClearingFolder
from contrib.terminal.output import tell
from contrib.views.findings import FindingView, finding_view
from crossing.basis import facts_of_close
from crossing.close import Close
from crossing.facts import Facts
from crossing.replay import Step
from crossing.surveillance import Limits, Observation, examine
from crossing.surveillance.positions import house_positions

_READ_HERE = "contracts.csv: the column "


class Watch:
    """Is fed each close in turn, and keeps only as many as the rules look at."""

    def __init__(self, path: Path, spec: Path | None, facts: Facts, steps: Mapping[str, Sequence[Step]]) -> None:
        self._facts, self._steps = facts, steps
        self._limits = {index: facts.rulebook.section(Limits, own[-1].day) for index, own in steps.items() if own}
        self._closes = {index: deque[Close](maxlen=limits.reach) for index, limits in self._limits.items()}
        self._folder = ClearingFolder(path, spec)
        self._inputs = self._folder.inputs_but_prices()

    def see(self, close: Close) -> None:
        self._closes[close.index].append(close)

    def still_ignored(self, notes: Iterable[str]) -> list[str]:
        """Of what a plain replay ignores, that which positions do not need either."""
        own = [note for note in notes if not note.lower().startswith(_READ_HERE)]
        return list(dict.fromkeys([*own, *self._folder.notes]))

    def warnings(self) -> list[FindingView]:
        """As they stand after each index's last close."""
        for doubt in dict.fromkeys(self._folder.doubts):
            tell(f"Warning: {doubt}")
        book = self._inputs.book
        if lacking := int((~book.valued).sum()):
            tell(f"Note: {lacking:,} of {len(book):,} contracts lack terms, so they are in no group's position.")
        return [
            finding_view(index, finding)
            for index, limits in self._limits.items()
            for finding in examine(list(self._observations(index)), limits)
        ]

    def _observations(self, index: str) -> Iterator[Observation]:
        steps, estimated = {step.day: step for step in self._steps[index] if not step.is_panel}, 0
        for close in self._closes[index]:
            step, facts = steps[close.day], self._facts
            if step.as_of is not None:
                facts = facts_of_close(facts, index, step.day, step.as_of, step.basis)
            positions = house_positions(self._inputs, close, facts.roster)
            estimated += positions.estimated
            yield Observation.of(close, positions.by_group)
        if estimated:
            tell(
                f"Note: {index} positions were estimated from the contracts' terms at {estimated} closes, "
                "for want of a level or a discount curve."
            )
