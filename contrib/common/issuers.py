"""The identity providers that the service trusts, and whom each may vouch for.

They are in a file, and not in the database, so that no operator can add one that would vouch for a colleague.
"""

import re
import ssl
import tomllib
from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, SecretStr, ValidationError, field_validator, model_validator

from contrib.common.access import STAFF, Role

Text = Annotated[str, Field(min_length=1)]


def is_loopback(url: str) -> bool:
    return urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1")


def is_safe(url: str, allow_loopback: bool = True) -> bool:
    """Whether what is sent to an address is encrypted, or never leaves this host."""
    parts = urlsplit(url)
    is_plain_text = url.isascii() and url.isprintable() and " " not in url
    is_private = parts.scheme == "https" or (parts.scheme == "http" and allow_loopback and is_loopback(url))
    return is_plain_text and is_private and bool(parts.hostname) and "@" not in parts.netloc and not parts.fragment


class Issuer(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    url: str
    """Exactly as its tokens give it in `iss`."""
    members: tuple[Text, ...] = ()
    staff: bool = False
    subscribers: bool = False
    """Those that belong to no member."""
    client_id: Text | None = None
    """Without one, nobody signs in to the pages through it."""
    client_secret: SecretStr | None = None
    redirect_uri: str | None = None
    """Needed only behind a proxy that changes the host's name."""
    audience: Text | None = None
    """The `aud` of its bearer tokens. Without one, they are refused."""
    button: Text | None = None
    """Its button on the sign-in page, which anybody can read."""
    token_sign_in: bool = True
    """Whether those that it vouches for may also sign in to the pages with a token."""
    ca: Path | None = None

    def vouches_for(self, role: Role, member: str | None) -> bool:
        if member:
            return member in self.members
        return self.staff if role in STAFF else self.subscribers

    @field_validator("url", "redirect_uri")
    @classmethod
    def _is_https(cls, url: str) -> str:
        if not is_safe(url) or "?" in url:
            raise ValueError("must be an https address, with no user, query or fragment")
        if "/.well-known/" in url:
            raise ValueError("must be the issuer's own address, without /.well-known/ and what follows")
        return url

    @field_validator("ca")
    @classmethod
    def _holds_certificates(cls, path: Path) -> Path:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
        except OSError:
            raise ValueError(f"{path} cannot be read as certificates in PEM form") from None
        return path

    @model_validator(mode="after")
    def _is_of_use(self) -> Self:
        if not (self.members or self.staff or self.subscribers):
            raise ValueError("it vouches for nobody: give members, staff or subscribers")
        if not (self.client_id or self.audience):
            raise ValueError("give client_id for the pages, audience for systems, or both")
        if not self.client_id and (self.client_secret or self.redirect_uri or self.button or not self.token_sign_in):
            raise ValueError("client_secret, redirect_uri, button and token_sign_in need a client_id")
        if self.client_id == self.audience:
            raise ValueError("audience must differ from client_id, or an ID token would pass for a bearer token")
        return self


def read_issuers(path: Path | None) -> dict[str, Issuer]:
    """Each table of the file, by its name. Raises `ValueError`."""
    if path is None:
        return {}
    try:
        tables = tomllib.loads(path.expanduser().read_text("utf-8-sig"))
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from None
    except UnicodeError:
        raise ValueError(f"{path}: save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path}: {error}") from None
    if not tables:
        raise ValueError(f"{path}: it names no issuer")
    issuers: dict[str, Issuer] = {}
    for name, table in tables.items():
        if not isinstance(table, dict) or not re.fullmatch("[a-z0-9][a-z0-9-]{0,62}", name):
            raise ValueError(f"{path}: {name}: each issuer is a table like [alder], named in a to z, digits and -")
        try:
            issuer = Issuer.model_validate(table)
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, (name, *first["loc"])))
            raise ValueError(f"{path}: {place}: {first['msg'].removeprefix('Value error, ')}") from None
        if any(issuer.url == other.url for other in issuers.values()):
            raise ValueError(f"{path}: {name}.url: another issuer has the same")
        issuers[name] = issuer
    return issuers
