"""What a load adds to the contracts that are stored: new ones, and terms that stored ones lack."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal

from contrib.formats.clearing.swaps import NumberedSwap
from contrib.formats.values.fields import Ids
from crossing.contracts import Amendment, Contract, EconomicTerms, Swap
from crossing.errors import quoted
from crossing.rates import format_decimal

ADJUSTMENT = timedelta(days=7)
"""The furthest that a business day convention moves a date."""
_FIXED = ("member", "index_name", "account", "cleared_on", "package")


@dataclass
class Sorted:
    """A load's rows, by what each does."""

    new: list[NumberedSwap] = field(default_factory=list)
    amended: list[NumberedSwap] = field(default_factory=list)
    """As they will be."""
    amendments: list[Amendment] = field(default_factory=list)
    """One for each of those."""
    clashes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, rows: Iterable[NumberedSwap], stored: Mapping[str, Swap]) -> "Sorted":
        found = cls()
        for number, contract, terms in rows:
            if not (old := stored.get(contract.id)):
                found.new.append((number, contract, terms))
            elif others := list(_contradicted(old, contract, terms)):
                found.clashes.append(
                    f"row {number}: contract {quoted(contract.id)} is already stored with other details "
                    f"({', '.join(others)}): reverse it first"
                )
            elif (swap := (amendment := _addition(old, contract, terms)).applied_to(old)) != old:
                found.amended.append((number, *swap))
                found.amendments.append(amendment)
        return found


def as_known(
    rows: Iterable[NumberedSwap], booked: Mapping[tuple[str, str], Contract], clients: Mapping[str, set[str]]
) -> tuple[list[NumberedSwap], list[str]]:
    """With the record's ids for the same clients and for the same trades from crossings, and notes that say so."""
    spellings = {member: Ids("client", names) for member, names in clients.items()}
    known, notes = [], {}
    for number, contract, terms in rows:
        same = booked.get((contract.member, contract.id))
        if same and (same.index_name, same.account) == (contract.index_name, contract.account):
            if same.id != contract.id:
                notes[contract.id] = f"row {number}: {quoted(contract.id)} is the crossing booked as {quoted(same.id)}"
            contract = contract._replace(id=same.id, cleared_on=same.cleared_on)
        ids = spellings.get(contract.member)
        if ids and terms.client and (client := ids.respell(terms.client)) != terms.client:
            notes.setdefault(client, f"row {number}: the client {quoted(terms.client)} was read as {quoted(client)}")
            terms = terms._replace(client=client)
        known.append((number, contract, terms))
    return known, list(notes.values())


def describe(amendment: Amendment) -> str:
    given = {"notional": amendment.notional, "maturity": amendment.maturity, **amendment.terms._asdict()}
    own = ["a lag or interpolation of its own"] if given.pop("own_conventions") else []
    parts = [
        f"{name} {format_decimal(value) if isinstance(value, Decimal) else value}"
        for name, value in given.items()
        if value is not None
    ]
    return f"contract {amendment.contract_id}: {', '.join(parts + own)}"


def _contradicted(old: Swap, contract: Contract, terms: EconomicTerms) -> Iterator[str]:
    """The names of the details that differ. An optional one that either leaves out contradicts nothing."""
    yield from (name.removesuffix("_name") for name in _FIXED if getattr(old[0], name) != getattr(contract, name))
    pairs = {"notional": (old[0].notional, contract.notional), "maturity": (old[0].maturity, contract.maturity)}
    if _unadjusts(old, contract, terms):
        del pairs["maturity"]
    for name, pair in (*pairs.items(), *zip(terms._fields[:-1], zip(old[1], terms, strict=True), strict=False)):
        if None not in pair and pair[0] != pair[1]:
            yield name


def _unadjusts(old: Swap, contract: Contract, terms: EconomicTerms) -> bool:
    """Release 0.1.0 took a maturity from FpML as adjusted. The load that first gives its terms may put that right."""
    stored, given = old[0].maturity, contract.maturity
    return bool(stored and given and terms.effective and not old[1].effective and abs(stored - given) <= ADJUSTMENT)


def _addition(old: Swap, contract: Contract, terms: EconomicTerms) -> Amendment:
    """Only what is new, so that reversing it takes away no more than that."""
    stored, had = old
    added = EconomicTerms()._replace(
        **{name: new for name, new in terms._asdict().items() if new != getattr(had, name)}
    )
    return Amendment(
        stored.id,
        stored.recorded,
        added,
        None if stored.notional else contract.notional,
        None if stored.maturity == contract.maturity else contract.maturity,
    )
