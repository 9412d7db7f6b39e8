"""When each token was last used. A use is noted in memory and saved later, so that it costs a quote no query."""

from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from contrib.store.database import Db

SAVE_SECONDS = 10


class Use(NamedTuple):
    at: datetime
    address: str


class TokenUses:
    """For each token, the last time that it was admitted, and the last that it was refused for its address."""

    def __init__(self) -> None:
        self._unsaved: dict[tuple[UUID, bool], tuple[datetime, str]] = {}

    def note(self, token: UUID, at: datetime, address: str, admitted: bool = True) -> None:
        self._unsaved[token, admitted] = at, address

    async def save(self, db: Db) -> None:
        """If it fails, they wait for the next time. Rows go in one order, so that two replicas cannot deadlock."""
        if not (saving := dict(self._unsaved)):
            return
        await db.execute(
            """insert into token_uses (token, admitted, at, address)
               select * from unnest($1::uuid[], $2::boolean[], $3::timestamptz[], $4::text[])
                   as given (token, admitted, at, address)
               where token in (select id from tokens) order by token, admitted
               on conflict (token, admitted) do update set at = excluded.at, address = excluded.address
               where token_uses.at <= excluded.at""",
            *zip(*(key + use for key, use in saving.items()), strict=True),
        )
        self._unsaved = {key: use for key, use in self._unsaved.items() if saving.get(key) != use}

    async def read(self, db: Db, tokens: list[UUID]) -> dict[tuple[UUID, bool], Use]:
        """By token and whether it was admitted: what every replica has saved, and what this one has yet to."""
        unsaved = {key: Use(*use) for key, use in self._unsaved.items()}
        rows = await db.fetch("select * from token_uses where token = any($1)", tokens)
        saved = {(row["token"], row["admitted"]): Use(row["at"], row["address"]) for row in rows}
        return saved | {key: use for key, use in unsaved.items() if use.at >= saved.get(key, use).at}
