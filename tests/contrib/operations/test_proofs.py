"""Signed receipts and prices, and their keys."""

import json
from base64 import urlsafe_b64decode, urlsafe_b64encode

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from contrib.audit.verify import verify
from contrib.client import BadProof, check_proof, jws
from contrib.store.backup import write_backup
from tests.contrib.store.copies import restore
from tests.contrib.world import CURVE, curve

KEYS = "/.well-known/jwks.json"


def decoded(part):
    return urlsafe_b64decode(f"{part}==")


def encoded(value):
    return urlsafe_b64encode(json.dumps(value).encode()).decode().rstrip("=")


async def proof_of(world, receipt, who="ALDER"):
    return (await world.get(f"submissions/{receipt['id']}/proof", who))["jws"]


@pytest.mark.filterwarnings("error::joserfc.errors.SecurityWarning")
async def test_a_proof_is_the_receipt_as_it_was_given_and_any_change_to_it_is_found(world):
    await world.post("quotes", {"index": "UKRPI", "quotes": {"2Y": "2.9"}}, "ALDER")
    sending = {"body": {"index": "UKRPI", "quotes": {"10Y": "3.0445"}}, "headers": {"Idempotency-Key": "k"}}
    receipt = await world.post("quotes", who="ALDER", **sending)
    await world.issue("another engine", "contributor", "ALDER-LDN")
    assert await world.post("quotes", who="another engine", **sending) == receipt
    await world.at("2016-02-01T10:00:00Z")
    await world.post("quotes", curve(), "ALDER")
    await world.declare({"kind": "corrupted", "group": "ALDER", "start": "2016-02-01T10:00:00Z", "value": "group"})

    proof, keys = await proof_of(world, receipt, "ALDER compliance"), await world.get(KEYS, None)
    (header, payload, signature), [key] = proof.split("."), keys["keys"]
    assert json.loads(decoded(header)) == {"alg": "EdDSA", "kid": key["kid"]}
    assert "d" not in key
    Ed25519PublicKey.from_public_bytes(decoded(key["x"])).verify(decoded(signature), f"{header}.{payload}".encode())
    said = check_proof(proof, keys)
    assert said == {
        "kind": "receipt",
        "id": receipt["id"],
        "received_at": "2016-02-01T09:00:00+00:00",
        "member": "ALDER-LDN",
        "group": "ALDER",
        "sent_by": "ALDER",
        "token_id": next(each["id"] for each in await world.items("tokens") if each["name"] == "ALDER"),
        "curves": [receipt["curves"][0] | {"missing": ["5Y", "20Y", "30Y"], "quotes": {"10Y": "3.0445"}}],
        "sandbox": True,
        "signed_at": "2016-02-01T10:00:00+00:00",
    }
    assert await proof_of(world, receipt, "compliance") == proof
    assert [each["by"] for each in await world.items("entries", action="quotes.read")] == ["compliance"]
    await world.refused(404, "GET", f"submissions/{receipt['id']}/proof", who="BIRCH")

    other = jws.new_key()
    for words, changed, trusted in (
        ("signature is wrong", f"{header}.{encoded(said | {'member': 'BIRCH-LDN'})}.{signature}", keys),
        ("not among yours", jws.sign(decoded(payload), *other), keys),
        ("not among yours", proof, {"keys": [key | {"x": other[0]}]}),
        ("not a proof", f"{encoded({'alg': 'none', 'kid': key['kid']})}.{payload}.", keys),
        ("names no key", f"{encoded({'alg': 'EdDSA'})}.{payload}.{signature}", keys),
        *(("not a proof", text, keys) for text in ("", "é", "a.b.c", proof[:200], f"{encoded(['alg'])}.e30.")),
    ):
        with pytest.raises(BadProof, match=words):
            check_proof(changed, trusted)


async def test_replicas_share_a_key_that_outlives_a_rotation_and_a_restore(world, start, new_database, tmp_path):
    replica, receipt = await start(world.url), await world.post("quotes", curve(), "ALDER")
    replica.tokens = world.tokens
    pinned, old = await world.get(KEYS, None), await proof_of(replica, receipt)
    assert check_proof(old, pinned)["curves"][0]["quotes"] == CURVE
    [(retired,)] = await world.sql("select private_key from private_keys")

    made = await world.post("keys/rotation", {"reason": "BIRCH had our backup."})
    new, keys = await proof_of(replica, receipt), await replica.get(KEYS, None)
    assert keys["keys"] == [made, pinned["keys"][0] | {"retired_at": made["created_at"]}]
    assert check_proof(old, keys) == check_proof(new, keys)
    with pytest.raises(BadProof, match=made["kid"]):
        check_proof(new, pinned)
    assert retired not in [key for (key,) in await world.sql("select private_key from private_keys")]
    [told] = await world.told("ALDER", "signing_key")
    assert made["kid"] in told["text"] and "BIRCH" not in told["text"]

    await world.day("2016-02-01")
    signed = (await world.get("prices/UKRPI/2016-02-01/proof", "subscriber"))["jws"]
    prices = await world.get("prices/UKRPI/2016-02-01")
    assert check_proof(signed, keys) == prices | {
        "kind": "prices",
        "sandbox": True,
        "signed_at": "2016-02-01T16:30:00+00:00",
    }

    async with world.service.pools.work.snapshot() as snapshot:
        assert (await verify(snapshot)).differences == []
        await write_backup(snapshot, tmp_path / "backup")
    await restore(url := await new_database("template0"), tmp_path / "backup")
    restored = await start(url)
    assert await restored.get(KEYS, None) == keys
    assert (await restored.get("prices/UKRPI/2016-02-01/proof"))["jws"] == signed

    await restored.sql("alter table public_keys disable trigger append_only")
    await restored.sql("update public_keys set public_key = $1 where seq = 1", jws.new_key()[0])
    async with restored.service.pools.work.snapshot() as snapshot:
        assert any("public_keys: rows were changed" in each for each in (await verify(snapshot)).differences)
