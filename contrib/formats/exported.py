"""A folder that `crossing export` wrote."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from contrib.formats import dated_files
from contrib.formats.alternative import read_alternative
from contrib.formats.files import read_bytes, read_spec_file
from contrib.formats.folder_contents import Folder
from contrib.formats.history import read_quote_history
from contrib.formats.records import read_contracts, read_declarations, read_members
from crossing.declarations import Declarations
from crossing.eligibility import check_contracts
from crossing.errors import Invalid, at
from crossing.facts import Facts
from crossing.members import Roster
from crossing.rulebook import Rulebook

T = TypeVar("T")


def read_export(folder: Path, spec: Path | None = None) -> Folder:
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
