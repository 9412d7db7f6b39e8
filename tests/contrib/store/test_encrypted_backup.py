"""Backups through pipes and to age recipients, checked against the `age` program."""

import io
import subprocess
from pathlib import Path

import pytest

from contrib.common.encryption import encrypting, read_recipients
from contrib.errors import Failure
from contrib.store.backup import open_backup
from tests.contrib.processes import COMMAND, environment, run, tool


def new_key(path):
    run("age-keygen", "-o", path)
    return run("age-keygen", "-y", path).stdout.strip()


def piped(*arguments, given=None, output=subprocess.PIPE, **settings):
    return subprocess.run(
        [*COMMAND, *arguments], input=given, stdout=output, stderr=subprocess.PIPE, env=environment(settings)
    )


async def test_a_backup_goes_encrypted_through_a_pipe_and_each_key_restores_it(world, new_database, start, tmp_path):
    close = await world.day("2016-02-01", CEDAR=5)
    first, second, stranger, file = (tmp_path / name for name in ("first", "second", "stranger", "backup"))
    settings = {"database_url": world.url, "backup_recipients": f"{new_key(first)}, {new_key(second)}"}
    with Path("/dev/full").open("wb") as full:
        assert b"No space left" in piped("backup", "-", output=full, **settings).stderr
    assert not await world.items("entries", action="backup.done")
    taken = piped("backup", "-", **settings)
    assert (taken.returncode, b"It is encrypted" in taken.stderr, b"manifest" in taken.stdout) == (0, True, False)
    assert [each["detail"] for each in await world.items("entries", action="backup.done")] == [{"encrypted": True}]

    url = await new_database("template0")
    assert piped("restore", "-", "--identity", first, given=taken.stdout, database_url=url).returncode == 0
    assert await (await start(url)).get("closes/UKRPI/2016-02-01") == close

    file.write_bytes(taken.stdout)
    run("age", "--decrypt", "-i", second, "-o", tmp_path / "plain", file)
    run("age", "--armor", "-r", new_key(stranger), "-o", tmp_path / "theirs", tmp_path / "plain")
    for path, key in ((tmp_path / "plain", None), (tmp_path / "theirs", stranger)):
        with open_backup(path, key) as found:
            assert found.manifest.tables["closes"].rows == 1
    (tmp_path / "cut").write_bytes(taken.stdout[:-1])
    for path, key, words in (
        (file, None, "is encrypted: give the file of a private key"),
        (file, stranger, "stranger is not a key to it"),
        (file, file, "is not a private key"),
        (tmp_path / "cut", first, "is damaged"),
    ):
        with pytest.raises(Failure, match=words), open_backup(path, key):
            pass


@pytest.mark.parametrize("size", [10, 3_000_000])
def test_encrypting_takes_any_size_and_reports_a_full_disk(size, tmp_path):
    recipients, output = read_recipients(new_key(tmp_path / "key")), io.BytesIO()
    with encrypting(output, recipients) as plain:
        plain.write(b"x" * size)
    opened = subprocess.run([tool("age"), "-d", "-i", tmp_path / "key"], input=output.getvalue(), capture_output=True)
    assert opened.stdout == b"x" * size
    with (
        Path("/dev/full").open("wb", buffering=0) as full,
        pytest.raises(OSError, match="No space left"),
        encrypting(full, recipients) as plain,
    ):
        plain.write(b"x" * size)


def test_a_private_key_given_as_a_recipient_is_refused_and_not_shown(tmp_path):
    public = new_key(tmp_path / "key")
    with pytest.raises(ValueError, match=r"^key 2 is not a public key like age1\.\.\. or ssh-ed25519 \.\.\.$"):
        read_recipients(f"{public},{(tmp_path / 'key').read_text().split()[-1]}")
    with pytest.raises(ValueError, match="names no key"):
        read_recipients(" , ")
