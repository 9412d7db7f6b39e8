"""Signatures: compact JWS by EdDSA on Ed25519 (RFC 8037). The service signs with this, and banks check with it."""

from collections.abc import Mapping
from typing import Any

from joserfc import jws
from joserfc.errors import JoseError, UnsupportedAlgorithmError
from joserfc.jwk import OKPKey

from contrib.client.errors import BadProof

ALGORITHM = "EdDSA"
CURVE = "Ed25519"


class _OnlyEdDSA(jws.JWSRegistry):
    """joserfc warns at each use of the name EdDSA, as it does not say which curve. Here there is only one."""

    def get_alg(self, name: str) -> Any:
        if name != ALGORITHM:
            raise UnsupportedAlgorithmError(f"it is not signed by {ALGORITHM}")
        return self.algorithms[name]


def new_key() -> tuple[str, str]:
    """Its public and its private half, as a JSON Web Key writes them."""
    made = OKPKey.generate_key("Ed25519").as_dict(private=True)
    return str(made["x"]), str(made["d"])


def key_id(public: str) -> str:
    """Its thumbprint (RFC 7638), so that no other key can have the same id."""
    return _key(public).thumbprint()


def sign(payload: bytes, public: str, private: str) -> str:
    key = _key(public, d=private)
    return jws.serialize_compact({"alg": ALGORITHM, "kid": key.thumbprint()}, payload, key, registry=_OnlyEdDSA())


def signed_payload(proof: str, publics: Mapping[str, str]) -> bytes:
    """`publics` are the keys to trust, by id. A key that the proof itself carries or points to is never used."""
    try:
        signed = jws.extract_compact(proof.encode("ascii"))
        if not isinstance(id := signed.headers().get("kid"), str):
            raise BadProof("it is not a proof: it names no key")
        if id not in publics:
            raise BadProof(f"it names the key {id[:50]!a}, which is not among yours")
        if not jws.validate_compact(signed, _key(publics[id]), registry=_OnlyEdDSA()):
            raise BadProof("its signature is wrong: it was altered, or that key did not sign it")
    except (JoseError, ValueError, TypeError, AttributeError):
        raise BadProof("it is not a proof, or is damaged or cut short") from None
    return signed.payload


def _key(public: str, **private: str) -> OKPKey:
    return OKPKey.import_key({"kty": "OKP", "crv": CURVE, "x": public, **private})
