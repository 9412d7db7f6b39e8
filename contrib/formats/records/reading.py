"""Members, contracts and declarations, from a file or a JSON list. One bad row refuses them all.

The `parse_` functions tell what they ignore. The `read_` functions give the rows alone, and honour the `recorded`
column of an export.
"""

import re
from collections.abc import Callable, Container, Hashable, Iterable, Iterator
from datetime import date, datetime
from functools import cache, lru_cache
from itertools import islice
from pathlib import Path
from typing import Literal, TypeVar

from contrib.errors import Forbidden
from contrib.formats.bulk import in_bulk
from contrib.formats.files import read_bytes
from contrib.formats.record_days import RecordDays
from contrib.formats.records.columns import ABSENT, Columns, Records, Source
from contrib.formats.records.header import header_on_disk
from contrib.formats.records.parsed import Parsed
from contrib.formats.values.amounts import Notionals, qualifies_amounts
from contrib.formats.values.cells import name_of, plain
from contrib.formats.values.days import read_instant
from contrib.formats.values.fields import (
    LONGEST_NAME,
    PLACEHOLDERS,
    Ids,
    read_account,
    read_choice,
    read_email,
    read_entry,
    read_id,
    read_lines,
    read_name,
    read_text,
)
from crossing.contracts import Contract
from crossing.declarations import APPOINTMENTS, Declaration, Kind
from crossing.errors import Invalid, at, quoted
from crossing.members import Member, Roster
from crossing.spec import Specification, find_index

T = TypeVar("T")

_MEMBERS = "member group name kind email?"
_CONTRACTS = "contract_id member index account cleared_on notional? maturity? package?"
_DECLARATIONS = "kind group start index? end? value? reason?"

_MEMBER_KINDS: dict[str, Literal["SCM", "FCM"]] = {"scm": "SCM", "fcm": "FCM"}
_DECLARATION_KINDS = {name_of(kind): kind for kind in Kind}

_MOST_NOTIONALS = 4096
"""So many spellings are remembered, as every contract may have its own."""
_ID_TABLE_BYTES = 1 << 21


def parse_members(source: Source, roster: Roster) -> Parsed[Member]:
    """In the order of their rows. Of two rows for one member, the later stands.

    A member keeps the address that the roster has for it where the source has no column, or key, for one.
    """
    records = Records(source, Columns.named(_MEMBERS))
    return _telling_repeats(records, _members(records, roster), lambda member: member.id)


@in_bulk()
def parse_contracts(source: Source, specification: Specification, roster: Roster) -> Parsed[Contract]:
    """Each contract once, with its first row. Its terms are only parsed: eligibility is for the caller to check."""
    records = Records(source, Columns.named(_CONTRACTS))
    return Parsed(_contracts(records, specification, roster), list(records.notes))


def scan_contracts(
    path: Path, specification: Specification, roster: Roster, notes: list[str]
) -> Iterator[tuple[int, Contract]]:
    """As `parse_contracts`, without holding them. The refusal, or the addition to `notes`, comes after the last."""
    columns = Columns.named(_CONTRACTS)
    source = header_on_disk(path, columns) or read_bytes(path)
    with at(str(path)):
        records = Records(source, columns)
        yield from _each_contract(records, specification, roster, _ids_that_may_repeat(records))
    notes += records.notes


def parse_declarations(
    source: Source, specification: Specification, roster: Roster, *, group: str = "", now: datetime | None = None
) -> Parsed[Declaration]:
    """`group` is that of a member who files them, who may name no other and learns nothing of any other.

    `now` is the start of a `corrupted` row that has none.
    """
    records = Records(source, Columns.named(_DECLARATIONS).excusing(_implied(source, group, now)))
    rows = _declarations(
        records, specification, roster, group, now, RecordDays(records, specification, "start end value")
    )
    return _telling_repeats(records, rows, lambda row: row.subject)


def read_declarations(
    source: Source, specification: Specification, roster: Roster, *, group: str = "", now: datetime | None = None
) -> list[tuple[int, Declaration]]:
    """An instant is not taken for its day here, as that would lengthen a period untold."""
    records = Records(source, Columns.of(_DECLARATIONS).excusing(_implied(source, group, now)))
    return _declarations(records, specification, roster, group, now, RecordDays(records, {}, "start end value"))


def _members(records: Records, roster: Roster) -> list[tuple[int, Member]]:
    members, groups = Ids("member", roster.members, records.tell), Ids("group", roster.ever_in, records.tell)
    addresses = {member.id: member.email for member in roster.members.values()}

    def make(member: str, group: str, name: str, kind: str, email: str, recorded: str = "") -> Member:
        if records.exported:
            member, group = read_id("member", member), read_id("group", group)
        else:
            member, group = members.admit(member), groups.admit(group)
        if email is not ABSENT:
            addresses[member] = read_email(_unless_placeholder(records, "email", email))
        scm_or_fcm = read_choice("kind", kind, _MEMBER_KINDS)
        return Member(member, group, read_name(name), scm_or_fcm, addresses.get(member), read_entry(recorded))

    return records.build(make)


def _contracts(records: Records, specification: Specification, roster: Roster) -> list[tuple[int, Contract]]:
    return list(_each_contract(records, specification, roster))


def _each_contract(
    records: Records, specification: Specification, roster: Roster, may_repeat: Container[str] | None = None
) -> Iterator[tuple[int, Contract]]:
    """If the ids that `may_repeat` are known, no other contract has to be remembered."""
    members = cache(Ids("member", roster.members, records.tell).find)
    indices = cache(lambda text: find_index(specification, text).name)
    accounts = cache(read_account)
    days = RecordDays(records, specification, "cleared_on maturity")
    written = _with_fewer_repeats(records.column("notional"))
    amounts = Notionals(written, records.headings.get("notional"), records.separator)
    notionals = lru_cache(_MOST_NOTIONALS)(lambda text, index: amounts.read(text, specification[index].currency))
    qualifiers = records.ignored(qualifies_amounts)
    entries = cache(read_entry)
    seen: dict[str, tuple[int, Contract]] = {}

    def make(
        contract_id: str,
        member: str,
        index: str,
        account: str,
        cleared_on: str,
        notional: str,
        maturity: str,
        package: str,
        recorded: str = "",
    ) -> Contract | None:
        if not PLACEHOLDERS.isdisjoint((notional, maturity, package)):
            optional = {"notional": notional, "maturity": maturity, "package": package}
            notional, maturity, package = (_unless_placeholder(records, name, cell) for name, cell in optional.items())
        contract = Contract(
            read_id("contract_id", contract_id),
            members(member),
            index := indices(index),
            accounts(account),
            days["cleared_on", cleared_on, index],
            notionals(notional, index) if notional else None,
            days["maturity", maturity, index] if maturity else None,
            read_id("package", package) if package else None,
            entries(recorded),
        )
        for heading, cell in records.beside(qualifiers) if qualifiers and notional else ():
            amounts.check_beside(notional, heading, cell, specification[index].currency)
        if may_repeat is not None and contract.id not in may_repeat:
            return contract
        row, first = seen.setdefault(contract.id, (records.row, contract))
        if first is contract:
            return contract
        if first._replace(recorded=contract.recorded) != contract:
            raise Invalid(f"the contract {quoted(contract.id)} of row {row} is given again with other details")
        records.notes.add("repeated rows", f"row {records.row} was ignored, as it repeats row {row}")
        return None

    yield from ((number, contract) for number, contract in records.build_each(make) if contract)
    amounts.check_against(records.margins.prose)
    days.tell_strays("cleared_on")


def _ids_that_may_repeat(records: Records) -> set[str]:
    """Every id that is given twice, and a few others. Each id sets one bit of a table whose size is fixed."""
    table, found = bytearray(_ID_TABLE_BYTES), set()
    for cell in records.column("contract_id"):
        try:
            id = read_id("contract_id", cell)
        except Invalid:  # its row will be refused
            continue
        place, bit = divmod(hash(id) % (8 * _ID_TABLE_BYTES), 8)
        if table[place] >> bit & 1:
            found.add(id)
        table[place] |= 1 << bit
    return found


def _with_fewer_repeats(notionals: Iterator[str]) -> Iterator[str]:
    while some := set(islice(notionals, _MOST_NOTIONALS)):
        yield from some


def _implied(source: Source, group: str, now: datetime | None) -> list[str]:
    """The columns of declarations that need not be given."""
    implied = {"group": bool(group) or not isinstance(source, bytes), "start": now is not None}
    return [column for column, is_implied in implied.items() if is_implied]


def _declarations(
    records: Records, specification: Specification, roster: Roster, group: str, now: datetime | None, days: RecordDays
) -> list[tuple[int, Declaration]]:
    exported = records.exported and not group
    # Since an exported row was filed, its group may have lost any of its members, or all of them.
    groups = Ids("group", roster.ever_in, records.tell)
    own = Ids("group", [group])
    scms = cache(lambda owner: Ids("member", roster.scms(owner), records.tell))

    def whose(kind: Kind, named: str) -> str:
        if not group:
            return groups.find(named) if named else ""
        if named and own.respell(named) != group:
            raise Forbidden(f"A member of {group} may file declarations for {group} only.")
        return group if named or kind is not Kind.OUTAGE else ""

    def start_of(kind: Kind, text: str, index: str) -> date:
        if kind is Kind.CORRUPTED and now and not text:
            return now
        if not text:
            raise Invalid("start is empty")
        if kind is not Kind.CORRUPTED:
            return days["start", text, index]
        with at("start"):
            return read_instant(text)

    def value_of(kind: Kind, owner: str, text: str, index: str) -> str:
        read_text("value", text, LONGEST_NAME)
        if kind is Kind.RESCIND and text:
            return days["value", text, index].isoformat()
        if kind in APPOINTMENTS and not exported:
            return scms(owner).respell(text)
        if kind is Kind.ESTIMATE:
            return _count(text)
        return text.lower() if kind is Kind.CORRUPTED else text

    def make(
        kind_text: str, named: str, start: str, index: str, end: str, value: str, reason: str, recorded: str = ""
    ) -> Declaration:
        kind = read_choice("kind", kind_text, _DECLARATION_KINDS)
        owner = whose(kind, named)
        index, end = _unless_placeholder(records, "index", index), _unless_placeholder(records, "end", end)
        index = find_index(specification, index).name if index else ""
        declaration = Declaration(
            kind,
            owner,
            index,
            start_of(kind, start, index),
            days.in_calendar("end", end, index) if end else None,
            value_of(kind, owner, _unless_placeholder(records, "value", value), index),
            read_lines("reason", reason or ""),
            read_entry(recorded),
        )
        if not exported:
            declaration.check_against(roster)
        return declaration

    rows = records.build(make)
    days.tell_strays("start", "end")
    return rows


def _unless_placeholder(records: Records, column: str, text: str) -> str:
    if text in PLACEHOLDERS:
        records.notes.add("placeholders", f"{quoted(text)} in the column {column} was read as empty")
        return ""
    return text or ""


def _count(text: str) -> str:
    """A count as plain digits, where a spreadsheet wrote 1,200 or 300.0. Anything else is left to be refused."""
    if match := re.fullmatch(r"([0-9]+|[1-9][0-9]{0,2}(?:[, ][0-9]{3})+)(?:[.,]00?)?", plain(text)):
        return re.sub("[, ]", "", match[1])
    return text


def _telling_repeats(records: Records, rows: Iterable[tuple[int, T]], subject: Callable[[T], Hashable]) -> Parsed[T]:
    """Without each row that says just what the last row on its subject said."""
    latest: dict[Hashable, tuple[int, T]] = {}
    kept = []
    for number, row in rows:
        earlier, said = latest.get(subject(row), (0, None))
        if earlier and vars(said) == vars(row):
            records.notes.add("repeated rows", f"row {number} was ignored, as it repeats row {earlier}")
            continue
        if earlier:
            records.notes.add("replaced rows", f"row {earlier} is replaced by row {number}: the later row stands")
        latest[subject(row)] = number, row
        kept.append((number, row))
    return Parsed(kept, list(records.notes))
