"""Keeping and checking signed receipts and prices, and the keys that they are checked with."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from contrib.cli.base import AsJson, File, Reason, new_app, service, subcommands
from contrib.errors import Failure
from contrib.terminal.output import fields, print_json, records, say, tell

app = new_app()
keys = subcommands(app, "keys", "The public keys that check signed receipts and prices.")

ProofFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Add its signed proof to this file, as one more line.")
]


def keep_proof(proof: str, file: Path) -> None:
    """It is added, so that no earlier proof is ever overwritten."""
    try:
        with file.open("a+b") as kept:
            kept.seek(0)
            if not kept.read(4).startswith(b"eyJ") and kept.tell():
                raise Failure(f"{file}: holds something other than proofs: choose another file")
            kept.seek(max(0, kept.seek(0, 2) - 1))
            kept.write((b"" if kept.read(1) in (b"", b"\n") else b"\n") + f"{proof}\n".encode())
    except OSError as error:
        raise Failure(f"{file}: {error.strerror}") from None


@app.command("check-proof")
def check(
    file: File,
    keys: Annotated[Path, typer.Option(metavar="FILE", help="The keys to trust, as `crossing keys save` wrote them.")],
    as_json: AsJson = False,
) -> None:
    """Check signed receipts or prices, and show what they say."""
    from contrib.cli.client import as_failure
    from contrib.client import BadProof, check_proof, read_keys

    with as_failure():
        trusted = read_keys(keys)
    good, bad = [], []
    for number, proof in _read_proofs(file).items():
        try:
            good.append(check_proof(proof, trusted))
        except BadProof as error:
            bad.append(f"{file}, line {number}: NOT PROVEN: {error}")
    if as_json:
        print_json(good)
    else:
        for said in good:
            say("The signature is good. It says:")
            fields(said, indent="  ")
    if bad:
        raise Failure("\n".join(bad))


def _read_proofs(file: Path) -> dict[int, str]:
    """By line. PowerShell may have saved them as UTF-16, and curl saves one in its JSON."""
    data = file.read_bytes()
    text = data.decode(json.detect_encoding(data), "replace")
    try:
        return {1: str(json.loads(text)["jws"])}
    except (ValueError, LookupError, TypeError, RecursionError):
        proofs = {number: line for number, line in enumerate(text.splitlines(), 1) if line.strip()}
    if not proofs:
        raise Failure(f"{file}: is empty")
    return proofs


@keys.command("list")
def list_keys(as_json: AsJson = False) -> None:
    """List every key that has signed. It needs no token."""
    records("Keys", _published()["keys"], "kid created_at retired_at", as_json)


@keys.command()
def save(file: File) -> None:
    """Add the service's keys to a file of your own. None is ever taken out of it."""
    from contrib.cli.client import as_failure
    from contrib.client.proofs import keys_by_id, read_keys

    with as_failure():
        own, offered = read_keys(file) if file.exists() else {"keys": []}, _published()
        held, published = keys_by_id(own), keys_by_id(offered)
    added = [key for key in offered["keys"] if key.get("x") not in held.values()]
    draft = file.with_name(f"{file.name}.partial")
    draft.write_text(json.dumps(own | {"keys": own["keys"] + added}, indent=2) + "\n", "utf-8")
    draft.replace(file)
    say(*(f"{'Already held' if id in held else 'Added'}: {id}" for id in published))
    for id in held.keys() - published.keys():
        tell(f"Warning: the service does not publish the key {id}. It stays in {file}.")


@keys.command()
def rotate(reason: Reason) -> None:
    """Sign with a new key from now on. Old proofs still check."""
    say(f"The service now signs with the key {service().post('keys/rotation', {'reason': reason})['kid']}")


def _published() -> Any:
    from contrib.cli.client import as_failure
    from contrib.client.calls import KEYS
    from contrib.client.transport import Transport, url_from_environment

    with as_failure():
        return Transport(url_from_environment()).get(KEYS)
