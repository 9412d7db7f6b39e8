"""A replay folder: read, checked, and run through the rules."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from contrib.formats import dated_files
from contrib.formats.files import read_bytes, read_spec_file
from contrib.formats.history import read_quote_history
from contrib.formats.records import read_alternative, read_contracts, read_declarations, read_members
from crossing.alternative import AlternativeRate
from crossing.close import Close
from crossing.contracts import Contract
from crossing.dates import quarter_of
from crossing.declarations import Declarations
from crossing.eligibility import check_contracts
from crossing.errors import Invalid, at
from crossing.facts import Facts
from crossing.members import Roster
from crossing.panel import Panel
from crossing.replay import Step, plan, replay
from crossing.rulebook import Rulebook
from crossing.snap import Submission

T = TypeVar("T")


@dataclass(frozen=True)
class Folder:
    facts: Facts
    contracts: Sequence[Contract]
    submissions: Mapping[str, Mapping[date, Sequence[Submission]]]
    alternative: Sequence[AlternativeRate]
    schedule: Mapping[str, Sequence[Step]] | None
    """In an export: the panels and closes that the service ran, and what each knew."""
    skipped: Sequence[str]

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
        for index, own in steps.items():
            yield from replay(self.facts, index, own, self.contracts, self.submissions.get(index, {}), self.alternative)


def _within(step: Step, first: date | None, last: date | None) -> bool:
    earliest = quarter_of(first) if first and step.is_panel else first
    return (earliest or date.min) <= step.day <= (last or date.max)


def read_folder(folder: Path, spec: Path | None = None) -> Folder:
    """`spec` is laid over the folder's own specification."""

    def read(name: str, reader: Callable[..., T], *args: Any) -> T:
        data = read_bytes(folder / name)
        with at(str(folder / name)):
            return reader(data, *args)

    def optional(name: str, reader: Callable[..., T], *args: Any) -> T | None:
        return read(name, reader, *args) if (folder / name).exists() else None

    if not folder.is_dir():
        raise Invalid(f"{folder}: is not a folder")
    if (folder / dated_files.SPECIFICATIONS).exists():
        rulebook = read(dated_files.SPECIFICATIONS, dated_files.read_specifications, folder)
    else:
        rulebook = (
            read_spec_file(folder / "spec.toml", Rulebook.of()) if (folder / "spec.toml").exists() else Rulebook.of()
        )
    rulebook = Rulebook(rulebook.versions, optional(dated_files.HOLIDAYS, dated_files.read_holidays) or ())
    if spec:
        rulebook = read_spec_file(spec, rulebook)

    indices, roster = rulebook.latest, Roster(read("members.csv", read_members))
    schedule = optional(dated_files.SCHEDULE, dated_files.read_schedule, indices)
    declarations = optional("declarations.csv", read_declarations, indices, roster) or []
    facts = Facts(rulebook, roster, Declarations(row for _, row in declarations))
    contracts = read("contracts.csv", read_contracts, indices, roster)
    if schedule is None:  # the service checked an export's, under the specification of their time
        with at(str(folder / "contracts.csv")):
            check_contracts(facts, contracts, restrictions=False)
    alternative, unused = optional("alternative.csv", read_alternative, indices) or ([], [])
    submissions, skipped = read("quotes.csv", read_quote_history, rulebook, roster)
    return Folder(
        facts, [contract for _, contract in contracts], submissions, alternative, schedule, [*skipped, *unused]
    )
