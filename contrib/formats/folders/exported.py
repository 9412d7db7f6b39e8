"""A folder that `crossing export` wrote, in this release or an earlier one."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Literal, TypeVar

from contrib.formats.bulk import in_bulk
from contrib.formats.files import read_bytes, read_spec_file
from contrib.formats.folders import dated_files, exported_quotes
from contrib.formats.folders.contents import Folder
from contrib.formats.tables.on_disk import lines_of, start_if_utf8
from contrib.formats.tables.strict_csv import day, entry_number, instant, is_true, one_of, read_strictly
from crossing.alternative import AlternativeRate
from crossing.contracts import Contract, EconomicTerms, Turnover
from crossing.declarations import Declaration, Declarations, Kind
from crossing.errors import at
from crossing.facts import Facts
from crossing.members import Member, Roster
from crossing.rates import parse_rate
from crossing.replay import panel_entries
from crossing.rulebook import Rulebook
from crossing.tenor import parse_tenor

T = TypeVar("T")

COLUMNS = {
    "members.csv": (("member", "group", "name", "kind", "email", "recorded"), ("reversed", "resigned")),
    "declarations.csv": (("kind", "group", "index", "start", "end", "value", "reason", "recorded"), ("reversed",)),
    "contracts.csv": (
        ("contract_id", "member", "index", "account", "cleared_on", "notional", "maturity", "package", "recorded"),
        ("reversed", *EconomicTerms._fields),
    ),
    "alternative.csv": (("date", "index", "tenor", "rate", "recorded"), ("reversed",)),
    "quotes.csv": (exported_quotes.COLUMNS, exported_quotes.ADDED),
}
"""Each file's columns: those of every export, and those that release 0.1.0 did not write."""

_MEMBER_KINDS: tuple[Literal["SCM", "FCM"], ...] = ("SCM", "FCM")
_ACCOUNTS: tuple[Literal["H", "C"], ...] = ("H", "C")


@in_bulk()
def read_export(folder: Path, spec: Path | None = None, keep_contracts: bool = True) -> Folder:
    """`spec` is laid over every version of the folder's own specification. Contracts that are not kept are counted."""

    def read(name: str, reader: Callable[[bytes], T]) -> T:
        data = read_bytes(folder / name)
        with at(str(folder / name)):
            return reader(data)

    def rows(name: str, make: Callable[..., T]) -> Iterator[T]:
        path, (columns, added) = folder / name, COLUMNS[name]
        source = lines_of(path) if start_if_utf8(path) else read_bytes(path)
        with at(str(path)):
            yield from read_strictly(source, columns, make, added)

    versions = read(dated_files.SPECIFICATIONS, lambda data: dated_files.read_specifications(data, folder)).versions
    rulebook = Rulebook(versions, read(dated_files.HOLIDAYS, dated_files.read_holidays))
    if spec:
        rulebook = read_spec_file(spec, rulebook)
    facts = Facts(rulebook, Roster(rows("members.csv", _member)), Declarations(rows("declarations.csv", _declaration)))
    schedule = read(dated_files.SCHEDULE, lambda data: dated_files.read_schedule(data, rulebook.latest))
    sent = exported_quotes.shelve_quotes(folder / "quotes.csv", facts.roster)
    submissions = {
        index: exported_quotes.by_close(rulebook, index, steps, sent.get(index, {}))
        for index, steps in schedule.items()
    }
    contracts, entries = rows("contracts.csv", _contract), panel_entries(chain.from_iterable(schedule.values()))
    kept, turnover = (list(contracts), None) if keep_contracts else ([], Turnover(contracts, entries))
    return Folder(facts, kept, submissions, list(rows("alternative.csv", _alternative)), schedule, [], turnover)


def _member(
    id: str, group: str, name: str, kind: str, email: str, recorded: str, reversed: str, resigned: str
) -> Member:
    entries = entry_number(recorded), entry_number(reversed)
    return Member(id, group, name, one_of(kind, _MEMBER_KINDS), email or None, *entries, is_true(resigned))


def _declaration(
    kind: str, group: str, index: str, start: str, end: str, value: str, reason: str, recorded: str, reversed: str
) -> Declaration:
    first = instant(start) if kind == Kind.CORRUPTED else day(start)
    entries = entry_number(recorded), entry_number(reversed)
    return Declaration(one_of(kind, Kind), group, index, first, day(end) if end else None, value, reason, *entries)


def _contract(
    id: str,
    member: str,
    index: str,
    account: str,
    cleared_on: str,
    notional: str,
    maturity: str,
    package: str,
    recorded: str,
    reversed: str,
    *_terms: str,
) -> Contract:
    return Contract(
        id,
        member,
        index,
        one_of(account, _ACCOUNTS),
        day(cleared_on),
        Decimal(notional) if notional else None,
        day(maturity) if maturity else None,
        package or None,
        entry_number(recorded),
        entry_number(reversed),
    )


def _alternative(when: str, index: str, tenor: str, rate: str, recorded: str, reversed: str) -> AlternativeRate:
    return AlternativeRate(
        day(when), index, parse_tenor(tenor), parse_rate(rate), entry_number(recorded), entry_number(reversed)
    )
