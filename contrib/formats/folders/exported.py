"""A folder that `crossing export` wrote, in this release or an earlier one."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Literal, TypeVar

from contrib.formats.bulk import in_bulk
from contrib.formats.files import read_bytes, read_spec_file
from contrib.formats.folders import dated_files
from contrib.formats.folders.contents import Folder
from contrib.formats.tables.strict_csv import day, entry_number, is_true, one_of, read_strictly
from crossing.alternative import AlternativeRate
from crossing.contracts import Contract
from crossing.declarations import Declaration, Declarations, Kind
from crossing.errors import Invalid, at, quoted
from crossing.facts import Facts
from crossing.members import Member, Roster
from crossing.rates import Rate, parse_rate
from crossing.replay import Step
from crossing.rulebook import Rulebook
from crossing.snap import Submission
from crossing.tenor import Tenor, parse_tenor

T = TypeVar("T")

COLUMNS = {
    "members.csv": (("member", "group", "name", "kind", "email", "recorded"), ("reversed", "resigned")),
    "declarations.csv": (("kind", "group", "index", "start", "end", "value", "reason", "recorded"), ("reversed",)),
    "contracts.csv": (
        ("contract_id", "member", "index", "account", "cleared_on", "notional", "maturity", "package", "recorded"),
        ("reversed",),
    ),
    "alternative.csv": (("date", "index", "tenor", "rate", "recorded"), ("reversed",)),
    "quotes.csv": (("received_at", "member", "index", "tenor", "rate", "recorded"), ("group",)),
}
"""Each file's columns: those of every export, and those that release 0.1.0 did not write."""

_MEMBER_KINDS: tuple[Literal["SCM", "FCM"], ...] = ("SCM", "FCM")
_ACCOUNTS: tuple[Literal["H", "C"], ...] = ("H", "C")


@in_bulk()
def read_export(folder: Path, spec: Path | None = None) -> Folder:
    """`spec` is laid over every version of the folder's own specification."""

    def read(name: str, reader: Callable[[bytes], T]) -> T:
        data = read_bytes(folder / name)
        with at(str(folder / name)):
            return reader(data)

    def rows(name: str, make: Callable[..., T]) -> list[T]:
        columns, added = COLUMNS[name]
        return read(name, lambda data: list(read_strictly(data, columns, make, added)))

    versions = read(dated_files.SPECIFICATIONS, lambda data: dated_files.read_specifications(data, folder)).versions
    rulebook = Rulebook(versions, read(dated_files.HOLIDAYS, dated_files.read_holidays))
    if spec:
        rulebook = read_spec_file(spec, rulebook)
    facts = Facts(rulebook, Roster(rows("members.csv", _member)), Declarations(rows("declarations.csv", _declaration)))
    schedule = read(dated_files.SCHEDULE, lambda data: dated_files.read_schedule(data, rulebook.latest))
    sent = read("quotes.csv", lambda data: _read_quotes(data, facts.roster))
    submissions = {index: _by_close(facts, index, steps, sent.get(index, [])) for index, steps in schedule.items()}
    return Folder(
        facts, rows("contracts.csv", _contract), submissions, rows("alternative.csv", _alternative), schedule, []
    )


def _member(
    id: str, group: str, name: str, kind: str, email: str, recorded: str, reversed: str, resigned: str
) -> Member:
    entries = entry_number(recorded), entry_number(reversed)
    return Member(id, group, name, one_of(kind, _MEMBER_KINDS), email or None, *entries, is_true(resigned))


def _declaration(
    kind: str, group: str, index: str, start: str, end: str, value: str, reason: str, recorded: str, reversed: str
) -> Declaration:
    first = _instant(start) if kind == Kind.CORRUPTED else day(start)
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


def _instant(text: str) -> datetime:
    if (instant := datetime.fromisoformat(text)).tzinfo is None:
        raise Invalid(f"{quoted(text)} has no offset")
    return instant


def _read_quotes(data: bytes, roster: Roster) -> dict[str, list[Submission]]:
    """Each index's submissions, in order of time. Consecutive rows of one instant and sender make one."""
    sent: dict[str, list[Submission]] = {}
    members = {member.id for member in roster.history}
    tenors, rates = cache(parse_tenor), cache(parse_rate)
    last: tuple[str, ...] = ()
    quotes: dict[Tenor, Rate] = {}

    def add(received_at: str, member: str, index: str, tenor: str, rate: str, _recorded: str, group: str) -> None:
        nonlocal last, quotes
        if (received_at, member, index, group) != last:
            if member not in members:
                raise Invalid(f"unknown member {quoted(member)}")
            last, quotes = (received_at, member, index, group), {}
            sent.setdefault(index, []).append(Submission(_instant(received_at), member, quotes, group or None))
        quotes[tenors(tenor)] = rates(rate)

    columns, added = COLUMNS["quotes.csv"]
    for _ in read_strictly(data, columns, add, added):
        pass
    return {index: sorted(own, key=attrgetter("received_at")) for index, own in sent.items()}


def _by_close(
    facts: Facts, index: str, steps: Iterable[Step], sent: Sequence[Submission]
) -> Mapping[date, Sequence[Submission]]:
    """What each close took, as it took it. One with no basis went by the roster, and from its day's own opening."""
    instants, taken = [each.received_at for each in sent], {}
    for step in steps:
        if not step.is_panel:
            rulebook = facts.rulebook.known_at(step.basis.members_as_of if step.basis else step.as_of or 0)
            since, cutoff = rulebook.window(index, step.day)
            if not step.basis:
                since = rulebook.spec_for(index, step.day).opening(step.day)
            own = sent[bisect_left(instants, since) : bisect_left(instants, cutoff)]
            taken[step.day] = own if step.basis else [each._replace(group=None) for each in own]
    return taken
