"""Checking a signed receipt or price against keys that the bank holds, with no service."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from contrib.client.errors import BadProof, ClientError


def check_proof(proof: str, keys: Mapping[str, Any]) -> dict[str, Any]:
    """What a proof says, as JSON, if one of the keys signed it. Otherwise it raises `BadProof`."""
    from contrib.client import jws  # the cryptography is slow to load, and most programs need none

    payload = jws.signed_payload(proof.strip(), keys_by_id(keys))
    try:
        return dict(json.loads(payload))
    except (ValueError, TypeError):
        raise BadProof("it is signed, but is neither a receipt nor a price") from None


def read_keys(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The keys in a file that `crossing keys save` wrote, or in a copy of `/.well-known/jwks.json`."""
    try:
        keys: dict[str, Any] = json.loads(Path(path).read_bytes())
        keys_by_id(keys)
    except (ValueError, RecursionError, ClientError):
        raise ClientError(f"{path}: is not a file of public keys, such as `crossing keys save` writes") from None
    return keys


def keys_by_id(keys: Mapping[str, Any]) -> dict[str, str]:
    """Each public key by its thumbprint. That is worked out here, so no key can pass for another by its label."""
    from joserfc.errors import JoseError

    from contrib.client import jws

    try:
        return {jws.key_id(key["x"]): key["x"] for key in keys["keys"] if key.get("crv") == jws.CURVE}
    except (JoseError, LookupError, TypeError, ValueError, AttributeError):
        raise ClientError("keys: is not a JSON Web Key Set, such as `Client.keys` gives") from None
