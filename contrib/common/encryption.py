"""Files in the age format, which the `age` program can also open."""

import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeAlias

import pyrage

from contrib.errors import Failure

Recipient: TypeAlias = object
"""A public key, of age's own kind or of SSH's."""

_STARTS = (b"age-encryption.org/", b"-----BEGIN AGE ENCRYPTED FILE-----")


def read_recipients(text: str) -> list[Recipient]:
    """The error never quotes a key, which may be a private one given by mistake."""
    keys = [key.strip() for key in re.split(r"[,\n]|\s(?=age1|ssh-)", text) if key.strip()]
    if text.strip() and not keys:
        raise ValueError("names no key")
    recipients = []
    for number, key in enumerate(keys, 1):
        try:
            recipients.append((pyrage.ssh if key.startswith("ssh-") else pyrage.x25519).Recipient.from_str(key))
        except pyrage.RecipientError:
            raise ValueError(f"key {number} is not a public key like age1... or ssh-ed25519 ...") from None
    return recipients


class _Checked:
    """Keeps a write's error. pyrage drops the one from its last write, which would pass a full disk for success."""

    def __init__(self, output: BinaryIO) -> None:
        self._output = output
        self.error: OSError | None = None

    def write(self, data: bytes) -> int:
        try:
            return self._output.write(data)
        except OSError as error:
            self.error = error
            raise

    def flush(self) -> None:
        """`encrypting` does, at the end."""


@contextmanager
def encrypting(output: BinaryIO, recipients: Sequence[Recipient]) -> Iterator[BinaryIO]:
    """Where to write what `output` is to get encrypted, or as it is if there are no recipients. No disk sees it."""
    if recipients:
        checked, (source, sink) = _Checked(output), os.pipe()

        def encrypt() -> None:
            with os.fdopen(source, "rb") as plain:
                pyrage.encrypt_io(plain, checked, list(recipients))

        try:
            with ThreadPoolExecutor(1) as thread, os.fdopen(sink, "wb") as plain:
                encrypted = thread.submit(encrypt)
                yield plain
            encrypted.result()
        finally:
            if checked.error:
                raise checked.error
    else:
        yield output
    output.flush()


@contextmanager
def decrypted(file: BinaryIO, name: str, identity: Path | None) -> Iterator[BinaryIO]:
    """The file itself or, if it is encrypted, its content in a temporary file with no name."""
    is_encrypted = file.read(64).startswith(_STARTS)
    file.seek(0)
    if not is_encrypted:
        yield file
        return
    if not identity:
        raise Failure(f"{name}: is encrypted: give the file of a private key with --identity")
    keys = _read_identities(identity)
    with tempfile.TemporaryFile() as plain:
        checked = _Checked(plain)
        try:
            pyrage.decrypt_io(file, checked, keys)
        except (pyrage.DecryptError, OSError) as error:
            if not checked.error:
                raise Failure(f"{name}: is damaged, or {identity} is not a key to it: {error}") from None
        if checked.error:
            raise Failure(f"{name}: cannot be decrypted into {tempfile.gettempdir()}: {checked.error.strerror}")
        yield plain


def _read_identities(path: Path) -> list[object]:
    content = path.read_bytes()
    try:
        if b"PRIVATE KEY-----" in content:
            return [pyrage.ssh.Identity.from_buffer(content)]
        lines = (line.strip() for line in content.decode("utf-8-sig").splitlines())
        if keys := [pyrage.x25519.Identity.from_str(line) for line in lines if line and not line.startswith("#")]:
            return keys
    except (pyrage.IdentityError, UnicodeError):
        pass
    raise Failure(f"{path}: is not a private key from age-keygen or ssh-keygen, with no passphrase")
