"""The tables of FX forwards, of contributed mids and of fixings."""

import re
from collections.abc import Callable, Collection
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Literal

from contrib.formats.bulk import in_bulk
from contrib.formats.clearing.money import Money
from contrib.formats.clearing.repeats import Repeats
from contrib.formats.records.columns import Columns, Records, Source
from contrib.formats.records.parsed import Parsed
from contrib.formats.values.amounts import decimal_mark, read_amount
from contrib.formats.values.cells import as_tenor, name_of
from contrib.formats.values.days import DayReader, read_instant
from contrib.formats.values.fields import PLACEHOLDERS, Ids, read_account, read_choice, read_id
from crossing.clearing.discounting import Term
from crossing.clearing.forward_terms import CURRENCY
from crossing.clearing.forwards import Forward
from crossing.clearing.fx_market import SPOT, TENORS, Fixing, Mid
from crossing.errors import Invalid, at, quoted
from crossing.members import Roster

_FORWARDS = (
    "contract_id member account pair submitted_at side notional forward_rate valuation_date settlement_date "
    "client? package?"
)
_SIDES: dict[str, Literal["buy", "sell"]] = {"buy": "buy", "b": "buy", "sell": "sell", "s": "sell"}
_TENORS = {name.lower(): tenor for name, tenor in TENORS.items()} | {"1week": TENORS["1W"], "sw": TENORS["1W"]}
_PAIR = re.compile(r"([a-z]{3})([a-z]{3})")
_SMALLEST_RATE, _LARGEST_RATE = Decimal("1e-9"), Decimal("1e9")


@in_bulk()
def parse_forwards(source: Source, roster: Roster) -> Parsed[Forward]:
    """An unknown member or pair is no fault of the file's: registration rejects the contract."""
    records = Records(source, Columns.named(_FORWARDS))
    known, pairs = Ids("member", roster.members, records.tell), cache(_pair)
    members = cache(lambda text: read_id("member", known.respell(text)))
    clients = cache(lambda _: Ids("client", (), records.tell))
    packages = cache(Ids("package", (), records.tell).admit)
    accounts = cache(read_account)
    sides = cache(lambda text: read_choice("side", text, _SIDES))
    instants = cache(at("submitted_at")(read_instant))
    valuation_dates, settlement_dates = _days(records, "valuation_date", "settlement_date")
    notionals, rates = Money(records, "notional", CURRENCY), _Rates(records, "forward_rate")
    seen = Repeats[Forward](records, "contract_id")

    def optional(column: str, text: str) -> bool:
        if text in PLACEHOLDERS:
            records.notes.add("placeholders", f"{quoted(text)} in the column {column} was read as empty")
        return bool(text) and text not in PLACEHOLDERS

    def make(
        contract_id: str,
        member: str,
        account: str,
        pair: str,
        submitted_at: str,
        side: str,
        notional: str,
        forward_rate: str,
        valuation_date: str,
        settlement_date: str,
        client: str,
        package: str,
    ) -> None:
        forward = Forward(
            read_id("contract_id", contract_id),
            members(member),
            accounts(account),
            pairs(pair),
            instants(submitted_at),
            sides(side),
            notionals.read(notional),
            rates.outright(forward_rate),
            valuation_dates(valuation_date),
            settlement_dates(settlement_date),
            clients(members(member)).admit(client) if optional("client", client) else None,
            packages(package) if optional("package", package) else None,
        )
        if forward.notional <= 0:
            raise Invalid(f"notional {quoted(notional)} must be above 0: the side says who buys")
        if forward.client and forward.account == "H":
            raise Invalid(f"a house contract has no client: make the account C, or remove {quoted(client)}")
        seen.add(forward.id, forward)

    records.build(make)
    notionals.check_titles()
    return seen.parsed()


@in_bulk()
def parse_mids(source: Source, roster: Roster, listed: Collection[str]) -> Parsed[Mid]:
    """In the order of their rows. `listed` has the pairs that are wanted."""
    records = Records(source, Columns.named("date member pair tenor rate"))
    members, pairs, tenors = cache(Ids("member", roster.members, records.tell).find), cache(_pair), cache(_tenor)
    (days,), rates = _days(records, "date"), _Rates(records, "rate")

    def make(day: str, member: str, pair: str, tenor: str, rate: str) -> Mid:
        read = rates.outright if tenors(tenor) == SPOT else rates.points
        mid = Mid(days(day), members(member), pairs(pair), tenors(tenor), read(rate))
        if mid.pair not in listed:
            records.notes.add(
                "unlisted pairs", f"the rows for {quoted(mid.pair)} were ignored: it is not a listed pair"
            )
        return mid

    rows = [(number, mid) for number, mid in records.build(make) if mid.pair in listed]
    return Parsed(rows, list(records.notes))


@in_bulk()
def parse_fixings(source: Source, in_use: Collection[str]) -> Parsed[Fixing]:
    """`in_use` has the sources that the specification names."""
    records = Records(source, Columns.named("date source rate"))
    sources = cache(lambda text: name_of(read_id("source", text)).upper())
    (days,), rates = _days(records, "date"), _Rates(records, "rate")
    seen = Repeats[Fixing](records, "date and source")

    def make(day: str, name: str, rate: str) -> None:
        fixing = Fixing(days(day), sources(name), rates.outright(rate))
        if fixing.source in in_use:
            seen.add(fixing[:2], fixing)
        else:
            records.notes.add("unknown sources", f"the rows for {quoted(name)} were ignored: no pair has that source")

    records.build(make)
    return seen.parsed()


class _Rates:
    """A column of exchange rates. Some run to thousands, so a comma is read as the rest of the column shows."""

    def __init__(self, records: Records, column: str) -> None:
        self._column = column
        self._mark = decimal_mark(records.values(column))
        self._in_english = records.separator in ("", ",")

    def points(self, text: str) -> Decimal:
        with at(self._column):
            rate = read_amount(text, self._mark or ("." if self._in_english and "." in text else None))
            if abs(rate) > _LARGEST_RATE:
                raise Invalid(f"{quoted(text)} is too large")
        return rate

    def outright(self, text: str) -> Decimal:
        if (rate := self.points(text)) < _SMALLEST_RATE:
            raise Invalid(f"{self._column} {quoted(text)} must be above 0")
        return rate


def _days(records: Records, *columns: str) -> list[Callable[[str], date]]:
    reader = DayReader(records.values(*columns))
    return [cache(at(column)(reader.read_whole_day)) for column in columns]


def _pair(text: str) -> str:
    """`USD/INR` and `usdinr` are `USD-INR`."""
    match = _PAIR.fullmatch(name_of(text))
    return f"{match[1]}-{match[2]}".upper() if match else read_id("pair", text)


def _tenor(text: str) -> Term:
    months = as_tenor(text)
    tenor = Term(months) if months else _TENORS.get(name_of(text))
    if tenor is None or tenor not in TENORS.values():
        raise Invalid(f"tenor {quoted(text)} must be one of {', '.join(TENORS)}")
    return tenor
