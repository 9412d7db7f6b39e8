"""Browsers' sign-ins. They are kept in the database, so that any replica can serve them, and only as digests."""

from collections.abc import Sequence
from datetime import timedelta
from uuid import UUID

from contrib.store.database import Db, Row

LIFETIME = timedelta(hours=12)
MOST_FOR_A_TOKEN = 50


async def open_session(db: Db, digest: bytes, token: UUID) -> None:
    """Sessions that have expired are cleared away, and so is the token's oldest if it has too many."""
    await db.execute(
        """with cleared as (
               delete from sessions where expires_at <= wall_clock() or digest in (
                   select digest from sessions where token = $2 order by expires_at desc offset $4
               )
           )
           insert into sessions (digest, token, expires_at) values ($1, $2, wall_clock() + $3::interval)""",
        digest,
        token,
        LIFETIME,
        MOST_FOR_A_TOKEN - 1,
    )


async def find_session(db: Db, digest: bytes) -> Row | None:
    """Its `token`, that token's `digest`, and its `news`. Whether the token still stands is for the caller to check."""
    return await db.fetchrow(
        """select token, tokens.digest, news from sessions join tokens on tokens.id = token
           where sessions.digest = $1 and sessions.expires_at > wall_clock()""",
        digest,
    )


async def set_news(db: Db, digest: bytes, news: Sequence[str]) -> None:
    await db.execute("update sessions set news = $2 where digest = $1", digest, news)


async def end_session(db: Db, digest: bytes) -> None:
    await db.execute("delete from sessions where digest = $1", digest)
