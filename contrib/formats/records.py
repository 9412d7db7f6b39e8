"""Members, contracts, Alternative Data and declarations, from a file or a JSON list. One bad row refuses them all."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime
from typing import Literal, TypeVar

from contrib.errors import Forbidden
from contrib.formats.amounts import decimal_mark, read_amount
from contrib.formats.bulk import in_bulk
from contrib.formats.cells import name_of, plain
from contrib.formats.columns import Columns, Records, Source
from contrib.formats.days import DayReader, read_instant
from contrib.formats.fields import (
    LONGEST_NAME,
    Ids,
    read_choice,
    read_email,
    read_entry,
    read_id,
    read_lines,
    read_text,
)
from contrib.formats.memo import Memo
from contrib.formats.parsed import Parsed
from crossing.contracts import Contract
from crossing.declarations import APPOINTMENTS, Declaration, Kind
from crossing.errors import Invalid, at, quoted
from crossing.members import Member, Roster
from crossing.spec import Specification, find_index

T = TypeVar("T")

_MEMBERS = Columns.of("member group name kind email?")
_CONTRACTS = Columns.of("contract_id member index account cleared_on notional? maturity? package?")
_DECLARATIONS = Columns.of("kind group start index? end? value? reason?")

_MEMBER_KINDS: dict[str, Literal["SCM", "FCM"]] = {"scm": "SCM", "fcm": "FCM"}
_ACCOUNTS: dict[str, Literal["H", "C"]] = {"h": "H", "house": "H", "c": "C", "client": "C"}
_DECLARATION_KINDS = {name_of(kind): kind for kind in Kind}


def read_members(source: Source) -> list[Member]:
    """In the order of their rows. An id that the source spells in several letter cases keeps its first spelling."""
    records = Records(source, _MEMBERS)
    spellings: dict[tuple[str, str], str] = {}

    def spelt(column: str, text: str) -> str:
        read_id(column, text)
        return text if records.exported else spellings.setdefault((column, text.casefold()), text)

    def make(member: str, group: str, name: str, kind: str, email: str, recorded: str) -> Member:
        return Member(
            spelt("member", member),
            spelt("group", group),
            read_text("name", name, LONGEST_NAME),
            read_choice("kind", kind, _MEMBER_KINDS),
            read_email(email),
            read_entry(recorded),
        )

    return [member for _, member in records.build(make)]


@in_bulk()
def read_contracts(source: Source, specification: Specification, roster: Roster) -> list[tuple[int, Contract]]:
    """Each contract once, with its first row. Its terms are only parsed: eligibility is for the caller to check."""
    records = Records(source, _CONTRACTS)
    days = DayReader(records.values("cleared_on", "maturity"))
    # Where semicolons or tabs separate the cells, either mark may be the decimal one.
    mark = decimal_mark(records.values("notional")) or ("." if records.separator in ("", ",") else None)
    members = Memo(Ids("member", roster.members).find)
    indices = Memo[str, str](lambda text: find_index(specification, text).name)
    accounts = Memo[str, Literal["H", "C"]](lambda text: read_choice("account", text, _ACCOUNTS))
    clearing_days, maturities = _column("cleared_on", days.read_whole_day), _column("maturity", days.read_whole_day)
    notionals = _column("notional", lambda text: read_amount(text, mark))
    entries = Memo(read_entry)
    seen: dict[str, Contract] = {}

    def make(
        contract_id: str,
        member: str,
        index: str,
        account: str,
        cleared_on: str,
        notional: str,
        maturity: str,
        package: str,
        recorded: str,
    ) -> Contract | None:
        contract = Contract(
            read_id("contract_id", contract_id),
            members[member],
            indices[index],
            accounts[account],
            clearing_days[cleared_on],
            notionals[notional] if notional else None,
            maturities[maturity] if maturity else None,
            read_id("package", package) if package else None,
            entries[recorded],
        )
        first = seen.setdefault(contract_id, contract)
        if first is contract:
            return contract
        if first._replace(recorded=contract.recorded) != contract:
            raise Invalid(f"the contract {quoted(contract_id)} is given again with other details")
        return None

    return [(row, contract) for row, contract in records.build(make) if contract]


def read_declarations(
    source: Source, specification: Specification, roster: Roster, *, group: str = "", now: datetime | None = None
) -> list[tuple[int, Declaration]]:
    """Each declaration with its row.

    `group` is that of a member who files them, who may name no other and learns nothing of any other.
    `now` is the start of a `corrupted` row that has none.
    """
    implied = {"group": bool(group) or not isinstance(source, bytes), "start": now is not None}
    records = Records(
        source, replace(_DECLARATIONS, optional=_DECLARATIONS.optional | set(filter(implied.get, implied)))
    )
    days = DayReader(records.values("start", "end", "value"))
    exported = records.exported and not group
    # Since an exported row was filed, its group may have lost any of its members, or all of them.
    groups = Ids("group", (member.group for member in (roster.rows if exported else roster.members.values())))

    def whose(kind: Kind, named: str) -> str:
        if not group:
            return named and groups.find(named)
        if named and named.casefold() != group.casefold():
            raise Forbidden(f"A member of {group} may file declarations for {group} only.")
        return group if named or kind is not Kind.OUTAGE else ""

    def start_of(kind: Kind, text: str) -> date:
        if kind is Kind.CORRUPTED and now and not text:
            return now
        if not text:
            raise Invalid("start is empty")
        with at("start"):
            return read_instant(text) if kind is Kind.CORRUPTED else days.read_whole_day(text)

    def value_of(kind: Kind, owner: str, text: str) -> str:
        read_text("value", text, LONGEST_NAME)
        if kind is Kind.RESCIND and text:
            with at("value"):
                return days.read_whole_day(text).isoformat()
        if kind in APPOINTMENTS and not exported:
            return Ids("member", roster.scms(owner)).respell(text)
        if kind is Kind.ESTIMATE:
            return _count(text)
        return text.lower() if kind is Kind.CORRUPTED else text

    def make(
        kind_text: str, named: str, start: str, index: str, end: str, value: str, reason: str, recorded: str
    ) -> Declaration:
        kind = read_choice("kind", kind_text, _DECLARATION_KINDS)
        owner = whose(kind, named)
        with at("end"):
            last_day = days.read_whole_day(end) if end else None
        declaration = Declaration(
            kind,
            owner,
            index and find_index(specification, index).name,
            start_of(kind, start),
            last_day,
            value_of(kind, owner, value),
            read_lines("reason", reason),
            read_entry(recorded),
        )
        if not exported:
            declaration.check_against(roster)
        return declaration

    return records.build(make)


def _count(text: str) -> str:
    """A count as plain digits, where a spreadsheet wrote 1,200 or 300.0. Anything else is left to be refused."""
    if match := re.fullmatch(r"([0-9]+|[1-9][0-9]{0,2}(?:[, ][0-9]{3})+)(?:[.,]00?)?", plain(text)):
        return re.sub("[, ]", "", match[1])
    return text


def _column(name: str, read: Callable[[str], T]) -> Memo[str, T]:
    def named(text: str) -> T:
        with at(name):
            return read(text)

    return Memo(named)


def parse_members(source: Source, roster: Roster) -> Parsed[Member]:
    """A member keeps the address that the roster has for it where the source has no column, or key, for one."""
    return Parsed(list(enumerate(read_members(source), 1)), [])


def parse_contracts(source: Source, specification: Specification, roster: Roster) -> Parsed[Contract]:
    return Parsed(read_contracts(source, specification, roster), [])


def parse_declarations(
    source: Source, specification: Specification, roster: Roster, *, group: str = "", now: datetime | None = None
) -> Parsed[Declaration]:
    return Parsed(read_declarations(source, specification, roster, group=group, now=now), [])
