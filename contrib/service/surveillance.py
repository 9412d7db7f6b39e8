"""Running the warnings' rules on the record. What is slow to read or work out is kept until the record changes it."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from contrib.store import positions, results, swaps
from contrib.store.database import Db
from contrib.store.results import StoredClose
from crossing.clearing.book import Book
from crossing.clearing.valuation_spec import Valuation
from crossing.contracts import swaps_at
from crossing.facts import Facts
from crossing.record import LATEST
from crossing.surveillance import Finding, Limits, Observation, examine
from crossing.surveillance.positions import Positions, by_group, estimated_positions
from crossing.tenor import Tenor


class CloseExtract(NamedTuple):
    """All that the rules and the positions need of a stored close."""

    observation: Observation
    priced: Sequence[Tenor]
    members_as_of: int

    @classmethod
    def of(cls, stored: StoredClose) -> "CloseExtract":
        return cls(Observation.of(stored.close), sorted(stored.close.prices), stored.members_as_of)


@dataclass
class Review:
    """Of one index, after its latest close."""

    basis: object
    """Differs as soon as anything that it was made from does."""
    limits: Limits
    observations: Sequence[Observation]
    findings: Sequence[Finding]
    on_record: bool = False
    """Every warning that it calls for has been raised."""

    @property
    def day(self) -> date:
        return self.observations[-1].day

    def standing(self, raised: Finding) -> Finding | None:
        """The same pattern as it is now, unless it has faded."""
        return next((each for each in self.findings if each.subject == raised.subject), None)

    def since(self, day: date, raised: Finding) -> Finding | None:
        """The same pattern, if the closes after a day show it by themselves."""
        later = examine([each for each in self.observations if each.day > day], self.limits)
        return next((each for each in later if each.subject == raised.subject), None)


@dataclass
class Surveillance:
    _reviews: dict[str, Review] = field(default_factory=dict)
    _extracts: dict[str, dict[int, CloseExtract]] = field(default_factory=dict)
    """By index, and by the close's place in the record."""
    _book: tuple[int, Book] = field(default_factory=lambda: (0, Book.of(())))

    async def review(self, db: Db, facts: Facts, index: str, today: date) -> Review | None:
        """By today's limits. None if the index has had no close."""
        limits = facts.rulebook.section(Limits, today)
        if not (places := await results.recent_places(db, index, limits.reach)):
            return None
        basis = places, limits, await positions.terms_revision(db), await positions.last_statements(db)
        if (kept := self._reviews.get(index)) and kept.basis == basis:
            return kept
        known = self._extracts.get(index, {})
        read = await results.closes_at(db, [place for place in places if place not in known])
        extracts = {place: known.get(place) or CloseExtract.of(read[place]) for place in places}
        self._extracts[index] = extracts
        held = await self.positions(db, facts, index, list(extracts.values()))
        observations = [
            replace(each.observation, positions=own.by_group) for each, own in zip(extracts.values(), held, strict=True)
        ]
        review = Review(basis, limits, observations, await asyncio.to_thread(examine, observations, limits))
        self._reviews[index] = review
        return review

    async def positions(self, db: Db, facts: Facts, index: str, closes: Sequence[CloseExtract]) -> list[Positions]:
        """At each close: from that day's statements or, if it has none, estimated from the contracts' terms."""
        days = [each.observation.day for each in closes]
        stated = await positions.stated_ie01(db, index, facts.rulebook.latest[index].currency, days)
        book = await self._house_book(db) if len(stated) < len(days) else Book.of(())

        def at(day: date, close: CloseExtract) -> Positions:
            roster = facts.roster.known_at(close.members_as_of)
            if day not in stated:
                return estimated_positions(book, index, day, close.priced, roster)
            return Positions(by_group(stated[day], roster, facts.rulebook.section(Valuation, day).bump_bp))

        return await asyncio.to_thread(lambda: list(map(at, days, closes)))

    async def _house_book(self, db: Db) -> Book:
        if (revision := await positions.terms_revision(db)) != self._book[0]:
            contracts, terms = await swaps.every_contract(db, with_terms_only=True)
            house = [each for each in contracts if each.account == "H"]
            self._book = revision, await asyncio.to_thread(lambda: Book.of(swaps_at(house, terms, LATEST)))
        return self._book[1]
