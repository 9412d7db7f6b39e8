"""Settings, from `CROSSING_*` variables."""

import re
import ssl
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

from pydantic import AnyUrl, Field, SecretStr, UrlConstraints, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from contrib.common.issuers import read_issuers
from contrib.common.networks import read_networks
from contrib.errors import Failure

LOOPBACK = ("localhost", "127.0.0.1", "::1", "[::1]")

TlsMode: TypeAlias = Literal["auto", "required", "unverified", "none"]
Address = Annotated[str, Field(pattern=r"^[^@\s]+@[^@\s]+$")]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="CROSSING_", env_ignore_empty=True, hide_input_in_errors=True)

    database_url: SecretStr | None = None
    data_dir: Path = Path("~/.local/share/inflation-crossing")
    postgres_bin: Path | None = None
    spec: Path | None = None
    two_person: bool = False
    """Whether a new database starts with the two-person policy."""
    bootstrap_token: Annotated[SecretStr, Field(min_length=32)] | None = None
    rate_limit: float = Field(default=200, ge=0, allow_inf_nan=False)
    daily_curves: int = Field(default=100_000, ge=1)
    """How many curves a group may send on one index in a day."""
    smtp_url: Annotated[AnyUrl, UrlConstraints(allowed_schemes=["smtp", "smtps"], host_required=True)] | None = None
    smtp_ca: Path | None = None
    smtp_tls: TlsMode = "auto"
    mail_from: Address = "crossing@localhost"
    alert_email: Address | None = None
    public_url: str = ""
    """Where users reach the service, for the links in its messages."""
    webhook_ca: Path | None = None
    backup_recipients: str = ""
    """The age public keys that backups are encrypted to, with commas between them."""
    fix_port: int | None = Field(default=None, ge=0, le=65535)
    fix_certificate: Path | None = None
    fix_key: Path | None = None
    issuers: Path | None = None
    """The file of identity providers."""
    token_sign_in: bool = True
    """Whether a token signs a browser in. The API takes tokens either way."""
    trusted_proxies: str = ""
    """The networks whose `X-Forwarded-For` is believed, with commas between them."""

    @field_validator("issuers")
    @classmethod
    def _lists_issuers(cls, path: Path | None) -> Path | None:
        read_issuers(path)
        return path

    @field_validator("token_sign_in")
    @classmethod
    def _leaves_a_way_in(cls, allowed: bool, info: ValidationInfo) -> bool:
        if not allowed and not any(each.client_id for each in read_issuers(info.data.get("issuers")).values()):
            raise ValueError("nobody could sign in: CROSSING_ISSUERS must name an issuer that has a client_id")
        return allowed

    @field_validator("trusted_proxies")
    @classmethod
    def _are_networks(cls, networks: str) -> str:
        read_networks(networks)
        return networks

    @field_validator("smtp_url")
    @classmethod
    def _has_its_password_whole(cls, url: AnyUrl | None) -> AnyUrl | None:
        """Otherwise the start of the password is taken for a host or a port, and shows in errors."""
        if url and "@" in f"{url.path}{url.query}{url.fragment}":
            raise ValueError("in a password, write / as %2F, # as %23 and ? as %3F")
        return url

    @field_validator("public_url")
    @classmethod
    def _is_an_origin(cls, url: str) -> str:
        if url and not re.fullmatch(r"(?i)https?://([\w.-]+|\[[0-9a-f:]+\])(:\d{1,5})?/?", url):
            raise ValueError("must be like https://crossing.example.com, with no path, user or query")
        return url.removesuffix("/")

    @field_validator("smtp_ca", "webhook_ca")
    @classmethod
    def _holds_certificates(cls, path: Path | None) -> Path | None:
        if path:
            path = path.expanduser()
            try:
                ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
            except ssl.SSLError:
                raise ValueError(f"{path} holds no certificate in PEM form") from None
            except OSError as error:
                raise ValueError(f"{path}: {error.strerror}") from None
        return path

    @field_validator("smtp_tls")
    @classmethod
    def _weakens_nothing_else(cls, mode: TlsMode, info: ValidationInfo) -> TlsMode:
        url = info.data.get("smtp_url")
        if mode in ("unverified", "none") and info.data.get("smtp_ca"):
            raise ValueError(f"with {mode}, CROSSING_SMTP_CA would not be used: unset one of them")
        if mode == "none" and url and url.scheme == "smtps":
            raise ValueError("none needs smtp://, since smtps:// always uses TLS")
        if mode == "none" and url and url.username and url.host not in LOOPBACK:
            raise ValueError("with none, the password in CROSSING_SMTP_URL would cross the network unencrypted")
        return mode

    @field_validator("backup_recipients")
    @classmethod
    def _are_public_keys(cls, keys: str) -> str:
        from contrib.common.encryption import read_recipients  # Windows lacks it, and reads settings too

        read_recipients(keys)
        return keys


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        problems = (
            f"CROSSING_{str(each['loc'][0]).upper()}: {each['msg'].removeprefix('Value error, ')}"
            for each in error.errors()
        )
        raise Failure("\n".join(problems)) from None
