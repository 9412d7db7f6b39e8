"""A replay folder: read, checked, and run through the rules."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from contrib.formats.files import read_bytes, read_spec_file
from contrib.formats.folders import dated_files
from contrib.formats.folders.contents import Folder
from contrib.formats.folders.exported import read_export
from contrib.formats.folders.finding import find_file, is_table, list_files
from contrib.formats.folders.history import shelve_quote_history
from contrib.formats.notes import Notes
from contrib.formats.problems import Problems
from contrib.formats.quotes.alternative import read_alternative
from contrib.formats.records.parsed import Parsed
from contrib.formats.records.reading import parse_contracts, parse_declarations, parse_members
from crossing.calendars import LAST_YEAR
from crossing.contracts import EconomicTerms
from crossing.declarations import Declarations
from crossing.eligibility import check_contracts
from crossing.errors import Invalid, at, quoted
from crossing.facts import Facts
from crossing.members import Roster
from crossing.rulebook import Rulebook

T = TypeVar("T")

_FAR_YEARS = 10
_NAMES = ("members.csv", "contracts.csv", "quotes.csv", "alternative.csv", "declarations.csv", "spec.toml")
_FOR_CLEARING = ("prices", "levels", "discount", "overnight", "plans", "forwards", "fx", "fixings")
_TERMS_IGNORED = {f"the column {quoted(name)} was ignored" for name in EconomicTerms._fields}
"""A folder may have these files and columns for other commands, so a replay says nothing of them."""


def read_folder(folder: Path, spec: Path | None = None) -> Folder:
    """`spec` is laid over the folder's own specification."""
    if not folder.is_dir():
        raise Invalid(f"{folder}: is not a folder")
    if (folder / dated_files.SCHEDULE).exists():
        return read_export(folder, spec)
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
    contracts = files.rows("contracts.csv", parse_contracts, indices, roster)
    alternative = files.read("alternative.csv", read_alternative, indices) if "alternative.csv" in files.found else []
    submissions = files.told("quotes.csv", shelve_quote_history(files.path("quotes.csv"), rulebook, roster))

    dated = {
        "contracts.csv": [(number, each.cleared_on) for number, each in contracts],
        "declarations.csv": [(number, each.start) for number, each in declarations],
    }
    files.check_years(dated, {day.year for days in submissions.values() for day in days})
    with at(str(files.path("contracts.csv"))):
        check_contracts(facts, contracts, restrictions=False)
    return Folder(facts, [contract for _, contract in contracts], submissions, alternative, None, files.notes)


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
        self.notes += [f"{self.path(name).name}: {note}" for note in notes if note.lower() not in _TERMS_IGNORED]
        return found

    def rows(self, name: str, parse: Callable[..., Parsed[T]], *args: Any) -> list[tuple[int, T]]:
        return self.read(name, lambda data: ((parsed := parse(data, *args)).rows, parsed.notes))

    def check_years(self, dated: Mapping[str, Sequence[tuple[int, date]]], quoted_years: set[int]) -> None:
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
