"""Signed receipts and prices, and the keys that check them. Each is signed when it is asked for, not at intake."""

import datetime as dt
from collections.abc import Mapping
from typing import Literal
from uuid import UUID

from typing_extensions import TypedDict

from contrib.client import jws
from contrib.common.access import EVERYONE, MEMBERS, STAFF, Role
from contrib.errors import Unavailable
from contrib.formats.json_text import to_json
from contrib.messages.base import to_group
from contrib.operations import prices, submissions
from contrib.operations.call import Call, operation
from contrib.operations.models import Day, WithReason
from contrib.store import keys
from contrib.store.database import Db


class Proof(TypedDict):
    jws: str
    """A compact JWS, signed by EdDSA with the key of `/.well-known/jwks.json` that its `kid` names."""


class PublicKey(TypedDict):
    kid: str
    kty: Literal["OKP"]
    crv: str
    alg: str
    use: Literal["sig"]
    x: str
    created_at: dt.datetime
    retired_at: dt.datetime | None


class PublicKeys(TypedDict):
    keys: list[PublicKey]


@operation(*MEMBERS, *STAFF)
async def submission(call: Call, id: UUID) -> Proof:
    """A receipt with its member and its rates, signed."""
    return await _signed(call, "receipt", await submissions.as_received(call, id))


@operation(*EVERYONE)
async def price(call: Call, index: str, date: Day) -> Proof:
    """A day's End of Day Price with its seal, signed."""
    return await _signed(call, "prices", await prices.show(call, index, date))


@operation(Role.OPERATOR)
async def rotate(call: Call, body: WithReason) -> PublicKey:
    """Sign with a new key from now on. Old proofs still check, and every group is told."""
    async with call.change() as change:
        await change.enter("key.rotate", body.reason)
        id = await keys.add_key(change)
        words = (
            "Receipts and prices are signed with a new key",
            f"From now on the service signs with the key whose id is {id}.",
            "Add it to the keys that you hold with `crossing keys save`, and check that it shows this id. "
            "Keep the old keys: they check your earlier proofs.",
        )
        today, groups = change.now.date(), change.facts.roster.groups
        await change.send(to_group(change.facts, group, "", today, "signing_key", *words) for group in groups)
        return (await public_keys(change.db))["keys"][0]


async def public_keys(db: Db) -> PublicKeys:
    """They are for anyone, so this is no operation with roles."""
    return {
        "keys": [
            {
                "kid": row["id"],
                "kty": "OKP",
                "crv": jws.CURVE,
                "alg": jws.ALGORITHM,
                "use": "sig",
                "x": row["public_key"],
                "created_at": row["created_at"],
                "retired_at": row["retired_at"],
            }
            for row in await keys.public_keys(db)
        ]
    }


async def _signed(call: Call, kind: str, content: Mapping[str, object]) -> Proof:
    if not (key := await keys.signing_key(call.db)):
        raise Unavailable("The service has lost its signing key. An operator makes one with `crossing keys rotate`.")
    payload = {"kind": kind, **content, "sandbox": call.cache.sandbox, "signed_at": call.now}
    return {"jws": jws.sign(to_json(payload), key["public_key"], key["private_key"])}
