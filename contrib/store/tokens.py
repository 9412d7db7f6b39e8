"""Tokens, which are kept only as digests, and webhooks' addresses."""

from uuid import UUID

from contrib.access import Caller
from contrib.store.database import Db, Row
from contrib.store.ledger import Ledger
from contrib.store.paging import Paging, Selection


async def add_token(ledger: Ledger, holder: Caller, digest: bytes) -> None:
    row = {
        "id": holder.token,
        "digest": digest,
        "name": holder.name,
        "role": holder.role,
        "member": holder.member,
        "expires_at": holder.expires_at,
    }
    await ledger.append("tokens", [row])


async def was_issued(db: Db, digest: bytes | None = None) -> bool:
    """Whether this token, or any at all, has ever been made."""
    return bool(await db.fetchval("select exists (select from tokens where digest = coalesce($1, digest))", digest))


async def revoke(ledger: Ledger, token: UUID) -> None:
    await ledger.append("revocations", [{"token": token}])


def _tokens() -> Selection:
    return Selection(
        "tokens",
        "t.*, issue.at as issued_at, issue.actor as issued_by, revocation.at as revoked_at",
        """join entries issue on issue.number = t.entry left join revocations r on r.token = t.id
           left join entries revocation on revocation.number = r.entry""",
    )


async def find_tokens(db: Db, paging: Paging) -> tuple[list[Row], str | None]:
    return await _tokens().page(db, paging)


async def find_token(db: Db, token: UUID) -> Row | None:
    return next(iter(await _tokens().where("t.id = {}", token).all(db)), None)


async def set_webhook(ledger: Ledger, member: str, url: str | None, secret: str | None) -> None:
    await ledger.append("webhooks", [{"member": member, "url": url, "secret": secret}])


async def webhooks(db: Db) -> dict[str, Row]:
    """The `url` and `secret` of each member that has a webhook."""
    rows = await db.fetch("select distinct on (member) member, url, secret from webhooks order by member, seq desc")
    return {row["member"]: row for row in rows if row["url"]}
