"""Tokens, which are kept only as digests, grants, and webhooks' addresses."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from uuid import UUID

from contrib.common.access import Caller, Identity, Role
from contrib.common.networks import Networks
from contrib.store.database import Db, Row
from contrib.store.ledger import Ledger
from contrib.store.paging import Paging, Selection, unknown_cursor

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
    if holder.identity:
        await ledger.append("grants", [{"token": holder.token, **holder.identity._asdict()}])
    if holder.networks:
        await set_networks(ledger, holder.token, holder.networks)


async def set_networks(ledger: Ledger, token: UUID, networks: Networks) -> None:
    await ledger.append("token_networks", [{"token": token, "networks": list(networks)}])


async def add_rotation(ledger: Ledger, old: UUID, new: UUID, ends_at: datetime) -> None:
    await ledger.append("rotations", [{"token": old, "successor": new, "ends_at": ends_at}])


async def rotated(db: Db) -> set[UUID]:
    return {token for (token,) in await db.fetch("select token from rotations")}


async def was_issued(db: Db, digest: bytes | None = None) -> bool:
    """Whether this token, or any at all, has ever been made."""
    return bool(await db.fetchval("select exists (select from tokens where digest = coalesce($1, digest))", digest))


async def had_compliance_token(db: Db, members: Iterable[str]) -> bool:
    query = "select from tokens where role = 'member_compliance' and member = any($1) limit 1"
    return bool(await db.fetch(query, list(members)))


async def revoke(ledger: Ledger, token: UUID) -> None:
    await ledger.append("revocations", [{"token": token}])


_VOUCHED = "exists (select from vouchers where token = t.id)"
_DORMANT = f"exists (select from requests where kind = 'token' and subject = t.id) and not {_VOUCHED}"
"""It was made under the two-person policy, and no second person has approved it."""


async def usable(db: Db) -> list[Row]:
    return await _tokens().where(f"r.token is null and not ({_DORMANT})").all(db)


async def granted(db: Db) -> dict[Identity, bytes]:
    """The digest of each identity's latest grant that is not revoked."""
    rows = await db.fetch(
        """select issuer, subject, digest from grants g join tokens t on t.id = g.token
           where t.id not in (select token from revocations) order by g.seq"""
    )
    return {Identity(issuer, subject): digest for issuer, subject, digest in rows}


async def standing_grant(db: Db, identity: Identity, now: datetime) -> Row | None:
    """One that works, or that waits for a second person."""
    selection = _tokens().where("g.issuer = {} and g.subject = {} and r.token is null", *identity)
    return next(iter(await selection.where("coalesce(t.expires_at > {}, true)", now).all(db)), None)


def identity_of(row: Row) -> Identity | None:
    return Identity(row["identity_issuer"], row["subject"]) if row["subject"] else None


def holder_of(row: Row, group: str | None = None) -> Caller:
    token = UUID(bytes=row["id"].bytes)  # not the driver's subclass, which JSON is slow to write
    role, networks = Role(row["role"]), tuple(row["networks"] or ())
    return Caller(token, row["name"], role, row["member"], group, row["ends_at"], networks, identity_of(row))


def _tokens() -> Selection:
    return Selection(
        "tokens",
        f"""t.*, issue.at as issued_at, issue.actor as issued_by, issue.token as issuer, revocation.at as revoked_at,
            vouching.actor as vouched_by, {_DORMANT} as dormant, g.issuer as identity_issuer, g.subject,
            rotation.successor, least(t.expires_at, rotation.ends_at) as ends_at,
            (select networks from token_networks where token = t.id order by seq desc limit 1) as networks""",
        """join entries issue on issue.number = t.entry left join revocations r on r.token = t.id
           left join entries revocation on revocation.number = r.entry
           left join vouchers v on v.token = t.id left join entries vouching on vouching.number = v.entry
           left join grants g on g.token = t.id left join rotations rotation on rotation.token = t.id""",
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


async def find_tokens(db: Db, paging: Paging, member: str | None = None) -> tuple[list[Row], str | None]:
    """One member's, or else all."""
    if member and paging.cursor:
        own = await db.fetch("select from tokens where member = $1 and id::text = $2", member, paging.cursor)
        if not own:
            raise unknown_cursor(paging.cursor)
    return await _tokens().where("t.member = {}", member).page(db, paging)


async def find_token(db: Db, token: UUID, member: str | None = None) -> Row | None:
    return next(iter(await _tokens().where("t.id = {}", token).where("t.member = {}", member).all(db)), None)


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
