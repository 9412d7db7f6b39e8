"""Signed receipts, and new keys."""

from contrib.client import check_proof
from tests.contrib.simulator.actions import action


async def _check_kept_proofs(sim):
    keys = await sim.world.get("/.well-known/jwks.json", None)
    for proof, sent in sim.memory.get("proofs", ()):
        said = check_proof(proof, keys)
        [curve] = said["curves"]
        assert (said["member"], said["group"], curve["quotes"]) == (sent.member, sent.group, sent.rates), (
            "a wrong proof"
        )


@action(when=lambda sim: sim.model.sent)
async def keep_a_proof(sim):
    """Of any past submission, whatever has become of its member since."""
    sent = sim.pick(sim.model.sent)
    proof = (await sim.call("GET", f"submissions/{sent.id}/proof", who="compliance"))["jws"]
    sim.memory.setdefault("proofs", []).append((proof, sent))
    await _check_kept_proofs(sim)


@action()
async def rotate_the_key(sim):
    await sim.post("keys/rotation", {"reason": sim.house_reason()})
    await _check_kept_proofs(sim)
