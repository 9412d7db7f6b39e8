"""Who made whose token. Whoever makes one sees its secret, so may still be the one who uses it."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from uuid import UUID

from contrib.common.access import STAFF
from contrib.store import tokens
from contrib.store.database import Db, Row


def person(name: str) -> str:
    """Tokens whose names differ only in case, spacing or invisible marks are one person's."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold())) or name


def _marks(token: Row) -> set[object]:
    """What tells its holder: the name, the identity, and a subject that is a mail address, which may be a name too."""
    marks: set[object] = {person(token["name"])}
    if identity := tokens.identity_of(token):
        marks |= {identity, person(identity.subject)} if "@" in identity.subject else {identity}
    return marks


@dataclass(frozen=True)
class Family:
    """Every token that was ever made, and who made whose."""

    tokens: dict[UUID, Row]

    @classmethod
    async def read(cls, db: Db) -> "Family":
        return cls(await tokens.every_token(db))

    def issuers(self, token: UUID) -> list[Row]:
        """The token that made this one, and so on back, but not past one that a second person vouched for."""
        row = self.tokens[token]
        return (
            [] if row["vouched_by"] or not row["issuer"] else [self.tokens[row["issuer"]], *self.issuers(row["issuer"])]
        )

    def descendants(self, token: UUID) -> list[Row]:
        """Those that it made, and those that they made in turn."""
        found = {token}
        for id, row in self.tokens.items():
            if row["issuer"] in found:
                found.add(id)
        return [row for id, row in self.tokens.items() if id in found and id != token]

    def is_one_person(self, one: UUID, other: UUID) -> bool:
        return not _marks(self.tokens[one]).isdisjoint(_marks(self.tokens[other]))

    def tie(self, one: UUID, other: UUID) -> str | None:
        """Why two tokens may be in one person's hands, if they may.

        Every token goes back to a bootstrap token, so to have only that in common is no tie.
        """
        names = {token: self.tokens[token]["name"] for token in (one, other)}
        if person(names[one]) == person(names[other]):
            return f"both tokens are in the name of {names[one]}"
        if self.is_one_person(one, other):
            return f"{names[one]} and {names[other]} sign in as the same person"
        behind = {token: {mark: row for row in self.issuers(token) for mark in _marks(row)} for token in (one, other)}
        for child, parent in ((one, other), (other, one)):
            if _marks(self.tokens[parent]) & behind[child].keys():
                return f"the token of {names[child]} descends from that of {names[parent]}"
        for mark, row in behind[one].items():
            if mark in behind[other] and row["issuer"]:
                return f"the tokens of {names[one]} and {names[other]} both descend from that of {row['name']}"
        return None

    def has_two_people(self, among: Iterable[UUID]) -> bool:
        staff = [id for id in among if self.tokens[id]["role"] in STAFF and not self.tokens[id]["dormant"]]
        return any(not self.tie(one, other) for one, other in combinations(staff, 2))

    def is_founding(self, issuer: UUID) -> bool:
        """Until there have been two people, nobody could approve a token, so a bootstrap token makes them alone."""
        return not self.tokens[issuer]["issuer"] and not self.has_two_people(self.tokens)
