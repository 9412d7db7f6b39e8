"""A replay folder with the files that margin and fees need. Each is read only when it is first asked for."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np

from contrib.formats.clearing.book import read_book
from contrib.formats.clearing.discount import read_discount
from contrib.formats.clearing.exported import STATEMENT_DAYS, ClearingExport, read_clearing_export
from contrib.formats.clearing.levels import read_index_levels
from contrib.formats.clearing.loaded import Loaded
from contrib.formats.clearing.overnight import read_overnight
from contrib.formats.clearing.plans import parse_plans
from contrib.formats.clearing.prices import read_prices
from contrib.formats.files import read_bytes, read_spec_file
from contrib.formats.folders import dated_files
from contrib.formats.folders.contents import Folder
from contrib.formats.folders.exported import read_export
from contrib.formats.folders.finding import find_file, is_called, is_table, list_files
from contrib.formats.folders.history import parse_quote_history, small_rate_warnings
from contrib.formats.limits import MAX_PROBLEMS
from contrib.formats.quotes.alternative import read_alternative
from contrib.formats.records.parsed import Parsed
from contrib.formats.records.reading import parse_declarations, parse_members
from crossing.clearing.book import Book
from crossing.clearing.discounting import MoneyMarket
from crossing.clearing.fee_lines import Plan
from crossing.clearing.inputs import Inputs
from crossing.clearing.scenarios import PriceHistory
from crossing.close import Close
from crossing.contracts import NO_TERMS
from crossing.declarations import Declarations
from crossing.errors import Invalid, at, quoted
from crossing.facts import Facts
from crossing.members import Roster
from crossing.rates import Rate
from crossing.record import LATEST
from crossing.rulebook import Rulebook
from crossing.tenor import Tenor

T = TypeVar("T")

_KNOWN = (
    "members",
    "contracts",
    "quotes",
    "alternative",
    "declarations",
    "prices",
    "levels",
    "discount",
    "overnight",
    "plans",
    "forwards",
    "fx",
    "fixings",
)


class ClearingFolder:
    def __init__(self, path: Path, spec: Path | None = None) -> None:
        """`spec` is laid over the folder's own specification."""
        if not path.is_dir():
            raise Invalid(f"{path}: is not a folder")
        self._path, self._spec = path, spec
        self._files = list_files(path)
        self._export = read_export(path, spec) if (path / dated_files.SCHEDULE).exists() else None
        self.notes: list[str] = []
        """What was ignored in and among the files that have been read."""
        self.doubts: list[str] = []
        for file in [] if self._export else self._files:
            if is_table(file) and not any(is_called(file, f"{name}.csv") for name in _KNOWN):
                self.notes.append(f"the file {quoted(file.name)} was ignored: the tables are {', '.join(_KNOWN)}")

    @property
    def issued(self) -> ClearingExport | None:
        """What the service issued, if this is its export and no other specification is laid over it."""
        return None if self._spec else self._recorded

    @cached_property
    def _recorded(self) -> ClearingExport | None:
        """An export of release 0.1.0 has none."""
        if self._export and (self._path / STATEMENT_DAYS).exists():
            return read_clearing_export(self._path, self._export)
        return None

    @cached_property
    def rulebook(self) -> Rulebook:
        if self._export:
            return self._export.facts.rulebook
        rulebook = Rulebook.of()
        for path in filter(None, [self.find("spec.toml"), self._spec]):
            rulebook = read_spec_file(path, rulebook)
        return rulebook

    @cached_property
    def roster(self) -> Roster:
        if self._export:
            return self._export.facts.roster
        return Roster(self.read("members.csv", lambda data: _rows(parse_members(data, Roster()))))

    @cached_property
    def book(self) -> Book:
        indices, roster = self.rulebook.latest, self.roster
        if self._recorded:
            return self._recorded.record.book_at(LATEST)
        if self._export:
            return Book.of((contract, NO_TERMS) for contract in self._export.contracts if not contract.reversed)
        return self.read("contracts.csv", lambda data: read_book(data, indices, roster))

    @cached_property
    def plans(self) -> list[Plan]:
        if self._recorded:
            return [plan for plan in self._recorded.record.plans if not plan.reversed]
        roster, accounts = self.roster, set(self.book.accounts)
        clients = {each.client for each in accounts if each.client}
        plans = self.read_if_there("plans.csv", lambda data: _rows(parse_plans(data, roster, clients))) or []
        for member, _, client in (plan.account for plan in plans if plan.account not in accounts):
            self.notes.append(f"plans.csv: {member} has no contract for the client {quoted(client)}")
        return plans

    def money(self, currencies: list[str]) -> MoneyMarket:
        if self._recorded:
            return self._recorded.record.inputs_at(LATEST).money
        return MoneyMarket(
            self.read_if_there("discount.csv", lambda data: read_discount(data, currencies)) or (),
            self.read_if_there("overnight.csv", lambda data: read_overnight(data, currencies)) or (),
        )

    def inputs(self, last: date) -> Inputs:
        """For valuing up to a day. A file of market data that is absent gives nothing, so it shows as missing."""
        indices = self.rulebook.latest
        if not self.book.valued.any():
            return self.inputs_but_prices()
        if self.issued:
            return self.issued.record.inputs_at(LATEST)
        if self._recorded:
            prices = dict(self._recorded.record.inputs_at(LATEST).prices)
        else:
            prices = self.read_if_there("prices.csv", lambda data: read_prices(data, indices)) or {}
        for index, closes in self._replayed(last).items():
            prices[index] = prices[index].overruled_by(closes) if index in prices else closes
        return replace(self.inputs_but_prices(), prices=prices)

    def inputs_but_prices(self) -> Inputs:
        book, indices = self.book, self.rulebook.latest
        if not book.valued.any():
            return Inputs(self.rulebook, book)
        if self._recorded:
            return replace(self._recorded.record.inputs_at(LATEST), prices={})
        held = [book.indices[place] for place in np.unique(book.index[book.valued])]
        levels = self.read_if_there("levels.csv", lambda data: read_index_levels(data, indices, held)) or {}
        money = self.money(sorted({spec.currency for spec in indices.values()}))
        return Inputs(self.rulebook, book, {}, levels, money)

    def find(self, name: str) -> Path | None:
        """In any letter case, and as any kind of table."""
        return find_file(self._path, name, self._files)

    def read(self, name: str, reader: Callable[[bytes], Loaded[T]]) -> T:
        data = read_bytes(path := self.find(name) or self._path / name)
        with at(str(path)):
            loaded = reader(data)
        self.notes += [f"{path.name}: {note}" for note in loaded.notes]
        self.doubts += [f"{path.name}: {doubt}" for doubt in loaded.doubts[:MAX_PROBLEMS]]
        return loaded.found

    def read_if_there(self, name: str, reader: Callable[[bytes], Loaded[T]]) -> T | None:
        return self.read(name, reader) if self.find(name) else None

    def _replayed(self, last: date) -> dict[str, PriceHistory]:
        """The prices of the closes that `crossing replay` gives, up to a day."""
        if not (folder := self._export or (self._for_replay() if self.find("quotes.csv") else None)):
            return {}
        steps = {index: [step for step in own if step.day <= last] for index, own in folder.steps().items()}
        curves: dict[str, dict[date, dict[Tenor, Rate]]] = {}
        for close in folder.run(steps):
            if isinstance(close, Close) and close.prices:
                rates = {tenor: price.rate for tenor, price in close.prices.items()}
                curves.setdefault(close.index, {})[close.day] = rates
        return {index: PriceHistory.of(own) for index, own in curves.items()}

    def _for_replay(self) -> Folder:
        rulebook, roster, indices = self.rulebook, self.roster, self.rulebook.latest
        declared = self.read_if_there("declarations.csv", lambda data: _rows(parse_declarations(data, indices, roster)))
        alternative = self.read_if_there("alternative.csv", lambda data: _noted(read_alternative(data, indices)))
        submissions = self.read("quotes.csv", lambda data: _noted(parse_quote_history(data, rulebook, roster)))
        self.doubts += small_rate_warnings(submissions)
        contracts = [self.book.contract(row) for row in range(len(self.book))]
        facts = Facts(rulebook, roster, Declarations(declared or ()))
        return Folder(facts, contracts, submissions, alternative or [], None, [])


def _rows(parsed: Parsed[T]) -> Loaded[list[T]]:
    return Loaded([row for _, row in parsed.rows], parsed.notes)


def _noted(read: tuple[T, list[str]]) -> Loaded[T]:
    return Loaded(read[0], read[1])
