"""Tokens, which are kept only as digests, and webhooks' addresses."""

from datetime import timedelta
from uuid import UUID

from contrib.common.access import Caller
from contrib.store.database import Db, Row
from contrib.store.ledger import Ledger
from contrib.store.paging import Paging, Selection

SECRETS_OVERLAP = timedelta(hours=24)
"""How long a webhook's secret is still signed with after it has been replaced."""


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


_VOUCHED = "exists (select from vouchers where token = t.id)"
_DORMANT = f"exists (select from requests where kind = 'token' and subject = t.id) and not {_VOUCHED}"
"""It was made under the two-person policy, and no second person has approved it."""


async def usable(db: Db) -> list[Row]:
    return await db.fetch(
        f"select * from tokens t where id not in (select token from revocations) and not ({_DORMANT})"
    )


def _tokens() -> Selection:
    return Selection(
        "tokens",
        f"""t.*, issue.at as issued_at, issue.actor as issued_by, issue.token as issuer, revocation.at as revoked_at,
            vouching.actor as vouched_by, {_DORMANT} as dormant""",
        """join entries issue on issue.number = t.entry left join revocations r on r.token = t.id
           left join entries revocation on revocation.number = r.entry
           left join vouchers v on v.token = t.id left join entries vouching on vouching.number = v.entry""",
    )


async def every_token(db: Db) -> dict[UUID, Row]:
    """In the order in which they were made."""
    return {row["id"]: row for row in await _tokens().all(db)}


async def add_voucher(ledger: Ledger, token: UUID) -> None:
    await ledger.append("vouchers", [{"token": token}])


async def has_two_person_policy(db: Db) -> bool:
    return bool(await db.fetch("select from policies where name = 'two_person'"))


async def add_two_person_policy(ledger: Ledger) -> None:
    await ledger.append("policies", [{"name": "two_person"}])


async def find_tokens(db: Db, paging: Paging) -> tuple[list[Row], str | None]:
    return await _tokens().page(db, paging)


async def find_token(db: Db, token: UUID) -> Row | None:
    return next(iter(await _tokens().where("t.id = {}", token).all(db)), None)


async def set_webhook(ledger: Ledger, member: str, url: str | None, secret: str | None) -> None:
    await ledger.append("webhooks", [{"member": member, "url": url, "secret": secret}])


async def webhooks(db: Db) -> dict[str, Row]:
    """The `url`, `secret` and `seq` of each member that has a webhook."""
    rows = await db.fetch(
        "select distinct on (member) member, url, secret, seq from webhooks order by member, seq desc"
    )
    return {row["member"]: row for row in rows if row["url"]}


async def old_secrets(db: Db, member: str) -> list[str]:
    """Those that were lately replaced, with no removal since. The member most likely holds the earliest."""
    rows = await db.fetch(
        """select secret from (
               select seq, secret, lead(at) over (order by seq) as replaced_at
               from webhooks join entries on number = entry where member = $1
           ) t
           where replaced_at > (select service_now() - $2::interval)
               and seq > (select coalesce(max(seq), 0) from webhooks where member = $1 and url is null)
           order by seq limit 5""",
        member,
        SECRETS_OVERLAP,
    )
    return [secret for (secret,) in rows]
