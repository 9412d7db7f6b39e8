"""Reading a database's URL as libpq does. No error repeats any of it, since a password may have strayed anywhere."""

import configparser
import os
import re
import socket
import ssl
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlencode

from contrib.errors import Failure

_URL = re.compile(
    r"postgres(?:ql)?://(?:(?P<user>[^:@/?#]*)(?::(?P<password>[^@/?#]*))?@)?"
    r"(?P<host>[^@/?#]*)(?:/(?P<dbname>[^@?#]*))?(?:\?(?P<query>[^#]*))?"
)
_HOST = re.compile(r"(?P<name>/.*?|\[[^\]]+\]|[^:\[\]]*)(?::(?P<port>[0-9]*))?")
_MALFORMED = (
    "is not like postgresql://user:password@host:5432/database?option=value. "
    "In a password or a name, write / as %2F, # as %23, ? as %3F, @ as %40, & as %26 and % as %25"
)

_FOR_THE_DRIVER = {
    *("user", "password", "passfile", "dbname", "database", "krbsrvname", "gsslib"),
    *("sslmode", "sslcert", "sslkey", "sslpassword", "sslrootcert", "sslcrl", "sslnegotiation"),
    *("ssl_min_protocol_version", "ssl_max_protocol_version"),
}
_TCP_OPTIONS = {
    "keepalives_idle": "TCP_KEEPIDLE",
    "keepalives_interval": "TCP_KEEPINTVL",
    "keepalives_count": "TCP_KEEPCNT",
    "tcp_user_timeout": "TCP_USER_TIMEOUT",
}
_NUMBERS = {"connect_timeout", "keepalives", *_TCP_OPTIONS}
_VERIFY = "Remove it, and make sure of the server with sslmode=verify-full"
_ONLY_AS: dict[str, tuple[tuple[str, ...], str]] = {
    "channel_binding": (("disable", "prefer"), _VERIFY),
    "gssencmode": (("disable", "prefer"), _VERIFY),
    "require_auth": ((), _VERIFY),
    "requirepeer": ((), "Remove it, and keep the socket in a folder that only PostgreSQL can write to"),
    "sslcrldir": ((), "Put the lists in one file, and name it with sslcrl"),
    "sslcertmode": (("allow",), "Remove it"),
    "sslsni": (("1",), "Remove it"),
    "gssdelegation": (("0",), "Remove it"),
    "min_protocol_version": (("3.0",), "Remove it"),
    "hostaddr": ((), "Give the address as the host"),
}
"""What the driver lacks: the values that ask nothing of it, and what to do instead of any other."""
_WITHOUT_EFFECT = {
    *("client_encoding", "fallback_application_name", "load_balance_hosts", "max_protocol_version", "sslcompression"),
}
_KNOWN = {
    *("host", "port", "service", "target_session_attrs", "ssl", "requiressl"),
    *_FOR_THE_DRIVER,
    *_NUMBERS,
    *_ONLY_AS,
    *_WITHOUT_EFFECT,
}
"""Any other option goes to the server, which refuses one that is not a setting of its own."""
_VARIABLES = {
    "host": "PGHOST",
    "port": "PGPORT",
    "connect_timeout": "PGCONNECT_TIMEOUT",
    "target_session_attrs": "PGTARGETSESSIONATTRS",
    "sslmode": "PGSSLMODE",
    "sslcert": "PGSSLCERT",
    "sslkey": "PGSSLKEY",
    "sslrootcert": "PGSSLROOTCERT",
    "sslcrl": "PGSSLCRL",
    "sslcrldir": "PGSSLCRLDIR",
    "sslcertmode": "PGSSLCERTMODE",
    "ssl_min_protocol_version": "PGSSLMINPROTOCOLVERSION",
    "ssl_max_protocol_version": "PGSSLMAXPROTOCOLVERSION",
    "requiressl": "PGREQUIRESSL",
    "channel_binding": "PGCHANNELBINDING",
    "gssencmode": "PGGSSENCMODE",
    "require_auth": "PGREQUIREAUTH",
}
"""Those that matter here. The driver reads the others, like PGPASSWORD."""
_STRICT_MODES = ("require", "verify-ca", "verify-full")
_KINDS_OF_SERVER = ("any", "read-write", "read-only", "primary", "standby", "prefer-standby")


@dataclass(frozen=True)
class Host:
    name: str
    """Empty for the driver's default, and a folder for a Unix socket."""
    port: int

    def __str__(self) -> str:
        return f"{self.name or 'localhost'}:{self.port}"


@dataclass(frozen=True, repr=False)
class Address:
    hosts: tuple[Host, ...]
    options: Mapping[str, str]
    secrets: tuple[str, ...]

    @property
    def wanted(self) -> str:
        """The kind of server to settle on. Among several, that is by default the one that can write."""
        return self.options.get("target_session_attrs", "read-write" if len(self.hosts) > 1 else "any")

    @property
    def connect_timeout(self) -> int:
        return int(self.options.get("connect_timeout", 0))

    @property
    def server_settings(self) -> dict[str, str]:
        return {name: value for name, value in self.options.items() if name not in _KNOWN}

    def driver_url(self, host: Host) -> str:
        options = {name: value for name, value in self.options.items() if name in _FOR_THE_DRIVER}
        return "postgresql://?" + urlencode(options | {"host": host.name, "port": host.port})

    @cached_property
    def system_trust(self) -> ssl.SSLContext | None:
        """For `sslrootcert=system`, which the driver would take for the name of a file."""
        if self.options.get("sslrootcert") != "system":
            return None
        context = ssl.create_default_context()
        context.set_alpn_protocols(["postgresql"])
        if certificate := self.options.get("sslcert"):
            context.load_cert_chain(certificate, self.options.get("sslkey"), self.options.get("sslpassword", ""))
        if revoked := self.options.get("sslcrl"):
            context.load_verify_locations(revoked)
            context.verify_flags |= ssl.VERIFY_CRL_CHECK_CHAIN
        if oldest := self.options.get("ssl_min_protocol_version"):
            context.minimum_version = ssl.TLSVersion[oldest.replace(".", "_")]
        if newest := self.options.get("ssl_max_protocol_version"):
            context.maximum_version = ssl.TLSVersion[newest.replace(".", "_")]
        return context

    def tune(self, line: socket.socket) -> None:
        """As in libpq, 0 leaves the system's default, and an option that the system lacks has no effect."""
        if line.family != socket.AF_UNIX:
            line.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, int(self.options.get("keepalives", 1)))
            for name, constant in _TCP_OPTIONS.items():
                if (value := int(self.options.get(name, 0))) and hasattr(socket, constant):
                    line.setsockopt(socket.IPPROTO_TCP, getattr(socket, constant), value)

    def without_secrets(self, text: str) -> str:
        for secret in sorted(self.secrets, key=len, reverse=True):
            text = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", text)
        return text


def read_address(url: str) -> Address:
    """What the URL leaves out comes from the service file that it names, and then from the PG* variables."""
    given = _split(url)
    options = _from_service_file(given.get("service")) | given
    if not options.get("host", "").startswith("/"):  # those are for the network, and not for the embedded database
        options = {name: value for name, key in _VARIABLES.items() if (value := os.environ.get(key))} | options
    _check(options)
    return Address(_hosts(options), options | _ssl_mode(options), _secrets(given))


def _refusal(problem: str) -> Failure:
    return Failure(f"CROSSING_DATABASE_URL: {problem}")


def _split(url: str) -> dict[str, str]:
    if not (match := _URL.fullmatch(url.strip())):
        raise _refusal(_MALFORMED)
    parts = match.groupdict("")
    try:
        query = dict(parse_qsl(text := parts.pop("query"), strict_parsing=True))
    except ValueError:
        raise _refusal(_MALFORMED) from None
    for option in text.split("&"):
        if "@" in option and option.partition("=")[0] not in {*_FOR_THE_DRIVER, "application_name", "options"}:
            raise _refusal(_MALFORMED)  # the end of a password with a ? in it
    return query | {name: unquote(value) for name, value in parts.items() if value}


def _secrets(given: Mapping[str, str]) -> tuple[str, ...]:
    """A strange option straight after a password may be the rest of it, cut off by an &."""
    secrets, in_secret = [], False
    for name, value in given.items():
        if name in ("password", "sslpassword"):
            secrets.append(value)
            in_secret = True
        elif in_secret := in_secret and name not in _KNOWN:
            secrets += [name, value]
    return tuple(filter(None, secrets))


def _from_service_file(service: str | None) -> dict[str, str]:
    if not service:
        return {}
    path = Path(os.environ.get("PGSERVICEFILE") or "~/.pg_service.conf").expanduser()
    services = configparser.ConfigParser(interpolation=None)
    try:
        services.read(path, "utf-8")
        return {name: value for name, value in services[service].items() if value}
    except (configparser.Error, UnicodeError, KeyError):
        raise _refusal(f"its service cannot be read from {path}") from None


def _check(options: Mapping[str, str]) -> None:
    for name, value in options.items():
        label = f"{name} (or {_VARIABLES[name]})" if os.environ.get(_VARIABLES.get(name, "")) else name
        if name in _NUMBERS and not re.fullmatch("[0-9]{1,9}", value):
            raise _refusal(f"{label} must be a whole number, 0 or more")
        if name == "target_session_attrs" and value not in _KINDS_OF_SERVER:
            raise _refusal(f"{label} must be one of {', '.join(_KINDS_OF_SERVER)}")
        if (
            name.endswith("_protocol_version")
            and name.startswith("ssl")
            and not re.fullmatch(r"TLSv1(\.[123])?", value)
        ):
            raise _refusal(f"{label} must be like TLSv1.3")
        if name in _ONLY_AS and value not in (allowed := _ONLY_AS[name][0]):
            unless = f" except as {' or '.join(allowed)}" if allowed else ""
            raise _refusal(f"{label} is not supported{unless}, and the service won't ignore it. {_ONLY_AS[name][1]}")


def _ssl_mode(options: Mapping[str, str]) -> dict[str, str]:
    """The mode that other options imply. One that contradicts them is refused."""
    mode = options.get("sslmode")
    if options.get("sslrootcert") == "system":
        if mode not in (None, "verify-full"):
            raise _refusal("sslrootcert=system needs sslmode=verify-full, since anybody can get such a certificate")
        return {"sslmode": "verify-full"}
    if options.get("ssl", "false") != "false" or options.get("requiressl", "0") != "0":
        if mode not in (None, *_STRICT_MODES):
            raise _refusal("ssl or requiressl asks for TLS, and sslmode does not: keep only sslmode")
        return {"sslmode": mode or "require"}
    return {}


def _hosts(options: Mapping[str, str]) -> tuple[Host, ...]:
    names, ports = options.get("host", "").split(","), options.get("port", "").split(",")
    if len(ports) not in (1, len(names)):
        raise _refusal("port must give one port, or one for each host")
    hosts = []
    for name, usual_port in zip(names, ports * len(names), strict=False):
        match = _HOST.fullmatch(name)
        port = (match and match["port"]) or usual_port or "5432"
        if not match or not re.fullmatch("[0-9]{1,5}", port) or not 0 < int(port) < 2**16:
            raise _refusal(_MALFORMED)
        hosts.append(Host(match["name"], int(port)))
    return tuple(hosts)
