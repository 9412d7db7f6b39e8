"""The embedded PostgreSQL: a child process with no TCP port, reached through a private socket."""

import ctypes
import fcntl
import hashlib
import os
import pwd
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from contrib.errors import Failure
from contrib.store.programs import Programs, find_programs

START_SECONDS = 120
LINGER_SECONDS = 30
"""How long whoever started the server keeps it running for other commands that are still using it."""
_PR_SET_PDEATHSIG = 1


class _User(NamedTuple):
    uid: int
    gid: int


class Embedded:
    """The server for one data folder. Whoever finds it stopped starts it, and stops it again on leaving.

    The server's processes inherit a lock on a file in the folder. So the lock is free exactly when none of them is
    left, however they or their parent ended, and a second command can tell that it should only connect.
    Commands share a second lock, on the folder itself, so that the server isn't stopped under one.
    """

    def __init__(self, folder: Path, postgres_bin: Path | None = None) -> None:
        chosen = postgres_bin or os.environ.get("CROSSING_POSTGRES_BIN")
        self._chosen = Path(chosen) if chosen else None
        self._folder = folder.expanduser().resolve()
        self._cluster = self._folder / "postgres"
        self._log = self._folder / "postgres.log"
        # A socket's path is limited to about 100 bytes, so it can't lie in the data folder.
        self._scratch = Path("/tmp") / f"crossing-{hashlib.sha256(os.fsencode(self._folder)).hexdigest()[:16]}"
        self._user: _User | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._claim: int | None = None
        self._running: Programs | None = None

    @property
    def url(self) -> str:
        return f"postgresql://crossing@/postgres?host={self._scratch}/socket&port=5432"

    @property
    def exists(self) -> bool:
        return self._cluster.is_dir()

    def programs(self) -> Programs:
        """Those that the server is started with."""
        major = None
        if self.exists:
            written = (self._cluster / "PG_VERSION").read_bytes().strip()
            if not written.isdigit():
                raise Failure(f"{self._cluster / 'PG_VERSION'} is damaged: it should hold PostgreSQL's major version")
            major = int(written)
        return find_programs(self._chosen, major, self._identity)

    def __str__(self) -> str:
        return f"{self._running or 'PostgreSQL, which another command started'}, with its data in {self._folder}"

    @property
    def _identity(self) -> dict[str, Any]:
        return {"user": self._user.uid, "group": self._user.gid, "extra_groups": []} if self._user else {}

    def __enter__(self) -> "Embedded":
        deadline = time.monotonic() + START_SECONDS
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._user = self._unprivileged_user()
            self._claim = os.open(self._folder, os.O_RDONLY)
            fcntl.flock(self._claim, fcntl.LOCK_SH)
            self._start()
            while not self._is_ready():
                if self._process and self._process.poll() is not None:
                    raise Failure(f"the embedded PostgreSQL did not start:\n{self._last_words()}")
                if time.monotonic() > deadline:
                    raise Failure(f"the embedded PostgreSQL does not answer in {self._scratch}:\n{self._last_words()}")
                time.sleep(0.02)
                if not self._process:
                    self._start()  # the one that held the lock may have been on its way down
        except BaseException as error:
            self.__exit__()
            if isinstance(error, OSError):
                raise Failure(f"cannot use the data folder {self._folder}: {error}") from None
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            self._await_other_commands()
            self._process.send_signal(signal.SIGINT)
            self._process.wait()
            self._process = None
            with self._lock() as lock:
                if lock is not None:
                    shutil.rmtree(self._scratch, ignore_errors=True)
        if self._claim is not None:
            os.close(self._claim)
            self._claim = None

    def revive(self) -> None:
        """Start the server unless it is running. Call this from the main thread: the server ends with its caller.

        A caller can evidently look after itself, so from now on nobody keeps a server running for its sake.
        """
        if self._claim is not None:
            fcntl.flock(self._claim, fcntl.LOCK_UN)
        self._start()

    def _await_other_commands(self) -> None:
        deadline = time.monotonic() + LINGER_SECONDS
        while self._claim is not None and time.monotonic() < deadline:
            with suppress(BlockingIOError):
                fcntl.flock(self._claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return
            time.sleep(0.02)

    def _start(self) -> None:
        if self._process and self._process.poll() is None:
            return
        with self._lock() as lock:
            if lock is None:
                return
            (self._cluster / "postmaster.pid").unlink(missing_ok=True)
            self._running = self.programs()
            self._make_scratch()
            programs = self._reachable(self._running)
            if not self.exists:
                self._create_cluster(programs, lock)
            options = ["-k", str(self._scratch / "socket"), "-p", "5432", "-c", "listen_addresses="]
            # A failed statement's text and values would put quotes in the log.
            options += ["-c", "log_min_error_statement=panic", "-c", "log_error_verbosity=terse"]
            self._process = self._spawn(programs / "postgres", self._cluster, options, lock)

    @contextmanager
    def _lock(self) -> Iterator[int | None]:
        with self._open(self._folder / "postgres.lock") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                yield None
            else:
                yield file.fileno()

    def _open(self, path: Path) -> BinaryIO:
        """For appending. Root leaves nothing in a user's folder that the user can't open."""
        descriptor = os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT | os.O_NOFOLLOW, 0o600)
        if self._user:
            os.fchown(descriptor, *self._user)
        return os.fdopen(descriptor, "ab")

    def _is_ready(self) -> bool:
        """A server that was killed leaves its file saying that it is ready, so the socket must answer too."""
        with suppress(FileNotFoundError, ConnectionError, BlockingIOError), socket.socket(socket.AF_UNIX) as probe:
            if (self._cluster / "postmaster.pid").read_bytes().split()[-1:] == [b"ready"]:
                probe.setblocking(False)
                probe.connect(str(self._scratch / "socket" / ".s.PGSQL.5432"))
                return True
        return False

    def _unprivileged_user(self) -> _User | None:
        """PostgreSQL won't run as root. In a user's folder it runs as that user, so that the data stays theirs."""
        if os.geteuid() != 0:
            return None
        if (folder := self._folder.stat()).st_uid != 0:
            return _User(folder.st_uid, folder.st_gid)
        nobody = pwd.getpwnam("nobody")
        return _User(nobody.pw_uid, nobody.pw_gid)

    def _last_words(self) -> str:
        return "\n".join(self._log.read_text(errors="replace").splitlines()[-8:])

    def _make_scratch(self) -> None:
        shutil.rmtree(self._scratch, ignore_errors=True)
        self._scratch.mkdir(mode=0o700)  # fails if somebody else's folder is in the way
        self._scratch.chmod(0o711)
        (self._scratch / "socket").mkdir(mode=0o700)
        self._hand_over(self._scratch / "socket")

    def _hand_over(self, folder: Path) -> None:
        if self._user and folder.stat().st_uid != self._user.uid:
            for path in (folder, *folder.rglob("*")):
                os.chown(path, *self._user, follow_symlinks=False)

    def _within_reach(self, path: Path) -> bool:
        return not self._user or all(parent.stat().st_mode & 0o001 for parent in path.parents)

    def _reachable(self, found: Programs) -> Path:
        """The programs' folder: a copy, if they are the package's and the unprivileged user can't reach them."""
        programs, package = found.folder, found.package
        if not package or self._within_reach(programs / "postgres"):
            return programs
        for folder in filter(Path.is_dir, (programs.parent, package.with_suffix(".libs"))):
            copy = self._scratch / folder.relative_to(package.parent)
            shutil.copytree(folder, copy, ignore=shutil.ignore_patterns("include"))
        for path in self._scratch.rglob("*"):
            if path.name != "socket":
                path.chmod(0o755)
        return self._scratch / programs.relative_to(package.parent)

    def _create_cluster(self, programs: Path, lock: int) -> None:
        """Made under another name, so that a first start that is cut short leaves nothing half made."""
        draft = self._folder / "postgres.new"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(mode=0o700)
        options = ["--username=crossing", "--auth-local=trust", "--auth-host=reject", "--encoding=UTF8", "--locale=C"]
        if self._spawn(programs / "initdb", draft, options, lock).wait():
            raise Failure(f"the embedded PostgreSQL could not be set up:\n{self._last_words()}")
        draft.rename(self._cluster)

    def _spawn(self, program: Path, cluster: Path, options: list[str], lock: int) -> "subprocess.Popen[bytes]":
        self._hand_over(cluster)
        with ExitStack() as stack:
            log = stack.enter_context(self._open(self._log))
            inherited, place = [lock], str(cluster)
            if not self._within_reach(cluster):
                # An open descriptor leads into the folder without opening its parents to anybody.
                inherited.append(os.open(cluster, os.O_RDONLY))
                stack.callback(os.close, inherited[-1])
                place = f"/proc/self/fd/{inherited[-1]}"
            prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
            return subprocess.Popen(
                [program, "-D", place, *options],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd="/",
                env={"PATH": os.defpath, "LC_ALL": "C"},
                pass_fds=inherited,
                start_new_session=True,  # Ctrl-C reaches the service, which stops first
                preexec_fn=(lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGINT)) if prctl else None,
                **self._identity,
            )
