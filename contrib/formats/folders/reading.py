"""A replay folder: read, checked, and run through the rules."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from contrib.formats.bulk import in_bulk
from contrib.formats.files import read_bytes, read_spec_file
from contrib.formats.folders import dated_files
from contrib.formats.folders.contents import Folder
from contrib.formats.folders.exported import read_export
from contrib.formats.folders.finding import find_file, is_table, list_files
from contrib.formats.folders.history import shelve_quote_history
from contrib.formats.notes import Notes
from contrib.formats.problems import Problems
from contrib.formats.records.parsed import Parsed
from contrib.formats.records.reading import parse_declarations, parse_members, scan_contracts
from contrib.formats.scratch import Spool
from crossing.alternative import AlternativeRate
from crossing.calendars import LAST_YEAR
from crossing.contracts import Contract, EconomicTerms, Turnover
from crossing.declarations import Declarations
from crossing.eligibility import check_contracts, doubt_about
from crossing.errors import Invalid, at, quoted
from crossing.facts import Facts
from crossing.members import Roster
from crossing.rulebook import Rulebook
from crossing.spec import Specification

T = TypeVar("T")

_FAR_YEARS = 10
_NAMES = ("members.csv", "contracts.csv", "quotes.csv", "alternative.csv", "declarations.csv", "spec.toml")
_FOR_CLEARING = ("prices", "levels", "discount", "overnight", "plans", "forwards", "fx", "fixings")
_TERMS_IGNORED = {f"the column {quoted(name)} was ignored" for name in EconomicTerms._fields}
"""A folder may have these files and columns for other commands, so a replay says nothing of them."""


@in_bulk()
def read_folder(folder: Path, spec: Path | None = None, keep_contracts: bool = True) -> Folder:
    """`spec` is laid over the folder's own specification. Contracts that are not kept are counted."""
    if not folder.is_dir():
        raise Invalid(f"{folder}: is not a folder")
    if (folder / dated_files.SCHEDULE).exists():
        return read_export(folder, spec, keep_contracts)
    files = _Files(folder, spec)
    rulebook = Rulebook.of()
    for path in filter(None, [files.found.get("spec.toml"), spec]):
        rulebook = read_spec_file(path, rulebook)

    indices = rulebook.latest
    roster = Roster(member for _, member in files.rows("members.csv", parse_members, Roster()))
    declarations = []
    if "declarations.csv" in files.found:
        declarations = files.rows("declarations.csv", parse_declarations, indices, roster)
    facts = Facts(rulebook, roster, Declarations(row for _, row in declarations))
    contracts = _Contracts(files, facts)
    kept, turnover = (list(contracts.read()), None) if keep_contracts else ([], Turnover(contracts.read()))
    alternative = _alternative(files, indices) if "alternative.csv" in files.found else []
    submissions = files.told("quotes.csv", shelve_quote_history(files.path("quotes.csv"), rulebook, roster))

    starts = [(number, each.start) for number, each in declarations]
    quoted_years = {day.year for days in submissions.values() for day in days}
    files.check_years({"contracts.csv": contracts.days, "declarations.csv": starts}, quoted_years)
    with at(str(files.path("contracts.csv"))):
        check_contracts(facts, contracts.in_doubt, restrictions=False)
    return Folder(facts, kept, submissions, alternative, None, files.notes, turnover)


def _alternative(files: "_Files", indices: Specification) -> list[AlternativeRate]:
    from contrib.formats.quotes.alternative import read_alternative  # it loads the readers of every desk file

    return files.read("alternative.csv", read_alternative, indices)


class _Contracts:
    """Reads them once, and sets aside what is to be checked when the other files have been read."""

    def __init__(self, files: "_Files", facts: Facts) -> None:
        self._files, self._facts = files, facts
        self.days: Spool[tuple[int, date]] = Spool()
        self.in_doubt: Spool[tuple[int, Contract]] = Spool()

    def read(self) -> Iterator[Contract]:
        files, facts = self._files, self._facts
        is_in_doubt = doubt_about(facts, restrictions=False)
        notes: list[str] = []
        for number, contract in scan_contracts(files.path("contracts.csv"), facts.rulebook.latest, facts.roster, notes):
            self.days.append((number, contract.cleared_on))
            if is_in_doubt(contract):
                self.in_doubt.append((number, contract))
            yield contract
        files.tell("contracts.csv", notes)


class _Files:
    """The folder's files, in any letter case and as any kind of table, and what was ignored in or among them."""

    def __init__(self, folder: Path, spec: Path | None) -> None:
        self._folder = folder
        self.notes: list[str] = []
        paths = list_files(folder)
        others = [path for path in paths if path.name in _NAMES or not (spec and path.resolve() == spec.resolve())]
        self.found = {name: path for name in _NAMES if (path := find_file(folder, name, others))}
        for path in others:
            stem = path.name.lower().partition(".")[0]
            near = get_close_matches(stem, [Path(name).stem for name in _NAMES], cutoff=0.7)
            if path not in self.found.values() and stem not in _FOR_CLEARING and (near or is_table(path)):
                self.notes.append(f"the file {quoted(path.name)} was ignored: a replay reads {', '.join(_NAMES)}")

    def path(self, name: str) -> Path:
        return self.found.get(name, self._folder / name)

    def read(self, name: str, reader: Callable[..., tuple[T, list[str]]], *args: Any) -> T:
        data = read_bytes(path := self.path(name))
        with at(str(path)):
            return self.told(name, reader(data, *args))

    def told(self, name: str, read: tuple[T, list[str]]) -> T:
        found, notes = read
        self.tell(name, notes)
        return found

    def tell(self, name: str, notes: Iterable[str]) -> None:
        self.notes += [f"{self.path(name).name}: {note}" for note in notes if note.lower() not in _TERMS_IGNORED]

    def rows(self, name: str, parse: Callable[..., Parsed[T]], *args: Any) -> list[tuple[int, T]]:
        return self.read(name, lambda data: ((parsed := parse(data, *args)).rows, parsed.notes))

    def check_years(self, dated: Mapping[str, Iterable[tuple[int, date]]], quoted_years: set[int]) -> None:
        """A row dated far from everything else in the folder most likely has a mistyped year."""
        near = _within_reach(quoted_years, {day.year for rows in dated.values() for _, day in rows})
        for name, rows in dated.items():
            path, problems, notes = self.path(name), Problems(), Notes()
            for number, day in rows:
                if day.year > LAST_YEAR:
                    problems.add(f"{path}: row {number}", f"{day} is long after the last quote: check its year")
                elif near and day.year not in near and not self._is_doubted(path, day):
                    gap = min(abs(day.year - year) for year in near)
                    note = f"row {number}: {day} was taken, but is {gap} years from the rest of the folder"
                    notes.add("doubtful years", f"{note}: check its year")
            problems.raise_any()
            self.notes += [f"{path.name}: {note}" for note in notes]

    def _is_doubted(self, path: Path, day: date) -> bool:
        """Whether the file's own reader has said so already."""
        return any(note.startswith(path.name) and f"{day} was taken, but" in note for note in self.notes)


def _within_reach(start: set[int], others: set[int]) -> set[int]:
    """The years that can be reached from some, by steps of less than `_FAR_YEARS`."""
    reached = set(start)
    while more := {year for year in others - reached if any(abs(year - each) < _FAR_YEARS for each in reached)}:
        reached |= more
    return reached
